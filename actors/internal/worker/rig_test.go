package worker

import (
	"testing"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"go.uber.org/goleak"

	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const ms = time.Millisecond

var (
	cc430  = radio.CC430()
	always = vtime.Window{Series: vtime.Once(0), For: vtime.Never}
)

// rig builds a plan by hand. Nodes go by their indices, one less than their labels.
type rig struct {
	*plans.Plan
	t     *testing.T
	plain bool // see Config
}

func newRig(t *testing.T, network *topology.Network, duration time.Duration) rig {
	return rig{t: t, Plan: &plans.Plan{
		Seed: 1, Duration: duration, Network: network, Platform: node.DPP(), FullMonitor: true,
		Timing: radio.Timing{Profile: cc430, Hops: network.Span(0).Hops, Transmissions: 2, BeaconBytes: 3},
	}}
}

// plant wires a plant to node 0.
func (r rig) plant(spec plant.Spec) node.Site {
	r.Plants = append(r.Plants, plans.Plant{Spec: spec})
	return node.Site{Plant: len(r.Plants) - 1, Name: spec.Name}
}

func (r rig) mode(beaconPeriod time.Duration, add func(*node.Builder)) {
	r.t.Helper()
	b := &node.Builder{Platform: r.Platform, Problem: schedule.Problem{Timing: r.Timing, BeaconPeriod: beaconPeriod}}
	add(b)
	result, err := schedule.Solve(&b.Problem, schedule.Options{TimeLimit: time.Second})
	if err != nil || result.Schedule == nil {
		r.t.Fatal(err, result.Reason)
	}
	r.Modes = append(r.Modes, node.Program{Schedule: result.Schedule, Jobs: b.Jobs})
}

// predictor is the paper's controller for a plant with four states.
func (r rig) predictor(site node.Site, interval time.Duration) []control.Predictor {
	r.t.Helper()
	a, b := r.Plants[site.Plant].Discretize(interval)
	poles, _ := control.MovePoles([]complex128{0.8, 0.85, 0.9, 0.9}, 40*ms, interval)
	gain, err := control.Place(control.Model{A: a, B: b}, poles)
	if err != nil {
		r.t.Fatal(err)
	}
	return []control.Predictor{{Model: control.Model{A: a, B: b}, Gain: gain}}
}

func (r rig) remoteMode(site node.Site, controller int, interval time.Duration) {
	r.t.Helper()
	r.mode(interval, func(b *node.Builder) {
		b.AddRemote([]node.Site{site}, controller, interval, r.predictor(site, interval))
	})
}

// alternating is a cart-pole on node 0 of the office, controlled from node 13 every 30 ms and from
// node 14 every 45 ms in turn.
func alternating(t *testing.T, duration, every time.Duration, rounds int) rig {
	t.Helper()
	r := newRig(t, topology.Office(&cc430), duration)
	r.Host = 9
	site := r.plant(plant.IP02().Spec("A"))
	r.remoteMode(site, 13, 30*ms)
	r.remoteMode(site, 14, 45*ms)
	r.Requests = []host.Request{{Series: vtime.Series{At: every, Every: every, Until: vtime.Never}, Modes: []int{1, 0}, Rounds: rounds}}
	return r
}

// tap sees each message before its actor does, and returns false to swallow it.
type tap func(w *busWorker, to actor.Actor, message any) bool

func (r rig) tryRun(taps ...tap) (*reports.Report, error) {
	var w *Worker
	var middleware []actor.ReceiverMiddleware
	for _, see := range taps {
		middleware = append(middleware, func(next actor.ReceiverFunc) actor.ReceiverFunc {
			return func(ctx actor.ReceiverContext, envelope *actor.MessageEnvelope) {
				if w == nil || see(w.buses[0], ctx.Actor(), envelope.Message) {
					next(ctx, envelope)
				}
			}
		})
	}
	w = New(Config{Plan: r.Plan, Taps: middleware, Plain: r.plain})
	defer w.Stop()
	report, err := w.Advance(r.t.Context(), wire.Order{Until: r.Duration})
	if err != nil {
		return nil, err
	}
	return reports.Merge([]*reports.Report{report}), nil
}

func (r rig) run(taps ...tap) *reports.Report {
	r.t.Helper()
	report, err := r.tryRun(taps...)
	if err != nil {
		r.t.Fatal(err)
	}
	return report
}

// watch is a tap that looks at the messages of one type to the actors of one type.
func watch[A actor.Actor, M any](see func(w *busWorker, to A, message M)) tap {
	return func(w *busWorker, to actor.Actor, message any) bool {
		a, isActor := to.(A)
		if m, isMessage := message.(M); isActor && isMessage {
			see(w, a, m)
		}
		return true
	}
}
