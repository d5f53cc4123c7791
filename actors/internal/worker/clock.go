package worker

import (
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/internal/vtime"
)

// clock is a domain's virtual time, and one timer for each actor that acts by itself.
//
// Timers that are due together fire in the order in which they were added: the fault injector's, the
// radio's, the CPs' and then the APs'. No two of a node's events therefore swap places when nodes change workers.
//
// An AP reaches only its own plants and its CP's queue, and sets no timer but its own. So the order among
// APs does not matter up to the horizon, which is the next timer of another actor. They take turns in the order
// of their memory, and each runs all the way to the horizon. The time then goes back for the next one.
// A CP's timer waits only for its own AP, since a CP reaches other nodes only through the radio's timer.
type clock struct {
	now time.Duration
	// until is the time of the next report, which no AP may pass.
	until time.Duration
	// plain has the APs act in the order of time. See Config.
	plain bool
	heap  []*timer // a binary heap
	aps   timerTree
}

type timer struct {
	at         time.Duration
	rank       int
	index      int // in the heap, or else among the leaves of the tree
	isAP, isCP bool
	ownAP      *timer // of a CP, if that is in the tree
	owner      *actor.PID
}

func (t *timer) before(u *timer) bool { return t.at < u.at || t.at == u.at && t.rank < u.rank }

// add returns a new timer that is not set.
func (c *clock) add(owner *actor.PID) *timer {
	t := &timer{at: vtime.Never, rank: len(c.heap), index: len(c.heap), owner: owner}
	c.heap = append(c.heap, t)
	return t
}

// addForAP is add for an AP that may run ahead of the others. It takes the timer of the node's CP.
func (c *clock) addForAP(owner *actor.PID, cp *timer) *timer {
	if c.plain {
		return c.add(owner)
	}
	cp.ownAP = c.aps.add(owner)
	return cp.ownAP
}

// first returns the timer to fire next. If that is not before until, no timer is.
func (c *clock) first() *timer {
	next := c.heap[0]
	if next.isCP && next.at < c.until {
		if next.ownAP != nil && next.ownAP.at < next.at {
			return next.ownAP
		}
		return next
	}
	if t := c.aps.firstBefore(c.horizon()); t != nil {
		return t
	}
	return next
}

// horizon returns the time before which an AP may act without waiting for its timer. An AP whose timer is
// in the heap is its own horizon while it acts, and so never runs ahead.
func (c *clock) horizon() time.Duration { return min(c.until, c.heap[0].at) }

// set moves a timer. It does by hand what container/heap.Fix does through an interface, since many
// events of a run pass through here.
func (c *clock) set(t *timer, at time.Duration) {
	t.at = at
	if t.isAP {
		c.aps.update(t)
		return
	}
	i := t.index
	for i > 0 && t.before(c.heap[(i-1)/2]) {
		i = c.fill(i, (i-1)/2)
	}
	for child := 2*i + 1; child < len(c.heap); child = 2*i + 1 {
		if child+1 < len(c.heap) && c.heap[child+1].before(c.heap[child]) {
			child++
		}
		if !c.heap[child].before(t) {
			break
		}
		i = c.fill(i, child)
	}
	c.heap[i], t.index = t, i
}

func (c *clock) clear(t *timer) {
	if t.at != vtime.Never {
		c.set(t, vtime.Never)
	}
}

// fill moves the timer at from into the hole, and returns where the hole now is.
func (c *clock) fill(hole, from int) int {
	c.heap[hole] = c.heap[from]
	c.heap[hole].index = hole
	return from
}
