package worker

import (
	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/actors/internal/faults"
	"github.com/floodloop/floodloop/actors/plans"
)

// injectorActor crashes, boots and corrupts a worker's nodes when the plan says so. An emulated crash
// is a state of the node's actors, which themselves live on.
type injectorActor struct {
	clock  *clock
	timer  *timer
	plan   *plans.Plan
	faults *faults.Nodes
	radio  *actor.PID
	cps    []*actor.PID // by local node
	locals []int32      // by node; −1 for those of other workers
}

// start sets the timer to the first change from now on.
func (a *injectorActor) start() {
	a.faults = faults.NewNodes(a.plan, a.clock.now)
	a.clock.set(a.timer, a.faults.Next())
}

func (a *injectorActor) Receive(ctx actor.Context) {
	switch ctx.Message().(type) {
	case timerFired:
		for _, condition := range a.faults.Advance(a.clock.now) {
			ctx.Send(a.radio, &condition)
			if local := a.locals[condition.Node]; local >= 0 {
				ctx.Send(a.cps[local], &condition)
			}
		}
		a.clock.set(a.timer, a.faults.Next())
	case *load:
		a.start()
	}
}
