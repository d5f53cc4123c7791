package schedule

import (
	"slices"
	"time"
)

// part is a problem made of some of another's tasks.
type part struct {
	Problem
	original []int // by task: its index in the whole problem
}

// split returns one part for all nodes that send or receive, and one part for each other node. The
// offsets on those other nodes depend on nothing else, so hundreds of local loops add nothing to the
// search for rounds.
func (p *Problem) split() (networked part, alone []part) {
	usesNetwork := map[int]bool{}
	for t, successors := range p.Successors() {
		for _, successor := range successors {
			if p.Tasks[t].Sends > 0 {
				usesNetwork[p.Tasks[t].Node], usesNetwork[p.Tasks[successor].Node] = true, true
			}
		}
	}
	empty := part{Problem: Problem{Timing: p.Timing, MaxSlots: p.MaxSlots, BeaconPeriod: p.BeaconPeriod}}
	parts := []part{empty}
	partOf := map[int]int{} // by node; 0 for those that use the network
	renumbered := make([]int, len(p.Tasks))
	for t, task := range p.Tasks {
		if !usesNetwork[task.Node] && partOf[task.Node] == 0 {
			partOf[task.Node] = len(parts)
			parts = append(parts, empty)
		}
		into := &parts[partOf[task.Node]]
		renumbered[t] = len(into.Tasks)
		into.Tasks = append(into.Tasks, task)
		into.original = append(into.original, t)
	}
	for _, c := range p.Chains {
		into := &parts[partOf[p.Tasks[c.Tasks[0]].Node]]
		c.Tasks = slices.Clone(c.Tasks)
		for i, t := range c.Tasks {
			c.Tasks[i] = renumbered[t]
		}
		into.Chains = append(into.Chains, c)
	}
	return parts[0], parts[1:]
}

// copyPart copies the schedule of a part into that of the whole.
func (s *Schedule) copyPart(p part, found *Schedule) {
	for t, offset := range found.Offsets {
		s.Offsets[p.original[t]] = offset
	}
	for _, round := range found.Rounds {
		round.Slots = slices.Clone(round.Slots)
		for i := range round.Slots {
			round.Slots[i].Task = p.original[round.Slots[i].Task]
		}
		s.Rounds = append(s.Rounds, round)
	}
}

// repeated returns the same schedule written out over a multiple of its period.
func (s *Schedule) repeated(period time.Duration) *Schedule {
	long := &Schedule{Problem: s.Problem, Period: period, Offsets: s.Offsets}
	for index := range int64(len(s.Rounds)) * int64(period/s.Period) {
		round := s.Rounds[index%int64(len(s.Rounds))]
		round.Start = s.RoundStart(index)
		round.Slots = slices.Clone(round.Slots)
		for i, slot := range round.Slots {
			round.Slots[i].Instance = s.Instance(slot, index)
		}
		long.Rounds = append(long.Rounds, round)
	}
	return long
}
