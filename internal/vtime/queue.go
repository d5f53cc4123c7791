package vtime

import (
	"container/heap"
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

// Pop removes the item that First returns.
func (q *Queue) Pop() { heap.Pop(&q.entries) }

type entries []entry

func (e entries) Len() int      { return len(e) }
func (e entries) Swap(i, j int) { e[i], e[j] = e[j], e[i] }

func (e entries) Less(i, j int) bool {
	return e[i].due < e[j].due || e[i].due == e[j].due && e[i].item < e[j].item
}

func (e *entries) Push(x any) { *e = append(*e, x.(entry)) }

// Pop returns nil, because callers read the entry with Queue.First.
func (e *entries) Pop() any {
	*e = (*e)[:len(*e)-1]
	return nil
}
