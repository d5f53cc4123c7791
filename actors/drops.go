package actors

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/draw"
)

// dropState follows the plan's drops from round to round. It is the same on every worker.
type dropState struct {
	Opened    []int64 // by drop: how often it has opened
	Remaining []int   // by drop: rounds left of its burst
	Active    []int   // the drops that apply in this round
}

func newDropState(plan *Plan) dropState {
	return dropState{Opened: make([]int64, len(plan.Drops)), Remaining: make([]int, len(plan.Drops))}
}

// begin works out which drops apply in the round that starts now.
func (s *dropState) begin(plan *Plan, now time.Duration) {
	s.Active = s.Active[:0]
	for i, d := range plan.Drops {
		if opened := d.Count(now); opened > s.Opened[i] {
			s.Opened[i], s.Remaining[i] = opened, d.Burst
		}
		if _, open := d.Open(now); s.Remaining[i] > 0 || open && d.Burst == 0 {
			s.Active, s.Remaining[i] = append(s.Active, i), max(0, s.Remaining[i]-1)
		}
	}
}

// discards reports whether a node throws away what it received in a slot, 0 being the beacon's.
func (s *dropState) discards(plan *Plan, node int, round int64, slot int) bool {
	for _, i := range s.Active {
		d := &plan.Drops[i]
		if _, listed := slices.BinarySearch(d.Nodes, node); slot == 0 && !d.Beacons || len(d.Nodes) > 0 && !listed {
			continue
		}
		if d.Burst > 0 || draw.New(plan.Seed, draw.Drop).With(int64(i)).With(int64(node)).With(round).With(int64(slot)).Uniform() < d.Probability {
			return true
		}
	}
	return false
}
