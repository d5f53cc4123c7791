package actors

import (
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/internal/vtime"
)

// timers is a worker's event queue: one timer for each actor that acts by itself, in a binary heap.
//
// Timers that are due together fire in the order in which they were added, the gremlin's, the
// radio's, and then the APs'. No two of a node's events therefore swap places when nodes change workers.
type timers struct {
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
func (q *timers) add(owner *actor.PID) *timer {
	t := &timer{at: vtime.Never, rank: len(q.heap), index: len(q.heap), owner: owner}
	q.heap = append(q.heap, t)
	return t
}

// first returns the timer that is due next.
func (q *timers) first() *timer { return q.heap[0] }

// set moves a timer. It does by hand what container/heap.Fix does through an interface, since every
// event of a run passes through here.
func (q *timers) set(t *timer, at time.Duration) {
	t.at = at
	i := t.index
	for i > 0 && t.before(q.heap[(i-1)/2]) {
		i = q.fill(i, (i-1)/2)
	}
	for child := 2*i + 1; child < len(q.heap); child = 2*i + 1 {
		if child+1 < len(q.heap) && q.heap[child+1].before(q.heap[child]) {
			child++
		}
		if !q.heap[child].before(t) {
			break
		}
		i = q.fill(i, child)
	}
	q.heap[i], t.index = t, i
}

// fill moves the timer at from into the hole, and returns where the hole now is.
func (q *timers) fill(hole, from int) int {
	q.heap[hole] = q.heap[from]
	q.heap[hole].index = hole
	return from
}
