package planner

import (
	"cmp"
	"slices"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// defaultRounds is the paper's r.
const defaultRounds = 5

func (p *Setup) events() {
	for i := range p.Scenario.Events {
		e, at := &p.Scenario.Events[i], p.Scenario.Place.Key("events").Item(i)
		if !p.exactlyOne(at, "an event", []string{"mode", "drop", "push", "hold"}, len(e.Mode) > 0, e.Drop != nil, e.Push != nil, e.Hold != nil) {
			continue
		}
		if e.Rounds != 0 && len(e.Mode) == 0 {
			p.errorf(at.Key("rounds"), "rounds applies to a mode change only; remove it")
		}
		series := p.series(at, e)
		switch {
		case e.Drop != nil:
			p.drop(at.Key("drop"), series, e.Drop)
		case e.Push != nil:
			if i, known := p.plant(at.Key("push", "plant"), e.Push.Plant); known {
				spec := &p.Plan.Plants[i]
				spec.Pushes = append(spec.Pushes, plant.Push{Window: vtime.Window{Series: series, For: e.Push.For}, Force: e.Push.Force})
			}
		case e.Hold != nil:
			p.hold(at.Key("hold"), series, e.Hold)
		default:
			p.request(at, series, e)
		}
	}
}

func (p *Setup) series(at scenario.Place, e *scenario.Event) vtime.Series {
	switch {
	case e.At == nil:
		p.errorf(at, "an event needs a time; add one such as at: 10s")
		return vtime.Series{}
	case e.Until == nil:
		return vtime.Series{At: *e.At, Every: e.Every, Until: vtime.Never}
	case e.Every == 0:
		p.errorf(at.Key("until"), "until ends the repeats of every, and there are none; to limit an action, give it a length with for")
	case *e.Until < *e.At:
		p.errorf(at.Key("until"), "until %v is before at %v; make it later", *e.Until, *e.At)
	}
	return vtime.Series{At: *e.At, Every: e.Every, Until: *e.Until}
}

func (p *Setup) request(at scenario.Place, series vtime.Series, e *scenario.Event) {
	e.Rounds = cmp.Or(e.Rounds, defaultRounds)
	request := host.Request{Series: series, Rounds: e.Rounds}
	for i, name := range e.Mode {
		mode, _ := p.mode(at.Key("mode").Item(i), name)
		request.Modes = append(request.Modes, mode)
	}
	if len(e.Mode) > 1 && e.Every == 0 {
		p.errorf(at.Key("mode"), "a list of modes is cycled through, one at each repeat; add every, or name one mode")
	}
	p.Plan.Requests = append(p.Plan.Requests, request)
}

func (p *Setup) drop(at scenario.Place, series vtime.Series, given *scenario.Drop) {
	if !p.exactlyOne(at, "drop", []string{"probability", "burst"}, given.Probability != nil, given.Burst != nil) {
		return
	}
	drop := actors.Drop{Window: vtime.Window{Series: series, For: cmp.Or(given.For, vtime.Never)}, Beacons: given.Beacons}
	switch {
	case given.Probability != nil:
		drop.Probability = *given.Probability
	case given.For != 0:
		p.errorf(at.Key("for"), "a burst lasts its number of rounds; remove for, and use every and until to repeat it")
	default:
		drop.Burst = *given.Burst
	}
	if given.Nodes != nil && len(given.Nodes) == 0 {
		p.errorf(at.Key("nodes"), "nodes is empty; list some, or remove it to mean all")
	}
	for i, label := range given.Nodes {
		n, _ := p.node(at.Key("nodes").Item(i), label)
		drop.Nodes = append(drop.Nodes, n)
	}
	slices.Sort(drop.Nodes)
	p.Plan.Drops = append(p.Plan.Drops, drop)
}

func (p *Setup) hold(at scenario.Place, series vtime.Series, given *scenario.Hold) {
	i, known := p.plant(at.Key("plant"), given.Plant)
	if !known {
		return
	}
	spec := &p.Plan.Plants[i]
	if limit := spec.StateLimit[0]; given.Position > limit || given.Position < -limit {
		p.errorf(at.Key("position"), "position %v lies beyond the plant's limit of ±%v; give it in metres", given.Position, limit)
	}
	spec.Holds = append(spec.Holds, plant.Hold{Window: vtime.Window{Series: series, For: cmp.Or(given.For, vtime.Never)}, Position: given.Position})
}
