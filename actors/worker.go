package actors

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"runtime/debug"
	"strconv"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant"
)

// worker owns the actors of some of a plan's nodes, and their virtual time. One goroutine drives it.
type worker struct {
	plan     *Plan
	firmware *node.Firmware
	split    split
	own      []int32 // by local number

	system *actor.ActorSystem
	// All children share their props, which every message looks at.
	childProps *actor.Props
	newborn    actor.Actor
	root       *actor.PID
	radio      *actor.PID
	// members are all actors that have a state: not the supervisors, nor the APs without tasks.
	members []*actor.PID

	monitor    *monitor
	consultant *consultant // nil without an external law
	now        time.Duration
	timers     timers
	events     []Event
	fault      error
}

// dispatcher runs a receiver inside Send, which gives all messages one fixed order.
var dispatcher = actor.NewSynchronizedDispatcher(math.MaxInt)

// newWorker spawns the actors of worker number index. The exchange is nil for a lone worker.
// Taps see, and may tamper with, every message to an actor; tests use them.
func newWorker(plan *Plan, index, workers int, peers *exchange, log zerolog.Logger, taps ...actor.ReceiverMiddleware) *worker {
	w := &worker{
		plan:     plan,
		firmware: node.NewFirmware(plan.Platform, plan.Modes, plan.StartMode, plan.Seed),
		split:    newSplit(plan, index, workers),
	}
	w.own = w.split.shares[index]
	w.monitor = newMonitor(w)
	w.system = actor.NewActorSystem(
		actor.WithLoggerFactory(func(*actor.ActorSystem) *slog.Logger { return slog.New(zerolog.NewSlogHandler(log)) }),
		// The throttle of the dead-letter log is a goroutine that would outlive the run.
		actor.WithDeadLetterThrottleInterval(time.Millisecond))
	w.system.EventStream.Subscribe(func(event any) {
		if dead, ok := event.(*actor.DeadLetterEvent); ok {
			w.fail(fmt.Errorf("a %T was sent to the stopped actor %s", dead.Message, dead.PID.GetId()))
		}
	})
	root := &supervisor{worker: w, spawn: func(ctx actor.Context) { w.spawnAll(ctx, peers) }}
	w.newborn, w.childProps = root, w.props()
	if len(taps) > 0 {
		w.childProps.Configure(actor.WithReceiverMiddleware(taps...))
	}
	w.root = w.system.Root.SpawnPrefix(w.props(actor.WithGuardian(root)), "worker")
	return w
}

// props returns those of actors that are made beforehand, and handed over in w.newborn.
func (w *worker) props(options ...actor.PropsOption) *actor.Props {
	return actor.PropsFromProducer(func() actor.Actor { return w.newborn }, append(options, actor.WithDispatcher(dispatcher), actor.WithMailbox(newMailbox))...)
}

// spawn starts a child. Names are made of indices, never of users' text, and so are unique.
func (w *worker) spawn(ctx actor.Context, name string, a actor.Actor) *actor.PID {
	w.newborn = a
	pid, err := ctx.SpawnNamed(w.childProps, name)
	if err != nil {
		w.fail(fmt.Errorf("cannot start actor %s: %w", name, err))
	}
	switch a := a.(type) {
	case *supervisor:
	case *apActor:
		if w.firmware.HasTasks(a.node) {
			w.members = append(w.members, pid)
		}
	default:
		w.members = append(w.members, pid)
	}
	return pid
}

func (w *worker) spawnAll(ctx actor.Context, peers *exchange) {
	radio := newRadioActor(w, peers)
	gremlin := &gremlinActor{worker: w, cps: radio.cps, locals: radio.locals}
	gremlin.timer = w.timers.add(w.spawn(ctx, "gremlin", gremlin))
	gremlin.wakeFrom(0)
	w.radio = w.spawn(ctx, "radio", radio)
	radio.timer = w.timers.add(w.radio)
	w.timers.set(radio.timer, 0)

	plantsOn := map[int][]int{}
	for i, p := range w.plan.Plants {
		plantsOn[p.Node] = append(plantsOn[p.Node], i)
	}
	// Each round visits the CPs in order. With each kind of actor started in a pass of its own, they
	// lie side by side in memory.
	cps, nodes := make([]cpActor, len(w.own)), make([]actor.Context, len(w.own))
	for local, n := range w.own {
		w.spawn(ctx, "node"+strconv.Itoa(int(n)), &supervisor{worker: w, spawn: func(ctx actor.Context) { nodes[local] = ctx }})
	}
	for local, n := range w.own {
		cps[local] = cpActor{worker: w, cp: node.NewCP(w.firmware, int(n), int(n) == w.plan.Host), node: int(n), local: local, busyAP: w.firmware.HasTasks(int(n))}
		radio.cps[local] = w.spawn(nodes[local], "cp", &cps[local])
	}
	for local, n := range w.own {
		w.spawnAP(nodes[local], &cps[local], radio.cps[local], plantsOn[int(n)])
		if int(n) == w.plan.Host {
			radio.host = w.spawn(ctx, "host", &hostActor{w, host.New(w.firmware.Modes, w.plan.StartMode, w.plan.Orders), radio.cps[local]})
			cps[local].host = radio.host
		}
	}
}

// spawnAP starts a node's AP and the plants wired to it.
func (w *worker) spawnAP(ctx actor.Context, cp *cpActor, cpPID *actor.PID, plants []int) {
	ap := &apActor{worker: w, ap: node.NewAP(w.firmware, cp.node), node: cp.node, local: cp.local}
	ap.cp, cp.ap = cpPID, w.spawn(ctx, "ap", ap)
	for _, i := range plants {
		p := &plantActor{worker: w, plant: plant.New(&w.plan.Plants[i].Spec, w.plan.Seed, w.plan.RecordEvery), index: i, ap: cp.ap}
		ap.plants = append(ap.plants, wiredPlant{i, w.spawn(ctx, "plant"+strconv.Itoa(i), p)})
	}
	if cp.busyAP {
		ap.timer = w.timers.add(cp.ap)
		w.timers.set(ap.timer, max(0, ap.ap.NextWake()))
	}
}

// order tells a worker to run all events before a time and report on them, with a snapshot if asked.
type order struct {
	Until    time.Duration
	Snapshot bool
	Trace    Tracing
}

func (w *worker) advance(ctx context.Context, o order) (*Report, error) {
	until := o.Until
	w.system.Root.Send(w.radio, o.Trace)
	for count := 0; w.fault == nil && w.timers.first().at < until; count++ {
		if count%1024 == 0 && ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		t := w.timers.first()
		w.now = t.at
		w.system.Root.Send(t.owner, timerFired{})
	}
	w.now = until
	request := &collect{into: &Report{Until: until, Radios: make([]RadioReport, 0, len(w.own)), CPs: make([]CPReport, 0, len(w.own))}}
	w.broadcast(request)
	request.into.Events, w.events = w.events, nil
	if o.Snapshot && w.fault == nil {
		data, err := w.snapshot()
		request.into.Snapshot, w.fault = &Snapshot{At: until, Parts: [][]byte{data}}, err
	}
	return request.into, w.fault
}

func (w *worker) broadcast(message any) {
	for _, pid := range w.members {
		if w.fault == nil {
			w.system.Root.Send(pid, message)
		}
	}
}

func (w *worker) log(e Event) {
	e.At = w.now
	w.events = append(w.events, e)
}

// fail ends the run. The first cause is the one that counts.
func (w *worker) fail(err error) {
	if w.fault == nil {
		w.fault = err
	}
}

// stop ends all actors, which shutting the system down would not do.
func (w *worker) stop() {
	w.system.Root.Stop(w.root)
	w.system.Shutdown()
	w.consultant.close()
}

// supervisor is the parent of a node's actors, or of all of a worker's.
type supervisor struct {
	worker *worker
	spawn  func(actor.Context)
}

func (s *supervisor) Receive(ctx actor.Context) {
	if _, started := ctx.Message().(*actor.Started); started {
		s.spawn(ctx)
	}
}

// HandleFailure stops a child that panicked and fails the run, where the default would restart it
// with blank state and go on to a wrong result. It runs inside the child's recover, so the stack
// still shows the panic.
func (s *supervisor) HandleFailure(_ *actor.ActorSystem, parent actor.Supervisor, child *actor.PID, _ *actor.RestartStatistics, reason, _ any) {
	s.worker.fail(fmt.Errorf("actor %s panicked at %v of virtual time: %v\n%s", child.GetId(), s.worker.now, reason, debug.Stack()))
	parent.StopChildren(child)
}
