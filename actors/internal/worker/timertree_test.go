package worker

import (
	"slices"
	"testing"
	"time"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/internal/vtime"
)

func TestTheTimerTreeFindsADueTimerWheneverThereIsOne(t *testing.T) {
	var tree timerTree
	for round := range int64(5000) {
		key := draw.Key(1).With(round)
		if round%100 == 0 {
			tree.add(nil)
		}
		moved := tree.timers[int(key.With(0).Uniform()*float64(len(tree.timers)))]
		moved.at = time.Duration(key.With(1).Uniform() * 100)
		if moved.at > 80 {
			moved.at = vtime.Never
		}
		tree.update(moved)

		limit := time.Duration(key.With(2).Uniform() * 10)
		anyDue := slices.ContainsFunc(tree.timers, func(t *timer) bool { return t.at < limit })
		if found := tree.firstBefore(limit); (found != nil) != anyDue || found != nil && found.at >= limit {
			t.Fatalf("round %d: found %+v before %v", round, found, limit)
		}
	}
}
