package actors

import (
	"slices"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/transport/glossy"
)

// Cause is why a node lacks a message.
type Cause int

// The causes of loss.
const (
	Link         Cause = iota // no frame got through, nor would one have without other senders
	Collision                 // one would have, but for other senders or a jammer
	MissedBeacon              // the node sat the round out
	WrongMode                 // it slept by another mode's schedule, or had only just rejoined
	Injected                  // a drop event discarded it
	NodeDown                  // the node was off
	NoData                    // the sender's task had produced nothing for the slot
	Causes                    // their number
)

// absence returns why a node's radio is off for a slot, 0 being the beacon's.
func (n *nodeRadio) absence(slot int) (cause Cause, absent bool) {
	switch {
	case n.Setting.Down:
		return NodeDown, true
	case slot == 0:
		return WrongMode, !n.Setting.Beacon
	case n.HeardBeacon:
		return WrongMode, !n.Setting.Data
	}
	return MissedBeacon, !n.Setting.Data
}

// accountSlot tallies data slot i, and takes from the outcomes the frames that are discarded.
func (r *radioActor) accountSlot(i int, slot schedule.Slot, outcomes []glossy.Outcome) {
	mode, timing := r.worker.firmware.Modes[r.Round.Mode], &r.worker.plan.Timing
	task := &mode.Tasks[slot.Task]
	owner := int32(task.Node)
	flooded := slices.ContainsFunc(r.frames, func(f frame) bool { return f.Slot == i })
	if flooded {
		r.tally.Floods++
	}
	if local := r.local(owner); local >= 0 && r.message(i, owner) == nil && mode.Instance(slot, r.Round.Index) >= 0 {
		cause, absent := r.nodes[local].absence(1 + i)
		if !absent {
			cause = NoData
		}
		r.tally.Unsent[cause]++
	}
	for local, outcome := range outcomes {
		if n := &r.nodes[local]; n.Setting.Data {
			n.DataTime += timing.OnTime(int(outcome.Awake), task.Sends)
		}
		if flooded && !r.account(local, 1+i, outcome, owner) {
			outcomes[local].Frame = glossy.NoFrame
		}
	}
}

// account tallies what the flood in the owner's slot brought a node, and reports whether the node keeps a frame.
func (r *radioActor) account(local, slot int, outcome glossy.Outcome, owner int32) bool {
	n := &r.nodes[local]
	r.tally.Transmissions += int64(outcome.Sent)
	switch cause, absent := n.absence(slot); {
	case outcome.Frame == int32(n.Node):
		return true // an initiator has nothing to receive
	case absent:
		r.tally.Lost[cause]++
	case outcome.Frame == glossy.NoFrame && outcome.Collided:
		r.tally.Lost[Collision]++
	case outcome.Frame == glossy.NoFrame:
		r.tally.Lost[Link]++
	case r.Drops.discards(r.worker.plan, r.dropKeys, n.Node, r.Round.Round, slot):
		r.tally.Lost[Injected]++
	default:
		if outcome.Frame == owner {
			r.tally.Receptions++
		} else {
			r.tally.Lost[Collision]++ // a faulty node's frame has taken the place of the right one
		}
		n.Hash = uint64(draw.Key(n.Hash).With(r.Round.Round).With(int64(slot)<<48 | int64(outcome.Hops)<<32 | int64(outcome.Frame)))
		return true
	}
	return false
}
