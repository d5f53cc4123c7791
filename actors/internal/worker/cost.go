package worker

import (
	"maps"
	"slices"

	"github.com/floodloop/floodloop/actors/plans"
)

// Rough costs in nanoseconds, from profiles. Only their ratios count, and no result depends on them.
const (
	floodCost     = 60     // for each node
	beaconCost    = 60     // for each CP
	taskCost      = 200    // for each instance
	plantCost     = 20_000 // for each second of a plant with four states
	overlapFactor = 3      // for floods that others may overlap
)

// cost is the work that a second of one bus takes, as a mean over its modes.
type cost struct {
	floods float64
	byNode map[int]float64 // of the nodes with tasks or plants, beside eachNode
	// eachNode is for the CP of each of so many.
	eachNode float64
	count    int
}

func costOf(plan *plans.Plan) cost {
	c := cost{byNode: map[int]float64{}, count: plan.NodeCount()}
	share := 1 / float64(len(plan.Modes))
	for _, mode := range plan.Modes {
		s := mode.Schedule
		perSecond := share / s.Period.Seconds()
		for _, round := range s.Rounds {
			c.floods += perSecond * float64((1+len(round.Slots))*c.count) * floodCost
			c.eachNode += perSecond * beaconCost
		}
		for _, task := range s.Tasks {
			c.byNode[task.Node] += share / task.Period.Seconds() * taskCost
		}
	}
	for i := range plan.Plants {
		if p := &plan.Plants[i]; plan.Has(p.Node) {
			size := float64(p.States()) / 4
			c.byNode[p.Node] += plantCost * max(size, size*size)
		}
	}
	return c
}

// nodes sums up the work of all nodes, in an order that is the same on every worker.
func (c cost) nodes() float64 {
	sum := c.eachNode * float64(c.count)
	for _, id := range slices.Sorted(maps.Keys(c.byNode)) {
		sum += c.byNode[id]
	}
	return sum
}

// divide cuts a list of all nodes into so many stretches of about equal work.
func (c cost) divide(nodes []int32, workers int) [][]int32 {
	shares := make([][]int32, workers)
	total, before := c.nodes(), 0.0
	for _, id := range nodes {
		own := c.eachNode + c.byNode[int(id)]
		worker := min(workers-1, int((before+own/2)/total*float64(workers)))
		shares[worker] = append(shares[worker], id)
		before += own
	}
	return shares
}
