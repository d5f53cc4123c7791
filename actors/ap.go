package actors

import (
	"slices"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/node"
)

// apActor owns a node's AP.
type apActor struct {
	worker      *worker
	ap          *node.AP
	node, local int
	cp          *actor.PID
	plants      []wiredPlant
	timer       *timer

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
		a.takeStock(ctx)
	case *power:
		a.ap.Halt()
		a.takeStock(ctx)
	case *boltWrite:
		w.monitor.delivered(a.local, &msg.Message)
		if !a.ap.Write(msg.Entry) {
			w.monitor.violated(BoltOverflow, a.local, "the queue from CP to AP was full, and a message was lost")
		}
	case *collect:
		tally := a.ap.APTally
		tally.Chains = slices.Clone(tally.Chains)
		msg.into.APs = append(msg.into.APs, tally)
	case *save:
		msg.node(a.node).AP = &a.ap.APState
	case *load:
		a.ap.APState = *msg.from.Nodes[a.node].AP
		a.setTimer()
	}
}

// takeStock follows a new set of tasks. A plant that none of them drives gets no more input.
func (a *apActor) takeStock(ctx actor.Context) {
	for _, p := range a.plants {
		if !a.ap.Drives(p.index) {
			ctx.Send(p.pid, &actuation{make([]float64, a.worker.plan.Plants[p.index].Inputs())})
		}
	}
	a.setTimer()
}

func (a *apActor) act(ctx actor.Context, action node.Action) {
	if action.Actuation != nil {
		a.worker.monitor.actuated(a.local, a.ap.Mode, action.Actuation)
	}
	switch {
	case action.Sample:
		ctx.Send(a.plant(action.Plant), sample{})
		return // until the measurement comes
	case action.Ask != nil:
		if answers, answered := a.worker.consult(a.ap.Mode, a.node, action.Ask); answered {
			a.act(ctx, a.ap.Answered(answers))
		}
		return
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
