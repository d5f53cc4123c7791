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
	"github.com/floodloop/floodloop/transport/topology"
)

// A trial lasts this long, or for so many updates if that is longer.
const (
	trialDuration = 30 * time.Second
	trialUpdates  = 200
)

// Trial returns a setup that runs one of Capacity's answers on the scenario's network, without its events.
// The plants are copies of the scenario's first, or else of the default model, and are spread over the nodes.
func (p *Setup) Trial(a Arrangement, plants int, interval time.Duration) (*Setup, error) {
	controllers := map[Arrangement]int{OwnControllers: plants, OneController: 1}[a]
	nodes := p.spreadNodes(plants + controllers)
	if nodes == nil {
		return nil, errors.New("the host's beacon reaches too few nodes")
	}
	model := scenario.Plant{Model: catalog.DefaultModel}
	if len(p.Scenario.Plants) > 0 {
		model = p.Scenario.Plants[0]
	}
	all := scenario.Loop{Type: scenario.Sync, Interval: interval, LocalInterval: min(defaultLocalInterval, interval)}
	if a != Synchronized {
		all = scenario.Loop{Type: scenario.Remote, Interval: interval, Controller: nodes[plants]}
	}
	all.Design = p.designOf(model.Name, all.Type)

	s := *p.Scenario
	s.Plants = nil
	s.Start = ""
	s.Events = nil
	var own []scenario.Loop
	for i := range plants {
		model.Name = "P" + strconv.Itoa(i+1)
		model.Node = nodes[i]
		s.Plants = append(s.Plants, model)
		all.Plants = append(all.Plants, model.Name)
		if a == OwnControllers {
			loop := all
			loop.Plants = []string{model.Name}
			loop.Controller = nodes[plants+i]
			own = append(own, loop)
		}
	}
	s.Modes = []scenario.Mode{{Name: "trial", Loops: own}}
	if own == nil {
		s.Modes[0].Loops = []scenario.Loop{all}
	}

	trial := &Setup{Scenario: &s, reach: map[int][]int{}, Plan: &actors.Plan{
		Seed: s.Seed, Duration: max(trialDuration, trialUpdates*interval),
		Network: p.Plan.Network, Timing: p.Plan.Timing, Platform: p.Plan.Platform, Host: p.Plan.Host,
	}}
	if err := trial.runStages((*Setup).plants, (*Setup).modes); err != nil {
		return nil, err
	}
	return trial, trial.Schedule()
}

// spreadNodes returns the labels of nodes that lie evenly among those that the beacon reaches, or nil
// if those are too few.
func (p *Setup) spreadNodes(count int) []string {
	var reached, spread []string
	for n, hops := range p.Plan.Network.Above(0).From(p.Plan.Host) {
		if hops != topology.Unreachable {
			reached = append(reached, p.Plan.Network.Nodes[n])
		}
	}
	if len(reached) < count {
		return nil
	}
	for i := range count {
		spread = append(spread, reached[i*len(reached)/count])
	}
	return spread
}

// designOf returns the design of a plant's first loop of some type, or nil for the default. Poles keep the
// interval that they were given for.
func (p *Setup) designOf(plant, loopType string) *scenario.Design {
	for _, mode := range p.Scenario.Modes {
		for _, loop := range mode.Loops {
			if loop.Type != loopType || loop.Design == nil || !slices.Contains(loop.Plants, plant) {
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
