package vtime

import (
	"container/heap"
	"slices"
	"time"
)

// Queue holds numbered items by when they are due. Of those due together, the lowest number is first.
type Queue struct{ entries entries }

type entry struct {
	due  time.Duration
	item int
}

// Push adds an item, unless it is never due.
func (q *Queue) Push(item int, due time.Duration) {
	if due < Never {
		q.entries = append(q.entries, entry{due, item})
		heap.Fix(&q.entries, len(q.entries)-1)
	}
}

// First returns the item that is due first. Its time is Never if the queue is empty.
func (q *Queue) First() (item int, due time.Duration) {
	if len(q.entries) == 0 {
		return 0, Never
	}
	return q.entries[0].item, q.entries[0].due
}

// Pop removes that item.
func (q *Queue) Pop() { heap.Pop(&q.entries) }

type entries []entry

func (e entries) Len() int      { return len(e) }
func (e entries) Swap(i, j int) { e[i], e[j] = e[j], e[i] }

func (e entries) Less(i, j int) bool {
	return e[i].due < e[j].due || e[i].due == e[j].due && e[i].item < e[j].item
}

func (e *entries) Push(x any) { *e = append(*e, x.(entry)) }

// Pop returns nothing, since First has given the entry already.
func (e *entries) Pop() any {
	*e = (*e)[:len(*e)-1]
	return nil
}

// Agenda follows many windows forward in time, at a cost that goes by their edges and not by their number.
type Agenda struct {
	windows map[int]Window
	edges   Queue
	open    []int
}

// NewAgenda returns an agenda of numbered windows, before any time.
func NewAgenda(windows map[int]Window) *Agenda {
	a := &Agenda{windows: windows}
	for item := range windows {
		a.edges.Push(item, -Never)
	}
	return a
}

// Advance moves on to a time, which is not before the last. It returns the windows that have had an edge
// since, in ascending order. The first time, that is all of them.
func (a *Agenda) Advance(now time.Duration) (changed []int) {
	for item, due := a.edges.First(); due <= now; item, due = a.edges.First() {
		window := a.windows[item]
		a.edges.Pop()
		a.edges.Push(item, window.NextEdge(now))
		changed = append(changed, item)

		_, isOpen := window.Open(now)
		at, wasOpen := slices.BinarySearch(a.open, item)
		if isOpen && !wasOpen {
			a.open = slices.Insert(a.open, at, item)
		} else if wasOpen && !isOpen {
			a.open = slices.Delete(a.open, at, at+1)
		}
	}
	slices.Sort(changed)
	return changed
}

// Open returns the windows that are open now, in ascending order. The next Advance overwrites the list.
func (a *Agenda) Open() []int { return a.open }

// Until returns when the next edge of any window comes, or Never.
func (a *Agenda) Until() time.Duration {
	_, due := a.edges.First()
	return due
}
