package planner

import (
	"cmp"
	"time"

	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/tools/internal/catalog"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

const defaultLocalInterval = 10 * time.Millisecond

// Loop is a loop with its controllers designed.
type Loop struct {
	Type                    string
	Sites                   []node.Site
	Controller              int // the node, for a remote loop
	Interval, LocalInterval time.Duration
	Shortest                bool // its interval is still to be chosen

	// A local or remote loop has a law and a controller for each site.
	LawName     string
	Laws        []control.Binding
	Controllers []control.Controller

	// Fallback is the local loop that stands in for a remote one after so many missing inputs, or nil.
	Fallback         *Loop
	FallbackAfter    int
	FallbackInterval time.Duration // for its schedule; 0 for that of the remote loop

	Joint [][][][]float64 // the gains of a sync loop
}

func (p *Setup) loop(at scenario.Place, given *scenario.Loop, inLoop map[int]scenario.Place) (Loop, bool) {
	before := len(p.errs)
	p.checkLoopKeys(at, given)
	loop := Loop{Type: given.Type, Interval: given.Interval, LocalInterval: given.LocalInterval, Shortest: given.Shortest != ""}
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
	if len(p.errs) > before {
		return loop, false
	}

	if given.Type == scenario.Sync {
		p.checkSize(at, specs[0].States()*p.Plan.Platform.ValueBytes)
		var designed bool
		loop.Joint, designed = p.syncGains(at, given, specs)
		if designed {
			p.warnOfDesign(at, given, specs, nil)
		}
		return loop, designed
	}
	if !p.bindLaw(at, given, &loop) {
		return loop, false
	}
	if given.Type == scenario.Remote {
		p.checkMessages(at, loop.Laws)
	}
	return loop, given.Fallback == nil || p.fallback(at.Key("fallback"), given, &loop)
}

func (p *Setup) checkLoopKeys(at scenario.Place, given *scenario.Loop) {
	remote := given.Type == scenario.Remote
	sync := given.Type == scenario.Sync
	switch {
	case remote && given.Controller == "":
		p.errorf(at, "a remote loop needs the node of its controller; add controller")
	case !remote && given.Controller != "":
		p.errorf(at.Key("controller"), "a %s loop runs on its plants' own nodes; remove controller, or write type: remote", given.Type)
	case !remote && given.Fallback != nil:
		p.errorf(at.Key("fallback"), "a %s loop needs no network to hold its plants; remove fallback", given.Type)
	case sync && given.Law != "":
		p.errorf(at.Key("law"), "law applies to remote and local loops only; remove it")
	case given.Buffer != nil && given.Params != nil:
		p.errorf(at.Key("buffer"), "buffer is another name for the params of the buffered law; keep one of them")
	case given.Buffer != nil && given.Law != catalog.BufferedLaw:
		p.errorf(at.Key("buffer"), "buffer applies to the buffered law only; remove it, or add law: buffered")
	case !sync && given.LocalInterval != 0:
		p.errorf(at.Key("local_interval"), "local_interval applies to sync loops only; remove it")
	case sync && len(given.Plants) < 2:
		p.errorf(at.Key("plants"), "a sync loop needs at least two plants; add one, or write type: local")
	case sync:
		given.LocalInterval = cmp.Or(given.LocalInterval, defaultLocalInterval)
	}
	d := given.Design
	design := at.Key("design")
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
	before, host := len(p.errs), p.hostFor(nodes[0])
	if loop.Type == scenario.Remote && !p.requireOneBus(at, append(nodes, loop.Controller)...) || !p.requireOneBus(at, nodes...) {
		return
	}
	switch loop.Type {
	case scenario.Local:
		p.requireReach(at, host, nodes...)
	case scenario.Remote:
		p.requireReach(at, host, append(nodes, loop.Controller)...)
		if len(p.errs) == before {
			p.requireReach(at, loop.Controller, nodes...)
		}
		for _, n := range nodes {
			if len(p.errs) == before {
				p.requireReach(at, n, loop.Controller)
			}
		}
	default:
		for _, n := range append([]int{host}, nodes...) {
			if len(p.errs) == before {
				p.requireReach(at, n, nodes...)
			}
		}
	}
}

func (p *Setup) checkMessages(at scenario.Place, laws []control.Binding) {
	largest, answer := 0, 0
	for _, law := range laws {
		largest = max(largest, law.ReportBytes)
		answer += law.AnswerBytes
	}
	p.checkSize(at, max(largest, answer))
}

func (p *Setup) checkSize(at scenario.Place, bytes int) {
	if most := p.Plan.Platform.Bolt.MessageBytes; bytes > most {
		p.errorf(at, "a message of %d bytes does not fit Bolt's %d; "+
			"make it smaller, as by fewer plants on one controller, or raise platform.bolt.message_bytes", bytes, most)
	}
}
