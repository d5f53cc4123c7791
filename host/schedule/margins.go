package schedule

import (
	"slices"
	"time"
)

// Margins leave room for the clocks of the nodes, which drift between beacons.
type Margins struct {
	// Late is the least time from the end of a task that sends to the start of its round.
	Late time.Duration
	// Early is the least time from the end of a round to the start of a task that reads its message.
	Early time.Duration
}

// receivers says for each task whether it reads a message.
func (p *Problem) receivers() []bool {
	receives := make([]bool, len(p.Tasks))
	for sender, successors := range p.Successors() {
		for _, t := range successors {
			receives[t] = receives[t] || p.Tasks[sender].Sends > 0
		}
	}
	return receives
}

// padded returns a problem without margins, whose tasks are longer by them. Its chains are as long as they
// were, as long as they begin with a task that reads no message and end with one that sends none.
func (p *Problem) padded() *Problem {
	if p.Margins == (Margins{}) {
		return p
	}
	padded := *p
	padded.Tasks, padded.Margins = slices.Clone(p.Tasks), Margins{}
	for t, receives := range p.receivers() {
		if receives {
			padded.Tasks[t].Time += p.Margins.Early
		}
		if p.Tasks[t].Sends > 0 {
			padded.Tasks[t].Time += p.Margins.Late
		}
	}
	return &padded
}

// unpad turns a schedule of the padded problem into one of the problem itself.
func (s *Schedule) unpad(p *Problem) {
	s.Problem = *p
	for t, receives := range p.receivers() {
		if receives {
			s.Offsets[t] += p.Margins.Early
		}
	}
}
