package runner

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/interrupt"
)

// stopGrace is how long a run may take after Ctrl-C to reach its next report and checkpoint.
const stopGrace = 400 * time.Millisecond

// slowToStop reports whether a plan is so large that its start, a report or a snapshot may take a second.
func slowToStop(plan *actors.Plan) bool {
	size := len(plan.Network.Nodes) + len(plan.Network.Links)/100
	for i := range plan.Plants {
		states := plan.Plants[i].States()
		size += 10 + states*states/5
	}
	return size > 2000
}

// runPromptly is actors.Run, but does not wait long for a large run once ctx has ended. The result then ends
// with the last report that was recorded, and a resumed run goes on from the checkpoint before it.
func runPromptly(ctx context.Context, plan *actors.Plan, options actors.Options, record func(*actors.Report) error) error {
	if !slowToStop(plan) {
		return actors.Run(ctx, plan, options, record)
	}
	var mu sync.Mutex
	abandoned := false
	_, err := interrupt.Await(ctx, stopGrace, func() (struct{}, error) {
		return struct{}{}, actors.Run(ctx, plan, options, func(r *actors.Report) error {
			mu.Lock()
			defer mu.Unlock()
			if abandoned {
				return actors.ErrInterrupted
			}
			return record(r)
		})
	})
	mu.Lock()
	defer mu.Unlock()
	abandoned = true
	if errors.Is(err, interrupt.ErrAbandoned) {
		return actors.ErrInterrupted
	}
	return err
}
