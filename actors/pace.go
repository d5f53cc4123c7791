package actors

import (
	"time"

	"github.com/floodloop/floodloop/plant"
)

// pace chooses how much virtual time lies between two reports. It is the one place where the wall
// clock enters a run, and nothing in a result depends on where reports fall.
type pace struct {
	leg, longest time.Duration
	wall         time.Duration // that a leg is to take
	ordered      time.Time
}

const (
	// A report visits every node, so a large network gets fewer of them.
	legWall, legWallPerNode = 100 * time.Millisecond, 30 * time.Microsecond
	// legValues bounds the numbers in one report's rows, and so the memory of a run.
	legValues = 1 << 17
)

func newPace(plan *Plan) *pace {
	p := &pace{leg: 10 * time.Millisecond, longest: time.Minute, wall: legWall + time.Duration(len(plan.Network.Nodes))*legWallPerNode, ordered: time.Now()}
	values := 0
	for _, spec := range plan.Plants {
		values += spec.States() + spec.Inputs()
	}
	if values > 0 && plan.RecordEvery > 0 {
		p.longest = min(p.longest, min(plan.RecordEvery, time.Minute)*time.Duration(1+legValues/values))
	}
	return p
}

func (p *pace) nextLeg() time.Duration {
	switch took := time.Since(p.ordered); {
	case took < p.wall/2:
		p.leg = min(2*p.leg, p.longest)
	case took > 2*p.wall:
		p.leg = max(p.leg/2, plant.Step)
	}
	p.ordered = time.Now()
	return p.leg
}

// restrain keeps the legs from growing far beyond one that was cut short, whose time says nothing of theirs.
func (p *pace) restrain(actual time.Duration) { p.leg = min(p.leg, max(2*actual, 10*time.Millisecond)) }
