package planner

import (
	"reflect"

	"github.com/floodloop/floodloop/tools/internal/proof"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// Subject returns the setup as proofs see it.
func (p *Setup) Subject() *proof.Subject {
	s := &proof.Subject{Plan: p.Plan, Chatter: p.Scenario.Dwell.ChatterBound}
	kinds := map[string]proof.Kind{scenario.Local: proof.Local, scenario.Remote: proof.Remote, scenario.Sync: proof.Sync}
	for mode, m := range p.Modes {
		s.Modes = append(s.Modes, m.Name)
		for _, loop := range m.Loops {
			for i, site := range loop.Sites {
				l := proof.Loop{Kind: kinds[loop.Type], Mode: mode, Plant: site.Plant, Controller: loop.Controller, Interval: loop.Interval}
				if loop.Feedback != nil {
					l.Feedback = loop.Feedback[i]
				}
				switch actual, nominal := &p.Plan.Plants[site.Plant], &p.nominal[site.Plant]; {
				case loop.External:
					l.Kind = proof.External
				case l.Feedback.Buffering != nil:
					l.Kind = proof.Buffered
				case l.Kind != proof.Sync && (!reflect.DeepEqual(actual.A, nominal.A) || !reflect.DeepEqual(actual.B, nominal.B)):
					l.Kind = proof.OffModel
				}
				s.Loops = append(s.Loops, l)
			}
		}
	}
	return s
}

func (p *Setup) deferToDwellTimes() {
	rules, lacking := p.Subject().DwellRules(proof.Source{Given: p.Scenario.Dwell.Delivery})
	p.Plan.Dwell = rules
	for _, text := range lacking {
		p.warnf(p.Scenario.Place.Key("dwell"), "%s", text)
	}
}
