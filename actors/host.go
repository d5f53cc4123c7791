package actors

import (
	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/host"
)

// hostActor owns the host, and hands each round's beacon to the CP of the host's node.
type hostActor struct {
	worker *worker
	host   *host.Host
	cp     *actor.PID
}

func (a *hostActor) Receive(ctx actor.Context) {
	if _, begins := ctx.Message().(roundBegins); !begins {
		return
	}
	beacon, decisions := a.host.Begin()
	if beacon.Changes() {
		a.worker.log(Event{Kind: ModeChanged, Mode: beacon.Mode, Round: beacon.Round})
	}
	for _, d := range decisions {
		event := Event{Kind: ModeRequested, Mode: d.Mode, Round: beacon.Round, Due: d.Due, Rounds: beacon.Countdown}
		if d.Skipped {
			event.Kind, event.Rounds = RequestSkipped, 0
		}
		a.worker.log(event)
	}
	ctx.Send(a.cp, &announce{beacon})
}
