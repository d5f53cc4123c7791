package worker

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/actors/internal/monitor"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant"
)

// apActor owns a node's AP.
type apActor struct {
	clock       *clock
	log         *eventLog
	monitor     *monitor.Monitor
	ask         Asker
	ap          *node.AP
	node, local int
	cp          *actor.PID
	plants      []wiredPlant
	timer       *timer
	actedAt     time.Duration

	sample    sample
	actuation actuation
	write     boltWrite
}

type wiredPlant struct {
	index, inputs int
	pid           *actor.PID
}

func (a *apActor) Receive(ctx actor.Context) {
	switch msg := ctx.Message().(type) {
	case timerFired:
		a.run(ctx)
	case *syncEdge:
		a.checkTime()
		a.ap.Synchronize(msg.Sync)
		a.setTimer()
	case *restart:
		a.checkTime()
		for _, plant := range a.ap.FallenBack() {
			a.log.add(reports.Event{Kind: reports.Returned, Node: a.node, Plant: plant})
		}
		a.ap.Restart(msg.at, msg.Mode, msg.Epoch, msg.Since)
		a.releasePlants(ctx)
	case *power:
		a.checkTime()
		a.ap.Halt()
		a.releasePlants(ctx)
	case *boltWrite:
		a.checkTime()
		a.monitor.Delivered(a.local, &msg.Message)
		if a.monitor.Full {
			a.monitor.PassedOn(a.local, &msg.Entry)
		}
		if !a.ap.Write(msg.Entry) {
			a.monitor.Overflowed(a.local, "from CP to AP")
		}
	case *collect:
		a.report(msg.into)
	case *save:
		msg.node(a.node).AP = &a.ap.APState
	case *load:
		a.restore(msg.from.Nodes[a.node].AP)
	}
}

// checkTime fails the run if a message from the CP finds the AP ahead of the time or behind it. The clock
// must rule that out, and the result would be wrong without a sign.
func (a *apActor) checkTime() {
	if now := a.clock.now; a.actedAt > now || a.timer.at < now {
		err := fmt.Errorf("a message at %v found the AP of node %d between %v and %v", now, a.node, a.actedAt, a.timer.at)
		a.log.defect(reports.Panic, a.node, err)
	}
}

func (a *apActor) report(into *reports.Report) {
	tally := a.ap.APTally
	tally.Chains = slices.Clone(tally.Chains)
	into.APs = append(into.APs, tally)
}

func (a *apActor) restore(state *node.APState) {
	a.ap.Restore(*state)
	a.setTimer()
}

// releasePlants follows a new set of tasks. A plant that none of them drives gets no more input.
func (a *apActor) releasePlants(ctx actor.Context) {
	for _, p := range a.plants {
		if !a.ap.Drives(p.index) {
			ctx.Send(p.pid, &actuation{make([]float64, p.inputs)})
		}
	}
	a.setTimer()
}

// run wakes the AP, and does so again for all that is due before the clock's horizon.
func (a *apActor) run(ctx actor.Context) {
	const mostWakes = 1 << 20 // in one instant, which is far more than any schedule has
	for wakes := 0; ; wakes++ {
		if a.monitor.Full {
			a.monitor.Woke(a.local)
		}
		a.act(ctx, a.ap.WakeInPlace(a.clock.now))
		if a.log.failed() {
			return
		}
		if a.monitor.Full {
			a.monitor.Slept(a.local)
		}
		next := max(a.clock.now, a.ap.NextWake())
		if next >= a.clock.horizon() {
			a.actedAt = a.clock.now
			a.clock.set(a.timer, next)
			return
		}
		if next > a.clock.now {
			wakes = 0
		} else if wakes > mostWakes {
			a.log.defect(reports.Panic, a.node, standstill(next))
			return
		}
		a.clock.now = next
	}
}

func (a *apActor) act(ctx actor.Context, action *node.Action) {
	if action.Actuation != nil {
		a.monitor.Actuated(a.local, a.ap.Mode, action.Actuation)
	}
	if action.FellBack {
		a.log.add(reports.Event{Kind: reports.FellBack, Node: a.node, Plant: action.Plant})
	}
	if action.Returned {
		a.log.add(reports.Event{Kind: reports.Returned, Node: a.node, Plant: action.Plant})
	}
	switch {
	case action.Err != nil:
		a.log.defect(reports.NotANumber, a.node, action.Err)
	case action.Sample:
		ctx.Send(a.plant(action.Plant), &a.sample)
		if a.log.failed() {
			return
		}
		if a.monitor.Full {
			a.monitor.Sampled(a.local, action.Plant, a.sample.measurement)
		}
		a.act(ctx, a.ap.MeasuredInPlace(a.sample.measurement))
	case action.Ask != nil:
		if answers, err := a.ask(a.clock.now, a.ap.Mode, a.node, action.Ask); err != nil {
			a.log.fail(err)
		} else {
			a.act(ctx, new(a.ap.Answered(answers)))
		}
	case len(action.Input) > 0:
		a.actuation.input = action.Input
		ctx.Send(a.plant(action.Plant), &a.actuation)
	case action.Write != nil:
		a.write.Entry = *action.Write
		ctx.Send(a.cp, &a.write)
	}
}

func (a *apActor) plant(index int) *actor.PID {
	return a.plants[slices.IndexFunc(a.plants, func(p wiredPlant) bool { return p.index == index })].pid
}

func (a *apActor) setTimer() { a.clock.set(a.timer, max(a.clock.now, a.ap.NextWake())) }

// spawnAP starts a node's AP and the plants wired to it.
func (w *busWorker) spawnAP(ctx actor.Context, cp *cpActor, cpPID *actor.PID, plants []int, ask Asker) {
	ap := &apActor{
		clock: w.clock, log: &w.log, monitor: w.monitor, ask: ask,
		ap: node.NewAP(w.firmware, cp.node), node: cp.node, local: cp.local,
	}
	ap.cp, cp.ap = cpPID, w.spawn(ctx, "ap", ap)
	for _, i := range plants {
		spec := &w.plan.Plants[i].Spec
		p := &plantActor{clock: w.clock, log: &w.log, monitor: w.monitor, index: i, local: cp.local}
		p.plant = plant.New(spec, w.plan.Seed, w.plan.RowInterval(i))
		w.monitor.Attach(cp.local, i, p.plant)
		ap.plants = append(ap.plants, wiredPlant{i, spec.Inputs(), w.spawn(ctx, "plant"+strconv.Itoa(i), p)})
	}
	cp.timer.isCP = true
	if !cp.busyAP {
		return
	}
	if w.firmware.Asks(cp.node) { // an external program gets its questions in the order of time
		ap.timer = w.clock.add(cp.ap)
	} else {
		ap.timer = w.clock.addForAP(cp.ap, cp.timer)
	}
	w.clock.set(ap.timer, max(0, ap.ap.NextWake()))
}
