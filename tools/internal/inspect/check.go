// Package inspect makes the documents that describe a scenario without running it.
//
// NewCheck and NewSchedules take a planned scenario, and NewTopology a network. Their results are printed
// as JSON, or handed to package describe.
package inspect

import (
	"strings"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/planner"
)

// Check says whether a scenario is valid, and gives its size, rounds and gains.
type Check struct {
	Valid    bool                   `json:"valid"`
	Errors   []string               `json:"errors"`
	Warnings []string               `json:"warnings"`
	Nodes    int                    `json:"nodes,omitempty"`
	Hops     int                    `json:"hops,omitempty"`
	Plants   int                    `json:"plants,omitempty"`
	Modes    map[string]CheckedMode `json:"modes,omitempty"`
	Buses    []Bus                  `json:"buses,omitempty"`
}

// CheckedMode is a mode's rounds and gains. With buses, it has the rounds of all, and the longest hyperperiod.
type CheckedMode struct {
	HyperperiodS float64   `json:"hyperperiod_s"`
	RoundsS      []float64 `json:"round_lengths_s"`
	Gains        []Gain    `json:"gains"`
}

// Gain leads from one plant's state to the input of the same plant, or of another.
type Gain struct {
	Plant string      `json:"plant"`
	Of    string      `json:"state_of"`
	F     [][]float64 `json:"F"`
}

// NewCheck takes the results of planner.Plan.
func NewCheck(setup *planner.Setup, err error) Check {
	d := Check{Valid: err == nil, Errors: []string{}, Warnings: []string{}}
	if setup != nil {
		d.Warnings = append(d.Warnings, setup.Warnings...)
	}
	if err != nil {
		d.Errors = strings.Split(err.Error(), "\n")
		return d
	}
	d.Nodes = len(setup.Plan.Network.Nodes)
	d.Hops = setup.Plan.Timing.Hops
	d.Plants = len(setup.Plan.Plants)
	d.Modes = map[string]CheckedMode{}
	d.Buses = listBuses(setup.Plan)
	buses := setup.Plan.EachBus()
	for i, m := range setup.Modes {
		mode := CheckedMode{Gains: []Gain{}}
		for _, bus := range buses {
			s := bus.Modes[i].Schedule
			mode.HyperperiodS = max(mode.HyperperiodS, vtime.Seconds(s.Period))
			for _, r := range s.Rounds {
				mode.RoundsS = append(mode.RoundsS, vtime.Seconds(r.Length))
			}
		}
		for _, loop := range m.Loops {
			for i, law := range loop.Laws {
				if law.Loop.Gain != nil {
					mode.Gains = append(mode.Gains, Gain{loop.Sites[i].Name, loop.Sites[i].Name, law.Loop.Gain})
				}
			}
			for i, row := range loop.Joint {
				for j, gain := range row {
					mode.Gains = append(mode.Gains, Gain{loop.Sites[i].Name, loop.Sites[j].Name, gain})
				}
			}
		}
		d.Modes[m.Name] = mode
	}
	return d
}

// Bus is one of a network's buses.
type Bus struct {
	Name    string `json:"name"`
	Host    string `json:"host"`
	Channel int    `json:"channel"`
	Nodes   int    `json:"nodes"`
	Hops    int    `json:"hops"`
}

func listBuses(plan *actors.Plan) (buses []Bus) {
	for _, b := range plan.Buses {
		buses = append(buses, Bus{b.Name, plan.Network.Nodes[b.Host], b.Channel, len(b.Nodes), b.Hops})
	}
	return buses
}
