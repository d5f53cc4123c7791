package planner

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/catalog"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// A trial lasts this long, or for so many updates if that is longer.
const (
	trialDuration = 30 * time.Second
	trialUpdates  = 200
)

// Trial returns a setup that runs one of Capacity's answers on the scenario's network, without its events.
// The plants are copies of the scenario's first, or else of the default model, and are spread over the nodes.
// Each bus gets so many.
func (p *Setup) Trial(a Arrangement, plants int, interval time.Duration) (*Setup, error) {
	model := scenario.Plant{Model: catalog.DefaultModel}
	if len(p.Scenario.Plants) > 0 {
		model = p.Scenario.Plants[0]
	}
	s := *p.Scenario
	s.Plants, s.Start, s.Events = nil, "", nil
	s.Modes = []scenario.Mode{{Name: "trial"}}
	all := scenario.Loop{Type: scenario.Sync, Interval: interval, LocalInterval: min(defaultLocalInterval, interval)}
	if a != Synchronized {
		all = scenario.Loop{Type: scenario.Remote, Interval: interval}
	}
	all.Design = p.designOf([]string{model.Name, p.firstGivenAs()}, all.Type)
	controllers := map[Arrangement]int{OwnControllers: plants, OneController: 1}[a]
	for bus := range p.Plan.BusCount() {
		nodes := p.spreadNodes(bus, plants+controllers)
		if nodes == nil {
			return nil, errors.New("the host's beacon reaches too few nodes")
		}
		loops := slices.Repeat([]scenario.Loop{all}, max(1, controllers))
		for i := range plants {
			model.Name, model.Node = "P"+strconv.Itoa(len(s.Plants)+1), nodes[i]
			s.Plants = append(s.Plants, model)
			loop := &loops[i%len(loops)]
			loop.Plants = append(loop.Plants, model.Name)
		}
		for i := range controllers {
			loops[i].Controller = nodes[plants+i]
		}
		s.Modes[0].Loops = append(s.Modes[0].Loops, loops...)
	}

	plan := &actors.Plan{
		Seed: s.Seed, Duration: max(trialDuration, trialUpdates*interval),
		Network: p.Plan.Network, Timing: p.Plan.Timing, Platform: p.Plan.Platform, Host: p.Plan.Host, Buses: slices.Clone(p.Plan.Buses),
	}
	for i := range plan.Buses {
		plan.Buses[i].Standby = nil
	}
	trial := &Setup{Scenario: &s, Plan: plan, busOf: p.busOf}
	if err := trial.runStages((*Setup).fleets, (*Setup).plants, (*Setup).modes); err != nil {
		return nil, err
	}
	return trial, trial.Schedule()
}

func (p *Setup) firstGivenAs() string {
	if len(p.givenAs) == 0 {
		return ""
	}
	return p.givenAs[0]
}

// spreadNodes returns the labels of nodes that lie evenly among those that a bus's beacon reaches, or nil
// if those are too few.
func (p *Setup) spreadNodes(bus, count int) []string {
	reached := p.labels(p.reached(bus))
	if len(reached) < count {
		return nil
	}
	var spread []string
	for i := range count {
		spread = append(spread, reached[i*len(reached)/count])
	}
	return spread
}

// designOf returns the design of the first loop of some type that has a plant by one of its names, or nil for the default.
// Poles keep the interval that they were given for.
func (p *Setup) designOf(names []string, loopType string) *scenario.Design {
	for _, mode := range p.Scenario.Modes {
		for _, loop := range mode.Loops {
			named := slices.ContainsFunc(loop.Plants, func(name string) bool { return slices.Contains(names, name) })
			if loop.Type != loopType || loop.Design == nil || !named {
				continue
			}
			design := *loop.Design
			if design.Poles != nil {
				design.At = cmp.Or(design.At, loop.Interval)
			}
			return &design
		}
	}
	return nil
}
