package actors

import (
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"
)

var nodeFaults = []FaultKind{Crash, Join, Misbehave}

// gremlinActor crashes, boots and corrupts a worker's nodes when the plan says so. An emulated crash
// is a state of the node's actors, which themselves live on.
type gremlinActor struct {
	worker *worker
	timer  *timer
	cps    []*actor.PID // by local node
	// victims are the local nodes that some fault names.
	victims []int
}

func newGremlinActor(w *worker, cps []*actor.PID) *gremlinActor {
	named := map[int]bool{}
	for _, f := range w.plan.Faults {
		for _, node := range f.Nodes {
			named[node] = named[node] || slices.Contains(nodeFaults, f.Kind)
		}
	}
	g := &gremlinActor{worker: w, cps: cps}
	for local, node := range w.own {
		if named[int(node)] {
			g.victims = append(g.victims, local)
		}
	}
	return g
}

// wakeFrom sets the timer to the first change at or after a time.
func (g *gremlinActor) wakeFrom(from time.Duration) {
	_, next := g.worker.plan.scan(from-1, nodeFaults...)
	g.worker.timers.set(g.timer, next)
}

func (g *gremlinActor) Receive(ctx actor.Context) {
	switch ctx.Message().(type) {
	case timerFired:
		g.strike(ctx)
	case *load:
		g.wakeFrom(g.worker.now)
	}
}

func (g *gremlinActor) strike(ctx actor.Context) {
	w := g.worker
	open, _ := w.plan.scan(w.now, nodeFaults...)
	for _, local := range g.victims {
		var state condition
		for _, i := range open {
			if f := &w.plan.Faults[i]; f.Hits(int(w.own[local])) {
				state.down, state.stubborn = state.down || f.Kind != Misbehave, state.stubborn || f.Kind == Misbehave
			}
		}
		ctx.Send(g.cps[local], &state)
	}
	g.wakeFrom(w.now + 1)
}
