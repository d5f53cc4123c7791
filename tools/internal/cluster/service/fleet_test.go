package service

import (
	"slices"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
)

func TestSeatsAreGivenAllAtOnceOnWorkersOfOneBuild(t *testing.T) {
	f := fleet{
		{ID: "old", Build: "1", Slots: 2},
		{ID: "busy", Build: "2", Slots: 4, Seats: make([]worker.Seat, 3)},
		{ID: "idle", Build: "2", Slots: 2},
		{ID: "leaving", Build: "2", Slots: 8, Draining: true},
	}
	for seats, want := range map[int][]string{2: {"old", "old"}, 3: {"idle", "busy", "idle"}, 4: nil} {
		if got := f.place(seats); !slices.Equal(got, want) {
			t.Errorf("%d seats went to %v, want %v", seats, got, want)
		}
	}
	if f.capacity() != 6 || fleet(nil).capacity() != 0 {
		t.Errorf("the capacity is %d", f.capacity())
	}
}
