package actors

import (
	"slices"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/plant"
)

// plantActor owns a plant. It needs no timer: the plant catches up whenever it is addressed.
type plantActor struct {
	worker *worker
	plant  *plant.Plant
	index  int
	ap     *actor.PID

	reading measurement
}

func (a *plantActor) Receive(ctx actor.Context) {
	w := a.worker
	switch msg := ctx.Message().(type) {
	case sample:
		a.reading.values = a.plant.Read(w.now, a.reading.values)
		ctx.Send(a.ap, &a.reading)
	case *actuation:
		a.plant.Apply(w.now, msg.input)
	case *collect:
		a.plant.CatchUp(w.now)
		for _, failure := range a.plant.TakeFailures() {
			w.events = append(w.events, Event{At: failure.At, Kind: PlantFailed, Plant: a.index, Failure: failure})
		}
		msg.into.Plants = append(msg.into.Plants, PlantReport{a.index, a.plant.CopyTally(), a.plant.TakeRows(), slices.Clone(a.plant.X), slices.Clone(a.plant.U), a.plant.Down})
	case *save:
		msg.into.Plants[a.index] = a.plant.State
	case *load:
		a.plant.Restore(msg.from.Plants[a.index])
	}
}
