package node

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/plant/control"
)

// Firmware is what all nodes know before a run: the platform and each mode's program. Nodes only
// read it, so those of one worker share one.
type Firmware struct {
	Platform
	Modes host.Modes

	jitterBin time.Duration
	beaconEnd time.Duration // from the start of a round
	senders   []bool        // by node, as far as the last that has a slot in some mode
	seed      int64
	start     int
	programs  []Program
	wiring    [][]wiring      // by mode and task
	onNode    []map[int][]int // by mode: each node's tasks
}

// wiring is a task's place among the others.
type wiring struct {
	local      int // its number among the tasks of its node
	successors []int
	chains     []chainPart

	controllers []controller
	plantSide   control.PlantSide // of a Sense or Actuate task, if its law has one
	memorySize  int
}

// chainPart is a task's part in one chain.
type chainPart struct {
	chain int
	input int // which of the task's inputs the chain comes in by; −1 where it begins
	last  bool
}

// LoadFirmware prepares the programs for nodes that all begin in the mode start.
func LoadFirmware(platform Platform, programs []Program, start int, seed int64) (*Firmware, error) {
	f := &Firmware{Platform: platform, jitterBin: platform.Clocks.JitterBin(), seed: seed, start: start, programs: programs}
	for _, p := range programs {
		wires, onNode := make([]wiring, len(p.Jobs)), map[int][]int{}
		for t, successors := range p.Schedule.Successors() {
			node := p.Schedule.Tasks[t].Node
			wires[t] = wiring{local: len(onNode[node]), successors: successors}
			onNode[node] = append(onNode[node], t)
			if p.Schedule.Tasks[t].Sends > 0 {
				f.senders = append(f.senders, make([]bool, max(0, node+1-len(f.senders)))...)
				f.senders[node] = true
			}
		}
		for c, chain := range p.Schedule.Chains {
			for i, t := range chain.Tasks {
				l := chainPart{chain: c, input: -1, last: i == len(chain.Tasks)-1}
				if i > 0 {
					l.input = slices.Index(p.Jobs[t].Inputs, chain.Tasks[i-1])
				}
				wires[t].chains = append(wires[t].chains, l)
			}
		}
		if err := wireControllers(p, wires); err != nil {
			return nil, err
		}
		f.beaconEnd = p.Schedule.Timing.BeaconEnd()
		f.Modes = append(f.Modes, p.Schedule)
		f.wiring = append(f.wiring, wires)
		f.onNode = append(f.onNode, onNode)
	}
	return f, nil
}

// HasTasks reports whether a node's AP has work in any mode. If not, the node only relays.
func (f *Firmware) HasTasks(node int) bool {
	return slices.ContainsFunc(f.onNode, func(tasks map[int][]int) bool { return len(tasks[node]) > 0 })
}

// Asks reports whether a task on the node puts questions to an external law in any mode.
func (f *Firmware) Asks(node int) bool {
	for mode, tasks := range f.onNode {
		if slices.ContainsFunc(tasks[node], func(t int) bool { return f.programs[mode].Jobs[t].External != nil }) {
			return true
		}
	}
	return false
}

func (f *Firmware) sends(node int) bool { return node < len(f.senders) && f.senders[node] }

// reads reports whether a task on the node reads the sender's message.
func (f *Firmware) reads(mode, node, sender int) bool {
	return slices.ContainsFunc(f.wiring[mode][sender].successors, func(t int) bool { return f.Modes[mode].Tasks[t].Node == node })
}
