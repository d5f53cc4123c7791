package planner

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// Mode is a mode with its controllers designed.
type Mode struct {
	Name  string
	Place scenario.Place
	Loops []Loop
	// Problem and Result are set by Schedule.
	Problem schedule.Problem
	Result  schedule.Result

	byBus        []*Mode // its part on each bus, which then has the Problem and Result; nil without buses
	apps         apps
	beaconPeriod time.Duration // as given; zero for the default
}

func (p *Setup) modes() {
	s := p.Scenario
	if len(s.Modes) == 0 {
		s.Modes = []scenario.Mode{{Name: "idle"}}
	}
	s.Start = cmp.Or(s.Start, s.Modes[0].Name)
	p.Plan.StartMode, _ = p.mode(s.Place.Key("start"), s.Start)
	for i := range s.Modes {
		given := &s.Modes[i]
		m := &Mode{Name: given.Name, Place: s.Place.Key("modes", given.Name), beaconPeriod: given.BeaconPeriod}
		before := len(p.errs)
		loops := p.resolveLoops(m.Place, given)
		designed := false
		if !slices.ContainsFunc(loops, func(l placedLoop) bool { return l.Shortest != "" }) {
			p.warnOfIdlePlants(m, p.designLoops(m, loops))
			designed = true
		}
		m.apps = p.apps(m.Place.Key("apps"), given.Apps)
		if !designed && len(p.errs) == before && p.chooseShortest(m, loops) {
			p.warnOfIdlePlants(m, p.designLoops(m, loops))
			if len(p.errs) > before {
				p.errs[before] = fmt.Errorf("%w (the shortest interval that has a schedule is %s)", p.errs[before], vtime.Text(p.Shortest))
			}
		}
		given.Loops = nil
		for _, loop := range loops {
			given.Loops = append(given.Loops, loop.Loop)
		}
		if len(p.errs) == 0 {
			p.divideMode(m)
		}
		p.Modes = append(p.Modes, m)
	}
}

// designLoops gives a mode its loops, and returns where each plant is in one.
func (p *Setup) designLoops(m *Mode, loops []placedLoop) (inLoop map[int]scenario.Place) {
	m.Loops, inLoop = nil, map[int]scenario.Place{}
	valid := true
	for i := range loops {
		given := &loops[i]
		if given.repeats && !valid {
			continue
		}
		warnings := len(p.Warnings)
		var loop Loop
		if loop, valid = p.loop(given.at, &given.Loop, inLoop); valid {
			m.Loops = append(m.Loops, loop)
		}
		if given.repeats { // the loop before has had the same
			p.Warnings = p.Warnings[:warnings]
		}
	}
	return inLoop
}

// trialInterval is what loops are designed for while their interval is not known. Only the sizes of their messages count then.
const trialInterval = 20 * time.Millisecond

// chooseShortest gives the loops that ask for it the shortest interval at which the mode has a schedule on every bus.
// It reports whether there is one.
func (p *Setup) chooseShortest(m *Mode, loops []placedLoop) bool {
	trial, before, warnings := slices.Clone(loops), len(p.errs), len(p.Warnings)
	for i := range trial {
		trial[i].Interval = cmp.Or(trial[i].Interval, trialInterval)
		if trial[i].Fallback != nil {
			trial[i].Fallback = new(*trial[i].Fallback)
		}
	}
	p.designLoops(m, trial)
	p.Warnings = p.Warnings[:warnings]
	if len(p.errs) > before {
		return false
	}
	p.divideMode(m)
	var parts []busMode
	for bus, view := range p.Plan.EachBus() {
		part := busMode{&Setup{Scenario: p.Scenario, Plan: view}, m}
		if m.byBus != nil {
			part.mode = m.byBus[bus]
		}
		parts = append(parts, part)
	}
	interval := shortestFor(parts, func(l *Loop) bool { return l.Shortest })
	if interval == 0 {
		p.errorf(m.Place, "mode %q %w at any interval that was tried; give its loops an interval to learn why", m.Name, ErrNoSchedule)
	}
	p.Shortest = max(p.Shortest, interval)
	for i := range loops {
		if loops[i].Shortest != "" {
			loops[i].Interval, loops[i].Shortest = interval, ""
		}
	}
	return interval > 0
}

// warnOfIdlePlants names the plants that a mode leaves without control, if their model says that they need it.
func (p *Setup) warnOfIdlePlants(m *Mode, inLoop map[int]scenario.Place) {
	type outcome struct{ noun, verb string }
	var outcomes []outcome
	idle := map[outcome][]string{}
	for i := range p.Plan.Plants {
		if _, driven := inLoop[i]; driven {
			continue
		}
		d := p.description(i)
		key := outcome{d.Noun, d.WithoutControl}
		if d.WithoutControl != "" && idle[key] == nil {
			outcomes = append(outcomes, key)
		}
		idle[key] = append(idle[key], p.Plan.Plants[i].Name)
	}
	for _, f := range outcomes {
		if names := idle[f]; len(names) == 1 {
			p.warnf(m.Place, "%s %q is in no loop of mode %q, and %s there", f.noun, names[0], m.Name, f.verb)
		} else {
			p.warnf(m.Place, "%ss %s are in no loop of mode %q, and %s there", f.noun, list(names, "and"), m.Name, f.verb)
		}
	}
}

func (p *Setup) description(index int) *plant.Description {
	if p.descriptions == nil {
		p.descriptions = make([]*plant.Description, len(p.Plan.Plants))
	}
	if p.descriptions[index] == nil {
		p.descriptions[index] = new(p.Plan.Plants[index].Describe())
	}
	return p.descriptions[index]
}
