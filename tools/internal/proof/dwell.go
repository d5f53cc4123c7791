package proof

import (
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/plant/stability"
)

// DwellProof is Theorem 3 for the modes in which one plant is under remote control.
type DwellProof struct {
	Plant string   `json:"plant"`
	Modes []string `json:"modes"`
	// Steps is null if there is no certificate, and Reason then says why.
	Steps   *int                   `json:"steps"`
	Reason  string                 `json:"reason,omitempty"`
	Alpha   float64                `json:"alpha,omitempty"`
	Mu      float64                `json:"mu,omitempty"`
	P       map[string][][]float64 `json:"P,omitempty"`
	Changes *Changes               `json:"changes,omitempty"`
}

// Changes judges the scenario's own timed changes between those modes.
type Changes struct {
	Count         int64    `json:"count"`
	ChatterBound  int64    `json:"chatter_bound"`
	Respected     bool     `json:"respected"`
	FirstTooSoonS *float64 `json:"first_too_soon_s"`
}

type certified struct {
	plant       int
	loops       []Loop
	models      []stability.Loop
	certificate *stability.Dwell
	err         error
}

func (s *Subject) certifyDwell(v *survey, search func([]stability.Loop) (*stability.Dwell, error)) []certified {
	var all []certified
	for plant := range s.Plan.Plants {
		c := certified{plant: plant, loops: s.loops(func(l Loop) bool { return isRemote(l) && l.Plant == plant })}
		if len(c.loops) < 2 {
			continue
		}
		for _, l := range c.loops {
			c.models = append(c.models, l.at(v.delivery(l, lower)))
		}
		if twin := slices.IndexFunc(all, func(other certified) bool { return reflect.DeepEqual(other.models, c.models) }); twin >= 0 {
			c.certificate, c.err = all[twin].certificate, all[twin].err
		} else {
			c.certificate, c.err = search(c.models)
		}
		all = append(all, c)
	}
	return all
}

func (s *Subject) rule(c certified) host.Dwell {
	rule := host.Dwell{Steps: int64(c.certificate.Steps), Chatter: int64(s.Chatter), Intervals: make([]time.Duration, len(s.Modes))}
	for _, l := range c.loops {
		rule.Intervals[l.Mode] = l.Interval
	}
	return rule
}

// DwellRules returns the rules for a host that is to keep the dwell times, and says which plants have none.
func (s *Subject) DwellRules(source Source) (rules []host.Dwell, lacking []string) {
	for _, c := range s.certifyDwell(s.survey(source, s.loops(isRemote)), stability.DwellTime) {
		if c.err != nil {
			lacking = append(lacking, fmt.Sprintf("plant %q has no dwell time to keep: %v", s.Plan.Plants[c.plant].Name, c.err))
		} else {
			rules = append(rules, s.rule(c))
		}
	}
	return rules, lacking
}

// proveDwells searches for the shortest dwell times, unless it is to be quick and rough ones suffice.
func (s *Subject) proveDwells(v *survey, quick bool) (proofs []DwellProof, hold bool) {
	search := stability.DwellTime
	if quick {
		search = stability.RoughDwellTime
	}
	proofs, hold = []DwellProof{}, true
	for _, c := range s.certifyDwell(v, search) {
		p := s.proveDwell(c)
		proofs, hold = append(proofs, p), hold && p.Steps != nil && (p.Changes == nil || p.Changes.Respected)
	}
	if quick && !hold {
		return s.proveDwells(v, false)
	}
	return proofs, hold
}

func (s *Subject) proveDwell(c certified) DwellProof {
	p := DwellProof{Plant: s.Plan.Plants[c.plant].Name}
	for _, l := range c.loops {
		p.Modes = append(p.Modes, s.Modes[l.Mode])
	}
	if c.err != nil {
		p.Reason = c.err.Error()
		return p
	}
	p.Steps, p.Alpha, p.Mu, p.P = &c.certificate.Steps, c.certificate.Alpha, c.certificate.Mu, map[string][][]float64{}
	for i, name := range p.Modes {
		p.P[name] = c.certificate.P[i]
	}
	if len(s.Plan.Modes) == len(s.Modes) {
		p.Changes = s.judge(s.rule(c))
	}
	return p
}

// judge plays the host through the run, so that countdowns, waiting and deferring all count.
func (s *Subject) judge(rule host.Dwell) *Changes {
	var modes host.Modes
	for _, m := range s.Plan.Modes {
		modes = append(modes, m.Schedule)
	}
	h := host.New(modes, s.Plan.StartMode, s.Plan.Orders)
	verdict, credit := &Changes{ChatterBound: rule.Chatter, Respected: true}, rule.Full()
	for current := h.Coming; modes.Start(h.Coming) < s.Plan.Duration; {
		b := h.Begin().Beacon
		if !b.Changes() {
			continue
		}
		if rule.Covers(current.Mode, b.Mode) {
			verdict.Count++
		}
		if credit = rule.After(credit, current.Mode, b.Since-current.Since, b.Mode); credit < 0 && verdict.Respected {
			verdict.Respected, verdict.FirstTooSoonS = false, new(vtime.Seconds(b.Since))
		}
		current = b
	}
	return verdict
}
