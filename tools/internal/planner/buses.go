package planner

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/transport/topology"
)

// maxNodesTimesBuses bounds a run's memory, since each bus has a few tables with an entry for every node of the network.
const maxNodesTimesBuses = 20_000_000

// buses reads or makes the buses, and gives the plan its first bus's host and its deepest bus's hops.
func (p *Setup) buses(at scenario.Place) {
	spec := &p.Scenario.Network
	if spec.Host != "" {
		p.warnf(at.Key("host"), "each bus has a host of its own, so host is not used; remove it")
		spec.Host = ""
	}
	if len(spec.Standby) > 0 {
		p.errorf(at.Key("standby"), "each bus has standbys of its own; list them there, or write buses: {standbys: %d}", len(spec.Standby))
		return
	}
	here := at.Key("buses")
	if auto := spec.AutoBuses; auto != nil {
		spec.Buses, spec.AutoBuses = p.makeBuses(here, auto), nil
	}
	if len(p.errs) > 0 || !p.affordsBuses(here, len(spec.Buses)) {
		return
	}
	p.busOf = slices.Repeat([]int{-1}, len(p.Plan.Network.Nodes))
	for i := range spec.Buses {
		p.Plan.Buses = append(p.Plan.Buses, p.busNodes(here.Item(i), i))
	}
	var left []int
	for node, bus := range p.busOf {
		if bus < 0 {
			left = append(left, node)
		}
	}
	if len(p.errs) == 0 && left != nil {
		p.errorf(here, "no bus has %s; add each to the nodes of one, or take it out of the topology", p.nodeList(left))
	}
	for i := 0; i < len(spec.Buses) && len(p.errs) == 0; i++ {
		p.busHosts(at, i)
		p.Plan.Timing.Hops = max(p.Plan.Timing.Hops, p.Plan.Buses[i].Hops)
	}
	p.Plan.Host = p.Plan.Buses[0].Host
}

func (p *Setup) affordsBuses(at scenario.Place, count int) bool {
	nodes := len(p.Plan.Network.Nodes)
	most := min(nodes, maxNodesTimesBuses/nodes)
	if count > most {
		p.errorf(at, "%s can have at most %d buses, and there are %d; use fewer", phrase.Plural(nodes, "node"), most, count)
	}
	return count <= most
}

// makeBuses cuts the network into compact, connected parts.
func (p *Setup) makeBuses(at scenario.Place, auto *scenario.AutoBuses) []scenario.Bus {
	network := p.Plan.Network
	if !p.exactlyOne(at, "buses", []string{"count", "size"}, auto.Count != 0, auto.Size != 0) {
		return nil
	}
	count := auto.Count
	if count == 0 {
		count = max(1, (len(network.Nodes)+auto.Size/2)/auto.Size)
	}
	if !p.affordsBuses(at, count) {
		return nil
	}
	cells := network.Cells(count)
	buses := make([]scenario.Bus, count)
	for i, channel := range network.Channels(cells, auto.Channels) {
		buses[i] = scenario.Bus{Channel: 1 + channel, Nodes: p.labels(cells[i])}
		if auto.Standbys > 0 {
			hosts := p.labels(centralNodes(network.Within(cells[i]), cells[i], 1+auto.Standbys))
			buses[i].Host, buses[i].Standby = hosts[0], hosts[1:]
		}
	}
	return buses
}

// centralNodes returns the best host for some nodes, and then those that hear it best, up to a count.
func centralNodes(own *topology.Network, nodes []int, count int) []int {
	g := own.Above(topology.GoodDelivery)
	var largest []int
	for _, node := range nodes {
		if !slices.Contains(largest, node) && 2*len(largest) < len(nodes) {
			largest = slices.MaxFunc([][]int{largest, g.PartOf(node)}, func(a, b []int) int { return len(a) - len(b) })
		}
	}
	centre, _ := g.Centre(largest)
	hops := g.From(centre)
	strength := func(node int) float64 {
		link, _ := own.Link(int32(centre), int32(node))
		return link.RSSI
	}
	slices.SortStableFunc(largest, func(a, b int) int { return cmp.Or(hops[a]-hops[b], cmp.Compare(strength(b), strength(a))) })
	return largest[:min(count, len(largest))]
}

func (p *Setup) labels(nodes []int) []string {
	labels := make([]string, len(nodes))
	for i, node := range nodes {
		labels[i] = p.Plan.Network.Nodes[node]
	}
	return labels
}

// busNodes reads a bus's name, channel and nodes. Its host and standbys belong to it, whether or not its nodes list them.
func (p *Setup) busNodes(at scenario.Place, index int) plans.Bus {
	all := p.Scenario.Network.Buses
	given := &all[index]
	given.Name = cmp.Or(given.Name, "bus"+strconv.Itoa(index+1))
	if slices.ContainsFunc(all[:index], func(b scenario.Bus) bool { return b.Name == given.Name }) {
		p.errorf(at.Key("name"), "two buses are named %q; rename one", given.Name)
	}
	bus := plans.Bus{Name: given.Name, Channel: given.Channel}
	add := func(at scenario.Place, label string) {
		switch node, known := p.node(at, label); {
		case !known || p.busOf[node] == index:
		case p.busOf[node] >= 0:
			p.errorf(at, "node %s is on the buses %q and %q; keep it on one", label, all[p.busOf[node]].Name, given.Name)
		default:
			p.busOf[node], bus.Nodes = index, append(bus.Nodes, node)
		}
	}
	for i, label := range given.Nodes {
		add(at.Key("nodes").Item(i), label)
	}
	for i, label := range given.Standby {
		add(at.Key("standby").Item(i), label)
	}
	if given.Host != "" {
		add(at.Key("host"), given.Host)
	}
	slices.Sort(bus.Nodes)
	return bus
}

// busHosts settles a bus's host, standbys and depth.
func (p *Setup) busHosts(network scenario.Place, index int) {
	spec := &p.Scenario.Network
	at, given, bus := network.Key("buses").Item(index), &spec.Buses[index], &p.Plan.Buses[index]
	own := p.Plan.Network.Within(bus.Nodes)
	if given.Host == "" {
		central := p.labels(centralNodes(own, bus.Nodes, 1+len(given.Standby)))
		given.Host = central[max(0, slices.IndexFunc(central, func(label string) bool { return !slices.Contains(given.Standby, label) }))]
	}
	bus.Host, _ = p.node(at.Key("host"), given.Host)
	bus.Standby = p.standbys(at, own, bus.Host, given.Standby)

	span := own.Span(bus.Host)
	span.Unreachable = slices.DeleteFunc(span.Unreachable, func(node int) bool { return p.busOf[node] != index })
	hopsAt := at.Key("hops")
	if given.Hops == 0 && spec.Hops != 0 {
		given.Hops, hopsAt = spec.Hops, network.Key("hops")
	}
	given.Hops = p.depth(at, hopsAt, "bus "+strconv.Quote(bus.Name), span, given.Hops)
	bus.Hops = given.Hops
}

// busAt returns the bus of a node.
func (p *Setup) busAt(node int) int {
	if p.busOf == nil {
		return 0
	}
	return p.busOf[node]
}

// hostFor returns the host of a node's bus.
func (p *Setup) hostFor(node int) int {
	if p.busOf == nil {
		return p.Plan.Host
	}
	return p.Plan.Buses[p.busOf[node]].Host
}

// nodesOn returns those of a bus.
func (p *Setup) nodesOn(bus int) []int {
	if p.busOf != nil {
		return p.Plan.Buses[bus].Nodes
	}
	all := make([]int, len(p.Plan.Network.Nodes))
	for node := range all {
		all[node] = node
	}
	return all
}

// OnBus returns the setup as one of its buses sees it: with that bus's plan, and only its loops and apps in each mode.
func (p *Setup) OnBus(bus int) *Setup {
	if len(p.Plan.Buses) == 0 {
		return p
	}
	view := &Setup{Scenario: p.Scenario, Plan: p.Plan.OnBus(bus), Bus: p.Plan.Buses[bus].Name, nominal: p.nominal}
	for _, m := range p.Modes {
		view.Modes = append(view.Modes, m.byBus[bus])
	}
	if p.staysByBus != nil {
		view.stays = p.staysByBus[bus]
	}
	return view
}

// EachBus returns OnBus for all buses.
func (p *Setup) EachBus() []*Setup {
	views := make([]*Setup, p.Plan.BusCount())
	for bus := range views {
		views[bus] = p.OnBus(bus)
	}
	return views
}

// divideMode gives each bus its part of a mode.
func (p *Setup) divideMode(m *Mode) {
	m.byBus = nil
	for range p.Plan.Buses {
		m.byBus = append(m.byBus, &Mode{Name: m.Name, Place: m.Place, beaconPeriod: m.beaconPeriod})
	}
	if m.byBus == nil {
		return
	}
	for _, loop := range m.Loops {
		part := m.byBus[p.busOf[loop.Sites[0].Node]]
		part.Loops = append(part.Loops, loop)
	}
	renumbered := make([]int, len(m.apps.tasks))
	for t, task := range m.apps.tasks {
		own := &m.byBus[p.busOf[task.Node]].apps
		renumbered[t] = len(own.tasks)
		own.tasks, own.places = append(own.tasks, task), append(own.places, m.apps.places[t])
	}
	for _, chain := range m.apps.chains {
		own := &m.byBus[p.busOf[m.apps.tasks[chain.Tasks[0]].Node]].apps
		chain.Tasks = slices.Clone(chain.Tasks)
		for i, t := range chain.Tasks {
			chain.Tasks[i] = renumbered[t]
		}
		own.chains = append(own.chains, chain)
	}
}
