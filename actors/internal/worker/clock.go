package worker

import (
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/internal/vtime"
)

// clock is a worker's virtual time, and a binary heap with one timer for each actor that acts by itself.
//
// Timers that are due together fire in the order in which they were added: the fault injector's, the
// radio's, the CPs' and then the APs'. No two of a node's events therefore swap places when nodes change workers.
type clock struct {
	now  time.Duration
	heap []*timer
}

type timer struct {
	at    time.Duration
	rank  int
	index int // in the heap
	owner *actor.PID
}

func (t *timer) before(u *timer) bool { return t.at < u.at || t.at == u.at && t.rank < u.rank }

// add returns a new timer that is not set.
func (c *clock) add(owner *actor.PID) *timer {
	t := &timer{at: vtime.Never, rank: len(c.heap), index: len(c.heap), owner: owner}
	c.heap = append(c.heap, t)
	return t
}

// first returns the timer that is due next.
func (c *clock) first() *timer { return c.heap[0] }

// set moves a timer. It does by hand what container/heap.Fix does through an interface, since every
// event of a run passes through here.
func (c *clock) set(t *timer, at time.Duration) {
	t.at = at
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
