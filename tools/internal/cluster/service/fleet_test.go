package service

import (
	"slices"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
)

func TestSlotsAreGivenAllAtOnceOnWorkersOfOneBuild(t *testing.T) {
	f := fleet{
		{ID: "old", Build: "1", Slots: 2},
		{ID: "busy", Build: "2", Slots: 4, Processes: make([]worker.Process, 3)},
		{ID: "idle", Build: "2", Slots: 2},
		{ID: "leaving", Build: "2", Slots: 8, Draining: true},
	}
	for slots, want := range map[int][]string{2: {"old", "old"}, 3: {"idle", "busy", "idle"}, 4: nil} {
		if got := f.place(slots); !slices.Equal(got, want) {
			t.Errorf("%d slots went to %v, want %v", slots, got, want)
		}
	}
	if f.capacity() != 6 || fleet(nil).capacity() != 0 {
		t.Errorf("the capacity is %d", f.capacity())
	}
}
