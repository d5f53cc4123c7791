package actors

import (
	"time"

	"github.com/floodloop/floodloop/plant"
)

// pace chooses how much virtual time lies between two reports. It is the one place where the wall
// clock enters a run, and nothing in a result depends on where reports fall.
type pace struct {
	span, longest time.Duration
	wall          time.Duration // that a span is to take
	ordered       time.Time
}

const (
	// A report visits every node, so a large network gets fewer of them.
	wallPerReport, wallPerNode = 100 * time.Millisecond, 30 * time.Microsecond
	// valuesPerReport bounds the numbers in one report's rows, and so the memory of a run.
	valuesPerReport = 1 << 19
)

func newPace(plan *Plan) *pace {
	p := &pace{span: 10 * time.Millisecond, longest: time.Minute, ordered: time.Now()}
	p.wall = wallPerReport + time.Duration(len(plan.Network.Nodes))*wallPerNode
	values := 0
	for i := range plan.Plants {
		if spec := &plan.Plants[i]; !spec.Unrecorded {
			values += spec.States() + spec.Inputs()
		}
	}
	if values > 0 && plan.RecordEvery > 0 {
		p.longest = min(p.longest, min(plan.RecordEvery, time.Minute)*time.Duration(1+valuesPerReport/values))
	}
	return p
}

// ordersAhead is how many orders worker processes may have at once. With a second they need not wait while a report
// travels, nor for each other. A run takes that much longer to stop, so a large network does without.
func (p *pace) ordersAhead() int {
	if p.wall <= 2*wallPerReport {
		return 2
	}
	return 1
}

func (p *pace) nextSpan() time.Duration {
	switch took := time.Since(p.ordered); {
	case took < p.wall/2:
		p.span = min(2*p.span, p.longest)
	case took > 2*p.wall:
		p.span = max(p.span/2, plant.Step)
	}
	p.ordered = time.Now()
	return p.span
}

// restrain takes a span that was cut short. It took little time, which must not make the next one grow.
func (p *pace) restrain(actual time.Duration) {
	p.span = min(p.span, max(2*actual, 10*time.Millisecond))
}
