package worker

import (
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/actors/internal/faults"
	"github.com/floodloop/floodloop/actors/internal/monitor"
	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/node"
)

// cpActor owns a node's CP.
type cpActor struct {
	clock       *clock
	log         *eventLog
	monitor     *monitor.Monitor
	radio       *actor.PID
	beaconEnd   time.Duration // from the start of a round
	cp          *node.CP
	node, local int
	ap          *actor.PID
	host        *actor.PID // on the host's node only
	busyAP      bool       // an AP without tasks in any mode sleeps through the run

	setting radioSetting
	edge    syncEdge
	write   boltWrite
	entries []node.Entry
}

func (a *cpActor) Receive(ctx actor.Context) {
	switch msg := ctx.Message().(type) {
	case roundBegins:
		listening := a.cp.Listening
		waking := a.cp.BeginRound(a.clock.now)
		a.noteListening(listening)
		if waking.Changed {
			a.restartAP(ctx, true)
		}
		a.tune(ctx, waking.Awake, a.setting.Data, false)
	case *wire.Opening:
		ctx.Send(a.radio, msg)
	case *beaconEnded:
		a.endBeacon(ctx, msg.BeaconSlot)
	case *dataEnded:
		a.entries = a.cp.EndData(a.entries[:0], msg.received)
		for _, a.write.Entry = range a.entries {
			ctx.Send(a.ap, &a.write)
		}
		if a.host != nil {
			ctx.Send(a.host, &overheard{a.cp.Own, msg.received})
		}
	case *faults.Condition:
		a.cp.SetStubborn(msg.Misbehaves)
		if msg.Down != a.cp.Down {
			a.setPower(ctx, !msg.Down)
		}
	case *boltWrite:
		if !a.cp.Write(msg.Entry) {
			a.monitor.Overflowed(a.local, "from AP to CP")
		}
	case *collect:
		msg.into.CPs = append(msg.into.CPs, reports.CPReport{
			Node: a.node, RadioOn: a.cp.RadioOn(a.clock.now), OnTime: a.cp.OnTime, Hash: a.cp.Hash,
			Mode: a.cp.Own.Mode, Down: a.cp.Down, Listening: a.cp.Listening,
		})
	case *save:
		msg.node(a.node).CP = a.cp.CPState
	case *load:
		a.cp.CPState, a.setting = msg.from.Nodes[a.node].CP, msg.from.Nodes[a.node].Radio.Setting
	}
}

func (a *cpActor) setPower(ctx actor.Context, on bool) {
	a.cp.SetPower(a.clock.now, on)
	a.monitor.Powered(a.local, on)
	if on {
		a.log.add(reports.Event{Kind: reports.Booted, Node: a.node})
	}
	a.tune(ctx, false, false, false)
	if a.busyAP {
		ctx.Send(a.ap, &power{on})
	}
	if a.host != nil {
		ctx.Send(a.host, &power{on})
	}
}

func (a *cpActor) endBeacon(ctx actor.Context, slot node.BeaconSlot) {
	listening := a.cp.Listening
	if a.setting.Steady && (slot.Beacon == nil || a.cp.Stubborn) {
		a.cp.BeginRound(a.clock.now - a.beaconEnd) // it was not woken for that, and must go by its own count
	}
	turn := a.cp.EndBeacon(a.clock.now, slot)
	a.noteListening(listening)
	if slot.Beacon != nil && a.busyAP {
		a.edge.Sync = turn.Sync
		ctx.Send(a.ap, &a.edge)
	}
	if turn.Rejoined {
		a.log.add(reports.Event{Kind: reports.Rejoined, Node: a.node, Mode: a.cp.Own.Mode, Round: a.cp.Own.Round})
		a.restartAP(ctx, false)
	}
	a.tune(ctx, a.setting.Beacon, turn.TakesPart, turn.TakesPart && !a.cp.Stubborn && a.cp.Own.Countdown == 0)
	if len(turn.Frames) > 0 {
		ctx.Send(a.radio, &initiate{a.local, turn.Frames})
	}
}

func (a *cpActor) noteListening(before bool) {
	if a.cp.Listening && !before {
		a.log.add(reports.Event{Kind: reports.Listening, Node: a.node})
	}
}

func (a *cpActor) restartAP(ctx actor.Context, ownCount bool) {
	a.monitor.Restarted(a.local, a.cp.Own.Mode, a.cp.Own.Epoch, ownCount)
	if a.busyAP {
		ctx.Send(a.ap, &restart{a.cp.Own})
	}
}

func (a *cpActor) tune(ctx actor.Context, beacon, data, steady bool) {
	if setting := (radioSetting{beacon, data, a.cp.Down, steady}); setting != a.setting {
		a.setting = setting
		ctx.Send(a.radio, &setRadio{a.local, setting})
	}
}
