package planner

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/floodloop/floodloop/transport/topology"
)

const fleet = `network:
  topology: {random: {nodes: 300}}
  buses: {count: 12, channels: 4}
plants:
  P: {model: cart-pole, count: 18}
modes:
  main:
    loops:
      - {type: remote, plants: [P], group: 1, controller: {hops: 2}, interval: shortest}
events:
  - {at: 1s, push: {plant: P, force: 0.1}}
`

func TestBusesAreConnectedPartsOfAboutEqualSizeOnAnyTopology(t *testing.T) {
	for _, set := range []string{
		"seed=1", "seed=2", "network.topology={line: {nodes: 60}}", "network.topology={grid: {rows: 7, cols: 30, spacing: 60}}",
		"network.topology={random: {nodes: 200, width: 700}, path_loss: {shadowing_db: 4}}",
	} {
		plan := mustPlan(t, fleet, set, "plants=null", "modes=null", "events=null").Plan
		whole := plan.Network.Above(topology.GoodDelivery).Parts()[0]
		total, mean := 0, len(plan.Network.Nodes)/12
		for _, bus := range plan.EachBus() {
			total += len(bus.Members)
			part := bus.OwnNetwork().Above(topology.GoodDelivery).PartOf(bus.Host)
			apart := slices.ContainsFunc(bus.Members, func(n int) bool { return slices.Contains(whole, n) && !slices.Contains(part, n) })
			if apart || len(bus.Members) > 2*mean || len(bus.Members) < mean/2 {
				t.Errorf("%s: a bus has %v, of which its host reaches %v", set, bus.Members, part)
			}
		}
		if len(plan.Buses) != 12 || total != len(plan.Network.Nodes) {
			t.Errorf("%s: %d buses with %d nodes", set, len(plan.Buses), total)
		}
	}
}

func TestAChannelIsUsedAgainOnlyFarAway(t *testing.T) {
	plan := mustPlan(t, fleet, "network.topology={line: {nodes: 120}}", "network.buses.channels=2").Plan
	if domains := plan.Domains(); len(domains) != 12 {
		t.Errorf("buses in a row share the air in %v", domains)
	}
}

func TestAFleetIsSpreadOverTheBusesWithControllersAsFarAsAsked(t *testing.T) {
	setup := mustPlan(t, fleet)
	plan, used := setup.Plan, map[int]bool{}
	for _, bus := range setup.EachBus() {
		loops := bus.Modes[0].Loops
		if len(loops) < 1 || len(loops) > 2 {
			t.Errorf("%s has %d loops", bus.Bus, len(loops))
		}
		for _, loop := range loops {
			hops := bus.Plan.OwnNetwork().Above(topology.GoodDelivery).From(loop.Sites[0].Node)
			farthest := 0
			for _, node := range bus.Plan.Members {
				farthest = max(farthest, hops[node])
			}
			if hops[loop.Controller] != min(2, farthest) || used[loop.Controller] || used[loop.Sites[0].Node] {
				t.Errorf("%+v has its controller %d hops away", loop.Sites, hops[loop.Controller])
			}
			used[loop.Controller], used[loop.Sites[0].Node] = true, true
		}
	}
	if last := plan.Plants[17]; len(plan.Plants) != 18 || last.Name != "P18" || len(last.Pushes) != 1 {
		t.Errorf("%d plants, and the last is %+v", len(plan.Plants), last)
	}
}

func TestTheShortestIntervalHasAScheduleAndNoShorterOneDoes(t *testing.T) {
	for _, sets := range [][]string{
		nil, {"network.buses=null", "plants.P.count=3"}, {"plants.P.count=48", "modes.main.loops.0.group=2"},
		{"plants.P.count=36", "modes.main.loops.0={type: sync, plants: P, group: 3, interval: shortest}"},
		{"modes.main.loops.0={type: local, plants: P, interval: shortest}"},
	} {
		shortest := mustPlan(t, fleet, sets...).Shortest
		for interval := shortest; interval > max(0, shortest-5*time.Millisecond); interval -= time.Millisecond {
			_, err := plan(fleet, append(sets, "modes.main.loops.0.interval="+interval.String())...)
			if errors.Is(err, ErrNoSchedule) != (interval < shortest) {
				t.Errorf("%v: the shortest is %v, and %v gives %v", sets, shortest, interval, err)
			}
		}
	}
}

func TestGroupsHavePlantsThatLieCloseTogether(t *testing.T) {
	setup := mustPlan(t, fleet, "network={topology: {grid: {rows: 8, cols: 8}}}", "plants.P.count=64",
		"modes.main.loops.0={type: sync, plants: P, group: 4, interval: 2s}")
	for _, loop := range setup.Modes[0].Loops {
		first := setup.Plan.Network.Positions[loop.Sites[0].Node]
		for _, site := range loop.Sites {
			if at := setup.Plan.Network.Positions[site.Node]; len(loop.Sites) != 4 || math.Hypot(at.X-first.X, at.Y-first.Y) > 43 {
				t.Errorf("a group is %+v", loop.Sites)
			}
		}
	}
}

func TestAFleetGoesWherePlaceSays(t *testing.T) {
	nodes := func(sets ...string) string {
		setup := mustPlan(t, fleet, append(sets, "plants.P.count=5", "modes=null")...)
		var labels []string
		for _, p := range setup.Scenario.Plants {
			labels = append(labels, p.Node)
		}
		return strings.Join(labels, " ")
	}
	if listed, one := nodes("plants.P.place=[7, 9]"), nodes("plants.P.node=3"); listed != "7 9 7 9 7" || one != "3 3 3 3 3" {
		t.Errorf("%s and %s", listed, one)
	}
	const fixed = "network.topology.random.seed=1"
	if nodes(fixed, "plants.P.place=random") == nodes(fixed, "plants.P.place=random", "seed=2") || nodes(fixed) != nodes(fixed, "seed=2") {
		t.Error("only random places depend on the seed")
	}
}

func TestTheResolvedScenarioHasWhatFleetsAndBusesCameTo(t *testing.T) {
	first := mustPlan(t, fleet, "network.buses.standbys=2", "modes.main.loops.0.fallback={}")
	text := string(first.Scenario.YAML())
	for _, word := range []string{"count", "group", "shortest", "{hops"} {
		if strings.Contains(text, word) {
			t.Errorf("it still has %s", word)
		}
	}
	if again := mustPlan(t, text); string(again.Scenario.YAML()) != text || resolved(t, again) != resolved(t, first) {
		t.Error("it gives another plan")
	}
}

func TestMistakesInFleetsAndBusesAreNamed(t *testing.T) {
	listed := func(buses string) string {
		return fmt.Sprintf("network={topology: {line: {nodes: 4}}, buses: [%s]}", buses)
	}
	for set, want := range map[string]string{
		listed("{nodes: [1, 2]}, {nodes: [2, 3, 4]}"):                          `node 2 is on the buses "bus1" and "bus2"`,
		listed("{nodes: [1, 2]}, {nodes: [3]}"):                                "no bus has node 4",
		listed("{name: a, nodes: [1, 2]}, {name: a, nodes: [3, 4]}"):           `two buses are named "a"`,
		listed("{host: 1, standby: 1, nodes: [1, 2, 3, 4]}"):                   "cannot be its own standby",
		listed("{nodes: [1, 2, 3, 4]}"):                                        "no node is free",
		"network.buses.count=301":                                              "at most 300 buses",
		"network.buses.size=10":                                                "buses has count and size",
		"network.standby=[3]":                                                  "each bus has standbys of its own",
		"plants.P1={node: 1}":                                                  `both use the name "P1"`,
		"plants.Q={count: 9990}":                                               "the limit is 10000",
		"plants.Q={model: cart-pole}":                                          `lacks the key "node"`,
		"plants.P.place=evenly":                                                "place is spread, random, or a list of nodes",
		"plants.P.place=[1, 999]":                                              `there is no node "999"`,
		"modes.main.loops.0.group=null":                                        "a loop or app lies within one bus",
		"modes.main.loops.0.controller=5":                                      "a loop or app lies within one bus",
		"modes.main.loops.0.controller={hop: 2}":                               `did you mean "hops"?`,
		"modes.main.loops.0.interval=shortst":                                  `did you mean "shortest"?`,
		"modes.main.loops.0.interval=20ms":                                     `on bus "bus1", mode "main" has no schedule`,
		"events.0={at: 1s, mode: main, bus: bus99}":                            `there is no bus "bus99"`,
		"events.0.bus=bus1":                                                    "bus applies to a mode change only",
		"modes.main.loops.0={type: sync, plants: P, group: 2, interval: 50ms}": "has none to be synchronized with",
	} {
		if _, err := plan(fleet, set); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", set, err, want)
		}
	}
}

func TestHundredsOfRemoteLoopsOnOneBusGetOneRound(t *testing.T) {
	for _, group := range []string{"1", "20"} {
		setup := mustPlan(t, fleet, "network.buses=null", "plants.P={count: 140, model: linear, A: [[-1]], B: [[1]]}",
			"modes.main.loops.0.group="+group)
		s := setup.Plan.Modes[0].Schedule
		// Between two rounds there must be time for a controller of up to 20 plants.
		if spare := setup.Shortest - s.Rounds[0].Length; len(s.Rounds) != 1 || spare > 25*time.Millisecond {
			t.Errorf("in groups of %s there are %d rounds, and %v to spare", group, len(s.Rounds), spare)
		}
	}
}
