package planner

import (
	"cmp"
	"slices"

	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/transport/topology"
)

// placedLoop is a loop that names its plants and its controller, and where the scenario has what it was made from.
type placedLoop struct {
	scenario.Loop
	at scenario.Place
	// repeats says that it was made from the same as the loop before, for plants of the same fleet.
	repeats bool
}

// resolveLoops returns the loops that a mode's come to, once fleets, groups and controllers are settled.
func (p *Setup) resolveLoops(mode scenario.Place, given *scenario.Mode) []placedLoop {
	var taken map[int]bool
	var resolved []placedLoop
	for j, loop := range given.Loops {
		at, before := mode.Key("loops").Item(j), len(p.errs)
		var plants []int
		for i, name := range loop.Plants {
			plants = append(plants, p.plantsNamed(at.Key("plants").Item(i), name)...)
		}
		if len(p.errs) > before || len(p.errs) == maxErrors {
			continue
		}
		groups := p.groups(at, &loop, plants)
		for i, group := range groups {
			one := placedLoop{Loop: loop, at: at, repeats: i > 0 && p.givenAs[group[0]] == p.givenAs[groups[i-1][0]]}
			one.Plants, one.Group = p.plantNamesOf(group), 0
			if loop.Fallback != nil {
				one.Fallback = new(*loop.Fallback)
			}
			if loop.ControllerAt != nil && len(p.errs) == before {
				if taken == nil {
					taken = p.takenNodes(given)
				}
				one.Controller, one.ControllerAt = p.chooseController(at.Key("controller"), group, loop.ControllerAt.Hops, taken), nil
			}
			if len(p.errs) == before {
				resolved = append(resolved, one)
			}
		}
	}
	return resolved
}

// groups divides a loop's plants by its group. A local loop has nothing that ties its plants to one bus, and is divided by bus.
func (p *Setup) groups(at scenario.Place, loop *scenario.Loop, plants []int) [][]int {
	if loop.Group == 0 && (loop.Type != scenario.Local || p.busOf == nil) {
		return [][]int{plants}
	}
	if loop.Group == 1 && loop.Type == scenario.Sync {
		p.errorf(at.Key("group"), "a sync loop needs at least two plants; raise group, or write type: local")
		return nil
	}
	byBus := make([][]int, p.Plan.BusCount())
	for _, plant := range plants {
		bus := p.busAt(p.Plan.Plants[plant].Node)
		byBus[bus] = append(byBus[bus], plant)
	}
	var groups [][]int
	for bus, onBus := range byBus {
		if len(onBus) == 1 && loop.Type == scenario.Sync && p.busOf != nil {
			p.errorf(at.Key("group"), "plant %q is the loop's only one on bus %q, and has none to be synchronized with; "+
				"use more plants or fewer buses", p.Plan.Plants[onBus[0]].Name, p.Plan.Buses[bus].Name)
			return nil
		}
		if onBus != nil {
			groups = append(groups, p.closeTogether(onBus, cmp.Or(loop.Group, len(onBus)), loop.Type == scenario.Sync)...)
		}
	}
	return groups
}

// closeTogether cuts plants into compact groups. With pairs, a plant that is left over joins the last group.
func (p *Setup) closeTogether(plants []int, size int, pairs bool) (groups [][]int) {
	nodes := make([]int, len(plants))
	for i, plant := range plants {
		nodes[i] = p.Plan.Plants[plant].Node
	}
	for _, places := range p.layout().Groups(nodes, size) {
		if len(places) > 1 || !pairs || groups == nil {
			groups = append(groups, nil)
		}
		for _, place := range places {
			groups[len(groups)-1] = append(groups[len(groups)-1], plants[place])
		}
	}
	for _, group := range groups {
		slices.Sort(group)
	}
	slices.SortFunc(groups, func(a, b []int) int { return a[0] - b[0] })
	return groups
}

// takenNodes returns those that have a plant, or a task of a mode that the scenario has put there.
func (p *Setup) takenNodes(mode *scenario.Mode) map[int]bool {
	taken := map[int]bool{}
	take := func(label string) {
		if node, known := p.Plan.Network.Index(label); known {
			taken[node] = true
		}
	}
	for i := range p.Plan.Plants {
		taken[p.Plan.Plants[i].Node] = true
	}
	for _, loop := range mode.Loops {
		take(loop.Controller)
	}
	for _, app := range mode.Apps {
		for _, step := range app.Chain {
			take(step.Node)
		}
	}
	return taken
}

// chooseController takes a free node whose hops from the farthest of some plants are closest to a number.
// It takes the host or a standby only if no other is free.
func (p *Setup) chooseController(at scenario.Place, plants []int, hops int, taken map[int]bool) string {
	var nodes []int
	for _, plant := range plants {
		nodes = append(nodes, p.Plan.Plants[plant].Node)
	}
	if !p.requireOneBus(at, nodes...) {
		return ""
	}
	bus := p.busAt(nodes[0])
	free := slices.DeleteFunc(p.reached(bus), func(node int) bool { return taken[node] })
	if len(free) == 0 {
		p.errorf(at, "no node is free for the controller of plant %q; use fewer plants, or a larger group so that they share controllers",
			p.Plan.Plants[plants[0]].Name)
		return ""
	}
	p.overGoodLinks.above = topology.GoodDelivery
	away := make(map[int]int, len(free))
	for _, from := range nodes {
		distances := p.hopsFrom(&p.overGoodLinks, from)
		for _, node := range free {
			away[node] = max(away[node], distances[node])
		}
	}
	view := p.Plan.OnBus(bus)
	// Of nodes that are equally far from the number, a nearer one comes first. One that only weak links lead to comes last.
	badness := func(node int) int {
		off := 2*max(away[node]-hops, hops-away[node]) + min(1, max(0, away[node]-hops))
		if view.Succession(node).Hosts > 0 {
			off += topology.Unreachable / 2
		}
		return off
	}
	best := slices.MinFunc(free, func(a, b int) int { return cmp.Compare(badness(a), badness(b)) })
	taken[best] = true
	return p.Plan.Network.Nodes[best]
}
