package actors

import (
	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/host"
)

// hostActor owns the host. It hands each round's beacon to the CP of its node, and learns from that
// CP what was heard.
type hostActor struct {
	worker *worker
	host   *host.Host
	cp     *actor.PID
}

func (a *hostActor) Receive(ctx actor.Context) {
	switch msg := ctx.Message().(type) {
	case roundBegins:
		opening := a.host.Begin()
		a.log(opening)
		ctx.Send(a.cp, &announce{opening.Beacon, opening.Silent})
	case *overheard:
		a.host.Heard(a.worker.now, msg.round, func(slot int) bool { return slot < len(msg.received) && msg.received[slot] != nil })
	case *power:
		a.host.SetPower(msg.on)
	case *save:
		msg.into.Host = &a.host.State
	case *load:
		a.host.Restore(*msg.from.Host)
	}
}

func (a *hostActor) log(o host.Opening) {
	switch {
	case o.Changes():
		a.worker.log(Event{Kind: ModeChanged, Mode: o.Mode, Round: o.Round})
	case o.Restart:
		a.worker.log(Event{Kind: HostRestarted, Mode: o.Mode, Round: o.Round})
	}
	for _, d := range o.Decisions {
		event := Event{Kind: ModeRequested, Mode: d.Mode, Round: o.Round, Due: d.Due, Rounds: o.Countdown, Trigger: d.Trigger}
		if d.Skipped {
			event.Kind, event.Rounds = RequestSkipped, 0
		}
		a.worker.log(event)
	}
}
