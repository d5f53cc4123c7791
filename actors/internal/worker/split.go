package worker

import (
	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/transport/glossy"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// split is how workers divide a run. Each has the actors of one share of the nodes. Floods are
// divided by place, each worker following all of them through its share, or else by slot.
type split struct {
	shares [][]int32
	self   int
	// bySlot deals the data floods out in turn, each to one worker that follows it through the whole
	// network. That takes three exchanges a round, but no more workers than there are slots.
	bySlot bool
}

// fewestBySlot is the smallest network for which a flood outweighs an exchange.
const fewestBySlot = 2000

func newSplit(plan *plans.Plan, self, workers int) split {
	slots := 0
	for _, mode := range plan.Modes {
		for _, round := range mode.Schedule.Rounds {
			slots = max(slots, len(round.Slots))
		}
	}
	return split{plan.Network.Divide(workers), self, workers > 1 && workers <= slots && len(plan.Network.Nodes) >= fewestBySlot}
}

// medium returns what lays a network out for this worker's floods.
func (s split) medium(plan *plans.Plan) func(*topology.Network) *glossy.Medium {
	capture, build := radio.NewCapture(&plan.Timing.Profile), glossy.NewSharedMedium
	if s.bySlot {
		build = glossy.NewWholeMedium
	}
	return func(network *topology.Network) *glossy.Medium { return build(network, capture, s.shares, s.self) }
}
