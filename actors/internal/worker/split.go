package worker

import (
	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/transport/bus"
	"github.com/floodloop/floodloop/transport/glossy"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// split is how workers divide a run. Each has the actors of one share of the nodes. Floods are
// divided by place, each worker following all of them through its share, or else by slot.
type split struct {
	shares [][]int32
	self   int
	// bySlot deals the data floods out in turn, each to one worker that follows it through the whole
	// network. That takes three exchanges a round, but no more workers than there are slots.
	bySlot bool
}

// fewestBySlot is the smallest network for which a flood outweighs an exchange.
const fewestBySlot = 2000

func newSplit(plan *plans.Plan, self, workers int) split {
	slots := 0
	for _, mode := range plan.Modes {
		for _, round := range mode.Schedule.Rounds {
			slots = max(slots, len(round.Slots))
		}
	}
	return split{plan.Network.Divide(workers), self, workers > 1 && workers <= slots && len(plan.Network.Nodes) >= fewestBySlot}
}

// medium returns what lays a network out for this worker's floods.
func (s split) medium(plan *plans.Plan) func(*topology.Network) *glossy.Medium {
	capture, build := radio.NewCapture(&plan.Timing.Profile), glossy.NewSharedMedium
	if s.bySlot {
		build = glossy.NewWholeMedium
	}
	return func(network *topology.Network) *glossy.Medium { return build(network, capture, s.shares, s.self) }
}

// relay runs floods to their end, and reports whether the other workers kept up. The first exchange
// also tells them the beacon or the frames that start here.
func (r *radioActor) relay(round int64, firstStep int, floods []*glossy.Flood, opening *wire.Opening) bool {
	steps, own := r.plan.Timing.Steps(), wire.News{Opening: opening, Frames: r.frames}
	// A worker traces its own nodes' transmissions, and so must then follow every flood.
	dealt := r.split.bySlot && len(floods) > 1 && r.tracer.level == reports.TraceNone
	for step := 0; step < steps && len(floods) > 0; step += r.links.Air.Stride() {
		tag := bus.Tag{Round: round, Step: int32(firstStep + step)}
		if r.peers != nil {
			heard, err := r.peers.Swap(tag, own, floods)
			if err != nil {
				r.log.fail(err)
				return false
			}
			own, r.frames = wire.News{}, append(r.frames, heard.Frames...)
			if heard.Opening != nil {
				r.Round, r.Silent = heard.Opening.Beacon, heard.Opening.Silent
			}
			if !heard.Live {
				break
			}
		}
		for i, flood := range floods {
			if !dealt || i%len(r.split.shares) == r.split.self {
				flood.Stride()
			}
		}
		tag.Step++
		if dealt {
			if err := r.peers.HandOver(tag, floods, r.split.shares); err != nil {
				r.log.fail(err)
				return false
			}
		}
	}
	return true
}
