package planner

import (
	"github.com/floodloop/floodloop/tools/internal/proof"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// Subject returns the setup as proofs see it.
func (p *Setup) Subject() *proof.Subject {
	return p.subjectOf(func(loop *Loop) *Loop { return loop })
}

// subjectOf has what pick returns in place of each loop, if anything.
func (p *Setup) subjectOf(pick func(*Loop) *Loop) *proof.Subject {
	s := &proof.Subject{Plan: p.Plan, Chatter: p.Scenario.Dwell.ChatterBound, Stays: p.stays}
	for mode, m := range p.Modes {
		s.Modes = append(s.Modes, m.Name)
		for i := range m.Loops {
			if loop := pick(&m.Loops[i]); loop != nil {
				s.Loops = append(s.Loops, loop.toProve(mode)...)
			}
		}
	}
	for i, loop := range s.Loops {
		for _, plant := range loop.Plants {
			s.Loops[i].CheckPlant(&p.Plan.Plants[plant].Spec)
		}
	}
	return s
}

// toProve returns a synchronized group as a whole, and any other loop plant by plant.
func (l Loop) toProve(mode int) []proof.Loop {
	if l.Type == scenario.Sync {
		group := proof.Loop{Kind: proof.Sync, Mode: mode, Interval: l.Interval, LocalInterval: l.LocalInterval, Joint: l.Joint}
		for _, site := range l.Sites {
			group.Plants = append(group.Plants, site.Plant)
		}
		return []proof.Loop{group}
	}
	var loops []proof.Loop
	for i, site := range l.Sites {
		one := proof.Loop{Mode: mode, Plants: []int{site.Plant}, Controller: l.Controller, Interval: l.Interval}
		one.SetLaw(l.LawName, l.Laws[i], l.Controllers[i])
		loops = append(loops, one)
	}
	return loops
}

func (p *Setup) warnOfUnstableLoops() {
	for _, w := range p.Subject().UnstableWithoutLoss() {
		p.warnf(p.Modes[w.Mode].Place, "%s", w.Text)
	}
	fallbacks := p.subjectOf(func(loop *Loop) *Loop { return loop.Fallback })
	for _, w := range fallbacks.UnstableLoops() {
		p.warnf(p.Modes[w.Mode].Place, "as a fallback, %s", w.Text)
	}
}

// deferToStays makes the host defer a mode change until the minimum stay that is proven safe has passed.
func (p *Setup) deferToStays() {
	p.stays = p.Subject().FindStays(proof.Source{Given: p.Scenario.Dwell.Delivery})
	rules, lacking := p.Subject().DwellRules()
	p.Plan.Dwell = rules
	for _, text := range lacking {
		p.warnf(p.Scenario.Place.Key("dwell"), "%s", text)
	}
}
