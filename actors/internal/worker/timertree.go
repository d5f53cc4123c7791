package worker

import (
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/internal/vtime"
)

// timerTree is a tournament tree of timers. It finds those that are due before some time, mostly in the order
// in which they were added, and reads no timer that is not due.
type timerTree struct {
	timers []*timer
	// earliest[1] is the root, and earliest[i] the earlier of earliest[2i] and earliest[2i+1]. The second half is the leaves.
	earliest []time.Duration
	next     int // the leaf after the one that changed last
}

// add returns a new timer that is not set.
func (r *timerTree) add(owner *actor.PID) *timer {
	t := &timer{at: vtime.Never, index: len(r.timers), isAP: true, owner: owner}
	r.timers = append(r.timers, t)
	if 2*len(r.timers) > len(r.earliest) {
		r.earliest = slices.Repeat([]time.Duration{vtime.Never}, max(2, 2*len(r.earliest)))
		for _, old := range r.timers {
			r.update(old)
		}
	}
	return t
}

// update takes in a timer's new time.
func (r *timerTree) update(t *timer) {
	r.next = t.index + 1
	earliest, at := r.earliest, t.at
	for i := len(earliest)/2 + t.index; i > 0 && earliest[i] != at; i /= 2 {
		earliest[i] = at
		at = min(at, earliest[i^1])
	}
}

// firstBefore returns one of the timers that are due before a time, or nil.
func (r *timerTree) firstBefore(limit time.Duration) *timer {
	earliest, leaves := r.earliest, len(r.earliest)/2
	if leaves == 0 || earliest[1] >= limit {
		return nil
	}
	if r.next < leaves && earliest[leaves+r.next] < limit {
		return r.timers[r.next]
	}
	i := 1
	for i < leaves {
		i *= 2
		if earliest[i] >= limit {
			i++
		}
	}
	return r.timers[i-leaves]
}
