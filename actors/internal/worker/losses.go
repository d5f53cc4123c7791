package worker

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/transport/glossy"
)

const notLost reports.Cause = -1

// absence returns why a node's radio is off for a slot, 0 being the beacon's.
func (n *nodeRadio) absence(slot int) (cause reports.Cause, absent bool) {
	switch {
	case n.Setting.Down:
		return reports.NodeDown, true
	case slot == 0:
		return reports.WrongMode, !n.Setting.Beacon
	case n.HeardBeacon:
		return reports.WrongMode, !n.Setting.Data
	}
	return reports.MissedBeacon, !n.Setting.Data
}

// accountSlot tallies data slot i, and takes from the outcomes the frames that are discarded.
func (r *radioActor) accountSlot(i int, slot schedule.Slot, start time.Duration, outcomes []glossy.Outcome) {
	mode, timing := r.modes[r.Round.Mode], &r.plan.Timing
	task := &mode.Tasks[slot.Task]
	owner := int32(task.Node)
	flooded := slices.ContainsFunc(r.frames, func(f wire.Frame) bool { return f.Slot == i })
	if flooded {
		r.tally.Floods++
		if r.tracer.level != reports.TraceNone {
			r.trace(1+i, task.Node, slot.Task, task.Sends, start)
		}
	}
	if local := r.local(owner); local >= 0 && r.message(i, owner) == nil && mode.Instance(slot, r.Round.Index) >= 0 {
		cause, absent := r.nodes[local].absence(1 + i)
		if !absent {
			cause = reports.NoData
		}
		r.tally.Unsent[cause]++
	}
	asleep, perStep, airTime := timing.OnTime(0, task.Sends), timing.OnTime(1, task.Sends)-timing.OnTime(0, task.Sends), timing.AirTime(task.Sends)
	plain := flooded && r.tracer.level == reports.TraceNone && len(r.Drops.Open)+len(r.Drops.Bursts) == 0
	var transmissions, receptions int64
	for local := range outcomes {
		n, outcome := &r.nodes[local], &outcomes[local]
		if n.Setting.Data {
			n.DataTime += asleep + time.Duration(outcome.Awake)*perStep
			n.SendTime += time.Duration(outcome.Sent) * airTime
		}
		// Nearly all of a run's outcomes are plain receptions, which account would take the long way to.
		if plain && outcome.Frame == owner && outcome.Hops > 0 {
			transmissions, receptions = transmissions+int64(outcome.Sent), receptions+1
			n.receive(r.Round.Round, 1+i, *outcome)
		} else if flooded && !r.account(local, 1+i, *outcome, owner) {
			outcome.Frame = glossy.NoFrame
		}
	}
	r.tally.Transmissions, r.tally.Receptions = r.tally.Transmissions+transmissions, r.tally.Receptions+receptions
}

// receive adds a reception to a node's part of the digest.
func (n *nodeRadio) receive(round int64, slot int, outcome glossy.Outcome) {
	n.Hash = uint64(draw.Key(n.Hash).With(round).With(int64(slot)<<48 | int64(outcome.Hops)<<32 | int64(outcome.Frame)))
}

// account tallies what the flood in the owner's slot brought a node, and reports whether the node keeps a frame.
func (r *radioActor) account(local, slot int, outcome glossy.Outcome, owner int32) (kept bool) {
	n := &r.nodes[local]
	r.tally.Transmissions += int64(outcome.Sent)
	cause, absent := n.absence(slot)
	switch {
	case outcome.Frame == int32(n.Node):
		cause, kept = notLost, true // an initiator has nothing to receive
	case absent:
	case outcome.Frame == glossy.NoFrame && outcome.Collided:
		cause = reports.Collision
	case outcome.Frame == glossy.NoFrame:
		cause = reports.Link
	case r.Drops.Discards(r.plan, r.dropKeys, n.Node, r.Round.Round, slot):
		cause = reports.Injected
	default:
		cause, kept = reports.Collision, true // where a faulty node's frame has taken the place of the right one
		if outcome.Frame == owner {
			cause = notLost
			r.tally.Receptions++
		}
		n.receive(r.Round.Round, slot, outcome)
	}
	if cause != notLost {
		r.tally.Lost[cause]++
	}
	if r.tracer.level != reports.TraceNone {
		r.tracer.fate(n.Node, outcome, cause)
	}
	return kept
}
