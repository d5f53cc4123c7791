package node

import "time"

// Platform is the constants of the hardware and its firmware. The tags give each constant's
// scenario key and range.
type Platform struct {
	Bolt    Bolt      `yaml:"bolt"`
	Clocks  Clocks    `yaml:"clocks"`
	Tasks   TaskTimes `yaml:"tasks"`
	Battery Battery   `yaml:"battery"`
	// ValueBytes is the airtime of one state or input. The number itself travels unrounded.
	ValueBytes int `yaml:"value_bytes" range:"1,16"`
	// ListenAfter is how many beacons a node misses in a row before it keeps its radio on.
	ListenAfter int `yaml:"listen_after" range:"1,1000"`
}

// Battery is a node's supply.
type Battery struct {
	CapacityMAh float64 `yaml:"capacity_mah" range:"1e-3,1e9"`
	Volts       float64 `yaml:"volts" range:"0.1,1000"`
	BaseMA      float64 `yaml:"base_ma" range:"1e-6,1e6"` // what all but the radio draws, on average
}

// TaskTimes is the worst-case execution times of the loops' tasks for one plant, without Bolt accesses.
type TaskTimes struct {
	Sense   time.Duration `yaml:"sense" range:"1us,10s"`
	Control time.Duration `yaml:"control" range:"1us,10s"`
	Actuate time.Duration `yaml:"actuate" range:"1us,10s"`
}

// DPP is the paper's platform. Bolt's figures are those of the TTnet model, the clocks' bounds are
// from section 4.5 of the paper, and the task times are fitted to its limits on capacity.
func DPP() Platform {
	const us = time.Microsecond
	return Platform{
		Bolt:        Bolt{Capacity: 150, MessageBytes: 128, Read: 102 * us, Write: 108 * us, PerByte: 2 * us},
		Clocks:      Clocks{DriftPPM: 50, ReferenceError: 10 * us, TaskError: 10 * us, APHertz: 48e6},
		Tasks:       TaskTimes{Sense: 500 * us, Control: 1000 * us, Actuate: 100 * us},
		Battery:     Battery{CapacityMAh: 2500, Volts: 3, BaseMA: 0.01},
		ValueBytes:  4,
		ListenAfter: 2,
	}
}
