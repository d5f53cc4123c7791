package schedule

import (
	"slices"
	"time"
)

// fewestForRegular is the number of tasks from which the search takes longer than a user waits.
const fewestForRegular = 60

// regular builds the schedule of a large problem whose tasks all have one period, if one round a period can carry all
// messages and all tasks fit between two rounds. No schedule has fewer rounds. It returns nil for any other problem.
func (p *Problem) regular() *Schedule {
	period := p.Tasks[0].Period
	if len(p.Tasks) < fewestForRegular || slices.ContainsFunc(p.Tasks, func(t Task) bool { return t.Period != period }) {
		return nil
	}
	order, roundsBefore := p.flowOrder()
	var round Round
	var sizes []int
	for _, t := range p.senders() {
		round.Slots = append(round.Slots, Slot{Task: t, Instance: -1 - int64(roundsBefore[t])})
		sizes = append(sizes, p.Tasks[t].Sends)
	}
	round.Length = p.Timing.Round(sizes...)

	// An exact chain ends at the instant at which it begins again, so its last task goes right before its first.
	endOf := map[int]int{}
	for _, c := range p.Chains {
		if c.Exact {
			endOf[c.Tasks[0]] = c.Tasks[len(c.Tasks)-1]
		}
	}
	s := &Schedule{Problem: *p, Period: period, Offsets: make([]time.Duration, len(p.Tasks)), Rounds: []Round{round}}
	busy, placed := map[int]time.Duration{}, make([]bool, len(p.Tasks))
	place := func(t int) {
		if !placed[t] {
			s.Offsets[t] = time.Duration(roundsBefore[t])*period + round.Length + busy[p.Tasks[t].Node]
			busy[p.Tasks[t].Node] += p.Tasks[t].Time
			placed[t] = true
		}
	}
	for _, t := range order {
		if last, exact := endOf[t]; exact {
			place(last)
		}
		place(t)
	}
	if s.Check() != nil {
		return nil
	}
	return s
}

// flowOrder returns the tasks with each after those that it follows, and for each the most messages on a way to it.
func (p *Problem) flowOrder() (order, messagesBefore []int) {
	successors := p.Successors()
	waiting, messagesBefore := make([]int, len(p.Tasks)), make([]int, len(p.Tasks))
	for _, t := range slices.Concat(successors...) {
		waiting[t]++
	}
	for t := range p.Tasks {
		if waiting[t] == 0 {
			order = append(order, t)
		}
	}
	for i := 0; i < len(order); i++ {
		t := order[i]
		for _, next := range successors[t] {
			messagesBefore[next] = max(messagesBefore[next], messagesBefore[t]+min(1, p.Tasks[t].Sends))
			waiting[next]--
			if waiting[next] == 0 {
				order = append(order, next)
			}
		}
	}
	return order, messagesBefore
}
