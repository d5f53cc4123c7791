package worker

import (
	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/actors/internal/monitor"
	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
)

// hostActor owns the host, or a standby. It hands the CP of its node each beacon that this asks for, and
// learns from it what was heard.
type hostActor struct {
	clock       *clock
	log         *eventLog
	monitor     *monitor.Monitor
	plan        *plans.Plan
	host        *host.Host
	node, local int
	cp          *actor.PID
}

func (a *hostActor) Receive(ctx actor.Context) {
	switch msg := ctx.Message().(type) {
	case *duty:
		o := a.open(msg)
		a.logDecisions(&o)
		a.monitor.Decided(a.local, &o)
		ctx.Send(a.cp, &opening{o.Beacon, a.host.NextRequest()})
	case followed:
		a.host.Follow(*msg.Beacon)
	case *overheard:
		a.host.Heard(a.clock.now, msg.round, func(slot int) bool { return slot < len(msg.received) && msg.received[slot] != nil })
	case *save:
		msg.node(a.node).Host = &a.host.State
	case *load:
		a.host.Restore(*msg.from.Nodes[a.node].Host)
		a.monitor.AdoptOrders(a.local, &a.host.State)
	}
}

func (a *hostActor) open(d *duty) (o host.Opening) {
	switch d.Duty {
	case node.TakeOver:
		o = a.host.TakeOver(d.own)
		a.log.add(reports.Event{Kind: reports.TookOver, Node: a.node, Peer: a.plan.HostAt(d.own.Rank), Mode: o.Mode, Round: o.Round})
	case node.Reboot:
		o = a.host.Reboot(a.clock.now)
		a.log.add(reports.Event{Kind: reports.HostRestarted, Node: a.node, Mode: o.Mode, Round: o.Round})
	default:
		o = a.host.Open()
	}
	return o
}

func (a *hostActor) logDecisions(o *host.Opening) {
	for _, d := range o.Decisions {
		event := reports.Event{
			Kind: reports.ModeRequested, Node: a.node, Mode: d.Mode, Round: o.Round, Due: d.Due, Rounds: o.Countdown, Trigger: d.Trigger,
		}
		if d.Skipped {
			event.Kind, event.Rounds = reports.RequestSkipped, 0
		}
		a.log.add(event)
	}
}
