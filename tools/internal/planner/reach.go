package planner

import (
	"slices"

	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/transport/topology"
)

// distances keeps the hops from some nodes, over the links within their buses that exceed a delivery.
type distances struct {
	above  float64
	bus    int // that the graph is of
	graph  *topology.Graph
	byNode map[int][]int
}

// keptDistances bounds how many nodes' hops are kept, since each has an entry for every node.
const keptDistances = 64

func (p *Setup) hopsFrom(d *distances, src int) []int {
	if hops := d.byNode[src]; hops != nil {
		return hops
	}
	if bus := p.busAt(src); d.graph == nil || d.bus != bus {
		d.bus, d.graph = bus, p.Plan.OnBus(bus).OwnNetwork().Above(d.above)
	}
	if d.byNode == nil || len(d.byNode) == keptDistances {
		d.byNode = map[int][]int{}
	}
	d.byNode[src] = d.graph.From(src)
	return d.byNode[src]
}

// reached returns the nodes of a bus that its host's beacon can get to.
func (p *Setup) reached(bus int) []int {
	hops := p.hopsFrom(&p.overAnyLink, p.Plan.OnBus(bus).Host)
	return slices.DeleteFunc(slices.Clone(p.nodesOn(bus)), func(node int) bool { return hops[node] == topology.Unreachable })
}

// requireOneBus reports whether some nodes are on one bus.
func (p *Setup) requireOneBus(at scenario.Place, nodes ...int) bool {
	other := slices.IndexFunc(nodes, func(node int) bool { return p.busAt(node) != p.busAt(nodes[0]) })
	if other >= 0 {
		a, b := nodes[0], nodes[other]
		p.errorf(
			at,
			"%s is on bus %q and %s on bus %q, but a loop or app lies within one bus; use nodes of one, or divide a loop with group",
			p.nodeList([]int{a}),
			p.Plan.Buses[p.busAt(a)].Name,
			p.nodeList([]int{b}),
			p.Plan.Buses[p.busAt(b)].Name,
		)
	}
	return other < 0
}

// requireReach reports an error if a flood from src cannot reach one of the targets, even when no link loses a frame.
func (p *Setup) requireReach(at scenario.Place, src int, targets ...int) {
	if !p.requireOneBus(at, append([]int{src}, targets...)...) {
		return
	}
	hops := p.hopsFrom(&p.overAnyLink, src)
	sender := p.nodeList([]int{src})
	if src == p.hostFor(src) {
		sender = "the host, " + sender + ","
	}
	far := slices.MaxFunc(targets, func(a, b int) int { return hops[a] - hops[b] })
	switch steps := p.Plan.OnBus(p.busAt(src)).Timing.Steps(); {
	case hops[far] == topology.Unreachable:
		p.errorf(at, "%s cannot reach %s over any links; add links or use other nodes", sender, p.nodeList([]int{far}))
	case hops[far] > steps:
		p.errorf(at, "%s cannot reach %s: it is %d hops away and a flood has %d steps; raise network.hops",
			sender, p.nodeList([]int{far}), hops[far], steps)
	}
}
