package worker

import (
	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
)

// hostActor owns the host. It hands each round's beacon to the CP of its node, and learns from that
// CP what was heard.
type hostActor struct {
	clock *clock
	log   *eventLog
	host  *host.Host
	cp    *actor.PID
}

func (a *hostActor) Receive(ctx actor.Context) {
	switch msg := ctx.Message().(type) {
	case roundBegins:
		opening := a.host.Begin()
		a.logDecisions(opening)
		ctx.Send(a.cp, &wire.Opening{Beacon: opening.Beacon, Silent: opening.Silent})
	case *overheard:
		a.host.Heard(a.clock.now, msg.round, func(slot int) bool { return slot < len(msg.received) && msg.received[slot] != nil })
	case *power:
		a.host.SetPower(msg.on)
	case *save:
		msg.into.Host = &a.host.State
	case *load:
		a.host.Restore(*msg.from.Host)
	}
}

func (a *hostActor) logDecisions(o host.Opening) {
	switch {
	case o.Changes():
		a.log.add(reports.Event{Kind: reports.ModeChanged, Mode: o.Mode, Round: o.Round})
	case o.Restart:
		a.log.add(reports.Event{Kind: reports.HostRestarted, Mode: o.Mode, Round: o.Round})
	}
	for _, d := range o.Decisions {
		event := reports.Event{Kind: reports.ModeRequested, Mode: d.Mode, Round: o.Round, Due: d.Due, Rounds: o.Countdown, Trigger: d.Trigger}
		if d.Skipped {
			event.Kind, event.Rounds = reports.RequestSkipped, 0
		}
		a.log.add(event)
	}
}
