package planner

import (
	"cmp"
	"time"

	"github.com/floodloop/floodloop/host/schedule"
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
		inLoop := map[int]scenario.Place{}
		for j := range given.Loops {
			if loop, valid := p.loop(m.Place.Key("loops").Item(j), &given.Loops[j], inLoop); valid {
				m.Loops = append(m.Loops, loop)
			}
		}
		p.warnOfIdlePlants(m, inLoop)
		m.apps = p.apps(m.Place.Key("apps"), given.Apps)
		p.Modes = append(p.Modes, m)
	}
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
