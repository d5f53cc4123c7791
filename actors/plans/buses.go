package plans

import (
	"slices"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/transport/topology"
)

// Bus is a host, a channel and its nodes. It has rounds and mode changes of its own.
type Bus struct {
	Name    string
	Channel int
	Nodes   []int // ascending
	Host    int
	Standby []int
	Hops    int // that its slots are sized for

	Modes []node.Program // one for each of the plan's, with the tasks of its own nodes
	host.Orders
}

// BusCount is the number of buses. A plan that lists none has one.
func (p *Plan) BusCount() int { return max(1, len(p.Buses)) }

// OnBus returns the plan as one of its buses sees it. Nodes, plants and faults are still those of the whole plan,
// and keep their numbers. Has says which are on the bus.
func (p *Plan) OnBus(index int) *Plan {
	if len(p.Buses) == 0 {
		return p
	}
	view, b := *p, &p.Buses[index]
	view.Buses, view.Members = nil, b.Nodes
	view.Host, view.Standby, view.Timing.Hops, view.Modes, view.Orders = b.Host, b.Standby, b.Hops, b.Modes, b.Orders
	return &view
}

// EachBus returns OnBus for all buses.
func (p *Plan) EachBus() []*Plan {
	views := make([]*Plan, p.BusCount())
	for i := range views {
		views[i] = p.OnBus(i)
	}
	return views
}

// Programs returns the modes of all buses.
func (p *Plan) Programs() []node.Program {
	if len(p.Buses) == 0 {
		return p.Modes
	}
	var all []node.Program
	for i := range p.Buses {
		all = append(all, p.Buses[i].Modes...)
	}
	return all
}

// Has reports whether a node is on the bus that the plan is a view of. A whole plan has all nodes.
func (p *Plan) Has(node int) bool {
	_, found := slices.BinarySearch(p.Members, node)
	return found || p.Members == nil
}

// NodeCount is the number of nodes that the plan Has.
func (p *Plan) NodeCount() int {
	if p.Members == nil {
		return len(p.Network.Nodes)
	}
	return len(p.Members)
}

// OwnNetwork returns the network with only the links among the nodes that the plan Has.
func (p *Plan) OwnNetwork() *topology.Network {
	if p.Members == nil {
		return p.Network
	}
	return p.Network.Within(p.Members)
}

// BusOf returns the bus of each node.
func (p *Plan) BusOf() []int {
	busOf := make([]int, len(p.Network.Nodes))
	for i := range p.Buses {
		for _, node := range p.Buses[i].Nodes {
			busOf[node] = i
		}
	}
	return busOf
}

// Neighbours returns for each bus the others that can disturb it, or that it can: those on its channel that it has a
// link to or from at some time. A node that moves may come near any bus.
func (p *Plan) Neighbours() [][]int {
	neighbours := make([][]int, p.BusCount())
	if len(p.Buses) < 2 {
		return neighbours
	}
	busOf, met := p.BusOf(), map[[2]int]bool{}
	meet := func(a, b int) {
		if a != b && p.Buses[a].Channel == p.Buses[b].Channel && !met[[2]int{a, b}] {
			met[[2]int{a, b}], met[[2]int{b, a}] = true, true
			neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
		}
	}
	for _, l := range p.Network.Links {
		meet(busOf[l.Src], busOf[l.Dst])
	}
	for _, c := range p.Network.Changes {
		meet(busOf[c.Src], busOf[c.Dst])
	}
	for i := range p.Faults {
		for other := 0; p.Faults[i].Kind == Move && other < len(p.Buses); other++ {
			meet(busOf[p.Faults[i].Nodes[0]], other)
		}
	}
	for _, list := range neighbours {
		slices.Sort(list)
	}
	return neighbours
}

// Domains divides the buses into groups that cannot disturb each other, each in ascending order.
func (p *Plan) Domains() [][]int {
	neighbours := p.Neighbours()
	seen := make([]bool, len(neighbours))
	var domains [][]int
	for first := range neighbours {
		if seen[first] {
			continue
		}
		seen[first] = true
		domain := []int{first}
		for i := 0; i < len(domain); i++ {
			for _, other := range neighbours[domain[i]] {
				if !seen[other] {
					seen[other], domain = true, append(domain, other)
				}
			}
		}
		slices.Sort(domain)
		domains = append(domains, domain)
	}
	return domains
}
