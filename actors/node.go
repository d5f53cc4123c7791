package actors

import (
	"slices"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/node"
)

// cpActor owns a node's CP.
type cpActor struct {
	worker      *worker
	cp          *node.CP
	node, local int
	ap          *actor.PID
	busyAP      bool // an AP without tasks in any mode sleeps through the run

	setting radioSetting
	edge    syncEdge
	write   boltWrite
	entries []node.Entry
}

func (a *cpActor) Receive(ctx actor.Context) {
	w := a.worker
	switch msg := ctx.Message().(type) {
	case roundBegins:
		listening := a.cp.Listening
		waking := a.cp.BeginRound(w.now)
		a.noteListening(listening)
		if waking.Changed {
			a.restartAP(ctx)
		}
		a.tune(ctx, radioSetting{Beacon: waking.Awake, Data: a.setting.Data})
	case *announce:
		ctx.Send(w.radio, msg)
	case *beaconEnded:
		a.endBeacon(ctx, msg.BeaconSlot)
	case *dataEnded:
		a.entries = a.cp.EndData(a.entries[:0], msg.received)
		for _, a.write.Entry = range a.entries {
			ctx.Send(a.ap, &a.write)
		}
	case *boltWrite:
		if !a.cp.Write(msg.Entry) {
			w.log(Event{Kind: Violation, Node: a.node, Invariant: "bolt-overflow", Detail: "the queue from AP to CP was full, and a message was lost"})
		}
	case *collect:
		msg.into.CPs = append(msg.into.CPs, CPReport{Node: a.node, RadioOn: a.cp.RadioOn(w.now), OnTime: a.cp.OnTime, Hash: a.cp.Hash})
	}
}

func (a *cpActor) endBeacon(ctx actor.Context, slot node.BeaconSlot) {
	w, listening := a.worker, a.cp.Listening
	turn := a.cp.EndBeacon(w.now, slot)
	a.noteListening(listening)
	if slot.Beacon != nil && a.busyAP {
		a.edge.Sync = turn.Sync
		ctx.Send(a.ap, &a.edge)
	}
	if turn.Rejoined {
		w.log(Event{Kind: Rejoined, Node: a.node, Mode: a.cp.Own.Mode, Round: a.cp.Own.Round})
		a.restartAP(ctx)
	}
	a.tune(ctx, radioSetting{Beacon: a.setting.Beacon, Data: turn.TakesPart})
	if len(turn.Frames) > 0 {
		ctx.Send(w.radio, &initiate{a.local, turn.Frames})
	}
}

func (a *cpActor) noteListening(before bool) {
	if a.cp.Listening && !before {
		a.worker.log(Event{Kind: Listening, Node: a.node})
	}
}

func (a *cpActor) restartAP(ctx actor.Context) {
	if a.busyAP {
		ctx.Send(a.ap, &restart{a.cp.Own})
	}
}

func (a *cpActor) tune(ctx actor.Context, setting radioSetting) {
	if setting != a.setting {
		a.setting = setting
		ctx.Send(a.worker.radio, &setRadio{a.local, setting})
	}
}

// apActor owns a node's AP.
type apActor struct {
	worker *worker
	ap     *node.AP
	node   int
	cp     *actor.PID
	plants []wiredPlant
	timer  *timer

	actuation actuation
	write     boltWrite
}

type wiredPlant struct {
	index int
	pid   *actor.PID
}

func (a *apActor) Receive(ctx actor.Context) {
	w := a.worker
	switch msg := ctx.Message().(type) {
	case timerFired:
		a.act(ctx, a.ap.Wake(w.now))
	case *measurement:
		a.act(ctx, a.ap.Measured(msg.values))
	case *syncEdge:
		a.ap.Synchronize(msg.Sync)
		a.setTimer()
	case *restart:
		a.ap.Restart(w.now, msg.Mode, msg.Epoch, msg.Since)
		for _, p := range a.plants {
			if !a.ap.Drives(p.index) {
				ctx.Send(p.pid, &actuation{make([]float64, w.plan.Plants[p.index].Inputs())})
			}
		}
		a.setTimer()
	case *boltWrite:
		if !a.ap.Write(msg.Entry) {
			w.log(Event{Kind: Violation, Node: a.node, Invariant: "bolt-overflow", Detail: "the queue from CP to AP was full, and a message was lost"})
		}
	case *collect:
		if a.timer != nil {
			tally := a.ap.APTally
			tally.Chains = slices.Clone(tally.Chains)
			msg.into.APs = append(msg.into.APs, tally)
		}
	}
}

func (a *apActor) act(ctx actor.Context, action node.Action) {
	switch {
	case action.Sample:
		ctx.Send(a.plant(action.Plant), sample{})
		return // until the measurement comes
	case len(action.Input) > 0:
		a.actuation.input = action.Input
		ctx.Send(a.plant(action.Plant), &a.actuation)
	case action.Write != nil:
		a.write.Entry = *action.Write
		ctx.Send(a.cp, &a.write)
	}
	a.setTimer()
}

func (a *apActor) plant(index int) *actor.PID {
	return a.plants[slices.IndexFunc(a.plants, func(p wiredPlant) bool { return p.index == index })].pid
}

func (a *apActor) setTimer() { a.worker.timers.set(a.timer, max(a.worker.now, a.ap.NextWake())) }
