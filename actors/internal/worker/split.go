package worker

import (
	"cmp"
	"slices"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/transport/glossy"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// split is how workers divide a bus. Each has the actors of one share of the nodes.
type split struct {
	shares [][]int32
	self   int
	floods floodSplit
}

// floodSplit is how workers divide the floods.
type floodSplit int

const (
	// byPlace has each worker follow all floods through its own share, and tell the others who transmits near theirs.
	byPlace floodSplit = iota
	// repeated has each follow all floods through the whole network. It needs to learn only who is awake, and what is sent.
	repeated
	// bySlot deals the data floods out in turn, each to one worker that follows it through the whole
	// network. That takes two exchanges for them, but no more workers than there are slots.
	bySlot
)

const (
	// fewestToRepeat is the smallest network that a split can pay for at all. A smaller one exchanges every relay step.
	fewestToRepeat = 65
	// fewestToDivide is the smallest network for which a flood outweighs an exchange.
	fewestToDivide = 2000
	// cheapFloods is the share of the nodes' work below which it costs little to repeat the floods.
	cheapFloods = 0.25
)

func newSplit(plan *plans.Plan, self, workers int) split {
	if workers == 1 && len(plan.Members) > 0 && len(plan.Members) < len(plan.Network.Nodes) {
		own := make([]int32, len(plan.Members))
		for i, id := range plan.Members {
			own[i] = int32(id)
		}
		return split{shares: [][]int32{own}}
	}
	if workers == 1 {
		return split{shares: plan.Network.Divide(1)}
	}
	c, nodes := costOf(plan), len(plan.Network.Nodes)
	if c.floods < cheapFloods*c.nodes() || nodes >= fewestToRepeat && nodes < fewestToDivide {
		return split{c.divide(plan.Network.Divide(1)[0], workers), self, repeated}
	}
	slots := 0
	for _, mode := range plan.Modes {
		for _, round := range mode.Schedule.Rounds {
			slots = max(slots, len(round.Slots))
		}
	}
	if workers <= slots && nodes >= fewestToDivide {
		return split{plan.Network.Divide(workers), self, bySlot}
	}
	return split{plan.Network.Divide(workers), self, byPlace}
}

// medium lays a network out for this worker's floods.
func (s split) medium(network *topology.Network, capture *radio.Capture) *glossy.Medium {
	if s.floods == byPlace {
		return glossy.NewSharedMedium(network, capture, s.shares, s.self)
	}
	return glossy.NewWholeMedium(network, capture, s.shares, s.self)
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
