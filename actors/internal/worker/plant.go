package worker

import (
	"slices"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/actors/internal/monitor"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/plant"
)

// plantActor owns a plant. It needs no timer: the plant catches up whenever it is addressed.
type plantActor struct {
	clock   *clock
	log     *eventLog
	monitor *monitor.Monitor
	plant   *plant.Plant
	index   int
	local   int // its node
}

func (a *plantActor) Receive(ctx actor.Context) {
	switch msg := ctx.Message().(type) {
	case *sample:
		msg.measurement = a.plant.Read(a.clock.now, msg.measurement)
	case *actuation:
		a.plant.Apply(a.clock.now, msg.input)
		if a.monitor.Full {
			a.monitor.Applied(a.local, a.index)
		}
	case *collect:
		a.plant.CatchUp(a.clock.now)
		for _, failure := range a.plant.TakeFailures() {
			a.log.events = append(a.log.events, reports.Event{At: failure.At, Kind: reports.PlantFailed, Plant: a.index, Failure: failure})
			a.monitor.PlantFailed(a.local, a.index, failure)
		}
		msg.into.Plants = append(msg.into.Plants, reports.PlantReport{
			Plant: a.index, Tally: a.plant.CopyTally(), Rows: a.plant.TakeRows(),
			X: a.plant.CopyX(), U: slices.Clone(a.plant.U), Down: a.plant.Down,
		})
	case *save:
		msg.into.Plants[a.index] = a.plant.State
	case *load:
		a.plant.Restore(msg.from.Plants[a.index])
	}
}
