package actors

import (
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/internal/vtime"
)

// gremlinActor crashes, boots and corrupts a worker's nodes when the plan says so. An emulated crash
// is a state of the node's actors, which themselves live on.
type gremlinActor struct {
	worker *worker
	timer  *timer
	cps    []*actor.PID // by local node
	locals []int32      // by node; −1 for those of other workers
	agenda *vtime.Agenda
}

// wakeFrom sets the timer to the first change at or after a time.
func (g *gremlinActor) wakeFrom(from time.Duration) {
	g.agenda = g.worker.plan.agenda(Crash, Join, Misbehave)
	g.agenda.Advance(from - 1)
	g.worker.timers.set(g.timer, g.agenda.Until())
}

func (g *gremlinActor) Receive(ctx actor.Context) {
	switch ctx.Message().(type) {
	case timerFired:
		g.strike(ctx)
	case *load:
		g.wakeFrom(g.worker.now)
	}
}

// strike tells each node whose faults begin or end now what state it is in.
func (g *gremlinActor) strike(ctx actor.Context) {
	w := g.worker
	var affected []int32
	for _, i := range g.agenda.Advance(w.now) {
		for _, node := range w.plan.Faults[i].Nodes {
			if local := g.locals[node]; local >= 0 {
				affected = append(affected, local)
			}
		}
	}
	slices.Sort(affected)
	for _, local := range slices.Compact(affected) {
		var state condition
		for _, i := range g.agenda.Open() {
			if f := &w.plan.Faults[i]; f.Hits(int(w.own[local])) {
				state.down, state.stubborn = state.down || f.Kind != Misbehave, state.stubborn || f.Kind == Misbehave
			}
		}
		ctx.Send(g.cps[local], &state)
	}
	w.timers.set(g.timer, g.agenda.Until())
}
