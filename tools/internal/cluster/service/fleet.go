package service

import (
	"maps"
	"slices"

	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
)

// fleet is the workers at one moment.
type fleet []worker.Status

func free(w worker.Status) int {
	if w.Draining {
		return 0
	}
	return w.Slots - len(w.Seats)
}

func (f fleet) seats(counts func(worker.Seat) bool) (count int) {
	for _, w := range f {
		for _, s := range w.Seats {
			if counts(s) {
				count++
			}
		}
	}
	return count
}

// byBuild sums up some slots for each build, since the seats of one task must all have the same.
func (f fleet) byBuild(slots func(worker.Status) int) map[string]int {
	sums := map[string]int{"": 0}
	for _, w := range f {
		if !w.Draining {
			sums[w.Build] += slots(w)
		}
	}
	return sums
}

// capacity is the most slots that one task could get if nothing else ran.
func (f fleet) capacity() int {
	return slices.Max(slices.Collect(maps.Values(f.byBuild(func(w worker.Status) int { return w.Slots }))))
}

// place returns a worker for each of so many seats, or nil unless all can be had at once. Each goes
// to the worker with the most free slots.
func (f fleet) place(seats int) []string {
	room, available := make([]int, len(f)), f.byBuild(free)
	first := slices.IndexFunc(f, func(w worker.Status) bool { return available[w.Build] >= seats })
	if first < 0 {
		return nil
	}
	for i, w := range f {
		if w.Build == f[first].Build {
			room[i] = free(w)
		}
	}
	var ids []string
	for range seats {
		i := slices.Index(room, slices.Max(room))
		room[i]--
		ids = append(ids, f[i].ID)
	}
	return ids
}
