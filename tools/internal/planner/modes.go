package planner

import (
	"cmp"
	"slices"
	"time"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

const defaultLocalInterval = 10 * time.Millisecond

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

// Loop is a loop with its gains.
type Loop struct {
	Type                    string
	Sites                   []node.Site
	Controller              int
	External                bool
	Interval, LocalInterval time.Duration

	Feedback []control.Predictor // by site, for local and remote loops
	Joint    [][][][]float64     // for a sync loop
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
		p.warnOfIdleCartPoles(m, inLoop)
		m.apps = p.apps(m.Place.Key("apps"), given.Apps)
		p.Modes = append(p.Modes, m)
	}
}

func (p *Setup) warnOfIdleCartPoles(m *Mode, inLoop map[int]scenario.Place) {
	var idle []string
	for i := range p.Plan.Plants {
		if _, driven := inLoop[i]; !driven && p.Plan.Plants[i].CartPole != nil {
			idle = append(idle, p.Plan.Plants[i].Name)
		}
	}
	if len(idle) == 1 {
		p.warnf(m.Place, "cart-pole %q is in no loop of mode %q, and will fall there", idle[0], m.Name)
	} else if len(idle) > 1 {
		p.warnf(m.Place, "cart-poles %s are in no loop of mode %q, and will fall there", list(idle, "and"), m.Name)
	}
}

func (p *Setup) loop(at scenario.Place, given *scenario.Loop, inLoop map[int]scenario.Place) (Loop, bool) {
	before := len(p.errs)
	p.checkLoopKeys(at, given)
	loop := Loop{Type: given.Type, External: given.Law == scenario.External, Interval: given.Interval, LocalInterval: given.LocalInterval}
	var specs []*plant.Spec
	for i, name := range given.Plants {
		here := at.Key("plants").Item(i)
		index, known := p.plant(here, name)
		if first, twice := inLoop[index]; known && twice {
			p.errorf(here, "plant %q is in two loops of this mode, here and at %s; keep it in one", name, first)
		} else if known {
			inLoop[index] = here
			loop.Sites = append(loop.Sites, node.Site{Plant: index, Node: p.Plan.Plants[index].Node, Name: name})
			specs = append(specs, &p.nominal[index])
		}
	}
	if given.Controller != "" {
		loop.Controller, _ = p.node(at.Key("controller"), given.Controller)
	}
	if len(p.errs) > before || len(p.errs) == maxErrors {
		return loop, false
	}
	p.checkLoopReach(at, loop)

	if given.Type == scenario.Sync {
		p.checkSize(at, specs[0].States()*p.Plan.Platform.ValueBytes)
		var designed bool
		loop.Joint, designed = p.syncGains(at, given, specs)
		if designed {
			p.warnOfDesign(at, given, specs, nil)
		}
		return loop, designed
	}
	allAlike := true
	var model control.Model
	var gain [][]float64
	for i, spec := range specs {
		// A row of equal plants needs only one design.
		if i == 0 || !sameDynamics(spec, specs[i-1]) {
			var designed bool
			model, gain, designed = p.gain(at, given, spec)
			if !designed {
				return loop, false
			}
		}
		predictor := control.Predictor{Model: model, Gain: gain, InputLimit: spec.InputLimit}
		if given.Law == scenario.Buffered {
			predictor.Buffering = p.buffering(at, given, spec, predictor)
		}
		loop.Feedback = append(loop.Feedback, predictor)
		allAlike = allAlike && likeCartPole(spec)
	}
	if given.Type == scenario.Remote {
		p.checkMessages(at, loop.Feedback)
	}
	p.warnOfDesign(at, given, specs, loop.Feedback)
	if given.Design == nil && allAlike {
		given.Design = defaultDesign(specs[0], given.Type)
	}
	return loop, true
}

func sameDynamics(a, b *plant.Spec) bool {
	return slices.EqualFunc(a.A, b.A, slices.Equal) && slices.EqualFunc(a.B, b.B, slices.Equal)
}

func (p *Setup) checkLoopKeys(at scenario.Place, given *scenario.Loop) {
	remote, sync := given.Type == scenario.Remote, given.Type == scenario.Sync
	switch {
	case remote && given.Controller == "":
		p.errorf(at, "a remote loop needs the node of its controller; add controller")
	case !remote && given.Controller != "":
		p.errorf(at.Key("controller"), "a %s loop runs on its plants' own nodes; remove controller, or write type: remote", given.Type)
	case !remote && given.Law != "":
		p.errorf(at.Key("law"), "law applies to remote loops only; remove it")
	case given.Buffer != nil && given.Law != scenario.Buffered:
		p.errorf(at.Key("buffer"), "buffer applies to the buffered law only; remove it, or add law: buffered")
	case !sync && given.LocalInterval != 0:
		p.errorf(at.Key("local_interval"), "local_interval applies to sync loops only; remove it")
	case sync && len(given.Plants) < 2:
		p.errorf(at.Key("plants"), "a sync loop needs at least two plants; add one, or write type: local")
	case sync:
		given.LocalInterval = cmp.Or(given.LocalInterval, defaultLocalInterval)
	}
	d, design := given.Design, at.Key("design")
	switch {
	case d == nil || !p.exactlyOne(design, "design", []string{"poles", "lqr", "gain"}, d.Poles != nil, d.LQR != nil, d.Gain != nil):
	case d.At != 0 && d.Poles == nil:
		p.errorf(design.Key("at"), "at is the interval that poles are meant for, and there are none; remove it")
	case d.LQR != nil && d.LQR.QSync != nil && !sync:
		p.errorf(design.Key("lqr", "Q_sync"), "Q_sync applies to sync loops only; remove it")
	}
}

// checkLoopReach makes sure that a loop's nodes can get the beacon, and its messages can get through.
func (p *Setup) checkLoopReach(at scenario.Place, loop Loop) {
	var nodes []int
	for _, site := range loop.Sites {
		nodes = append(nodes, site.Node)
	}
	before := len(p.errs)
	switch loop.Type {
	case scenario.Local:
		p.requireReach(at, p.Plan.Host, nodes...)
	case scenario.Remote:
		p.requireReach(at, p.Plan.Host, append(nodes, loop.Controller)...)
		if len(p.errs) == before {
			p.requireReach(at, loop.Controller, nodes...)
		}
		for _, n := range nodes {
			if len(p.errs) == before {
				p.requireReach(at, n, loop.Controller)
			}
		}
	default:
		for _, n := range append([]int{p.Plan.Host}, nodes...) {
			if len(p.errs) == before {
				p.requireReach(at, n, nodes...)
			}
		}
	}
}

func (p *Setup) checkMessages(at scenario.Place, predictors []control.Predictor) {
	largest, answer := 0, 0
	for _, predictor := range predictors {
		sensorBytes, controlBytes, _ := predictor.Traffic(p.Plan.Platform.ValueBytes)
		largest, answer = max(largest, sensorBytes), answer+controlBytes
	}
	p.checkSize(at, max(largest, answer))
}

func (p *Setup) checkSize(at scenario.Place, bytes int) {
	if most := p.Plan.Platform.Bolt.MessageBytes; bytes > most {
		p.errorf(at, "a message of %d bytes does not fit Bolt's %d; make it smaller, or raise platform.bolt.message_bytes", bytes, most)
	}
}
