package vtime

import (
	"slices"
	"time"
)

// Agenda follows many windows forward in time. An edge is a moment at which a window opens or closes.
// The cost of Advance depends on the edges that it passes, and not on the number of windows.
type Agenda struct {
	windows map[int]Window
	edges   Queue
	open    []int
}

// NewAgenda returns an agenda of numbered windows, positioned before the start of time.
func NewAgenda(windows map[int]Window) *Agenda {
	a := &Agenda{windows: windows}
	for item := range windows {
		a.edges.Push(item, -Never)
	}
	return a
}

// Advance moves to the time now, which must not go backwards. It returns the windows that have had an
// edge since the last call, in ascending order. The first call returns all windows.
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
