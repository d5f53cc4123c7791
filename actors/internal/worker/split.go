package worker

import (
	"cmp"
	"slices"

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
	if workers == 1 && plan.Members != nil {
		own := make([]int32, len(plan.Members))
		for i, id := range plan.Members {
			own[i] = int32(id)
		}
		return split{shares: [][]int32{own}}
	}
	slots := 0
	for _, mode := range plan.Modes {
		for _, round := range mode.Schedule.Rounds {
			slots = max(slots, len(round.Slots))
		}
	}
	return split{plan.Network.Divide(workers), self, workers > 1 && workers <= slots && len(plan.Network.Nodes) >= fewestBySlot}
}

// medium lays a network out for this worker's floods.
func (s split) medium(network *topology.Network, capture *radio.Capture) *glossy.Medium {
	if s.bySlot {
		return glossy.NewWholeMedium(network, capture, s.shares, s.self)
	}
	return glossy.NewSharedMedium(network, capture, s.shares, s.self)
}

// dealDomains gives each domain to the worker that has the least work so far, the costliest first.
func dealDomains(plan *plans.Plan, domains [][]int, workers int) [][][]int {
	costs := make([]float64, len(domains))
	order := make([]int, len(domains))
	for i, buses := range domains {
		order[i] = i
		for _, bus := range buses {
			c := costOf(plan.OnBus(bus))
			if len(buses) > 1 {
				c.floods *= overlapFactor
			}
			costs[i] += c.floods + c.nodes()
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(costs[b], costs[a]) })
	dealt, loads := make([][][]int, workers), make([]float64, workers)
	for _, i := range order {
		worker := slices.Index(loads, slices.Min(loads))
		dealt[worker] = append(dealt[worker], domains[i])
		loads[worker] += costs[i]
	}
	return dealt
}
