package worker

import (
	"slices"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/transport/glossy"
)

// The rounds of two hosts may overlap, and their floods then disturb each other. That is rare, so it is done the
// plain way: the workers tell each other who takes part, and each follows the floods through the whole network.

// overlappingFlood is a flood of such a round.
type overlappingFlood struct {
	Round roundID
	Flood *glossy.Timed
	Ended bool // so has its phase, and it is kept only while it can disturb others
}

// endOverlapping is endPhases for rounds that overlap.
func (r *radioActor) endOverlapping(ctx actor.Context) {
	channel := r.links.Channel()
	for i := range r.Rounds {
		round := &r.Rounds[i]
		slots := r.slotsOf(round)
		if r.timed(round, &slots[0]) == nil && slots[0].start < r.clock.now && !r.beginOverlapping(channel, round, slots) {
			return
		}
		for s := range slots {
			if flood := r.timed(round, &slots[s]); flood != nil {
				flood.Flood.Cutoffs = slots[s].cutoffs
			}
		}
	}
	var floods []*glossy.Timed
	for _, f := range r.Overlapping {
		floods = append(floods, f.Flood)
	}
	channel.RunUntil(r.clock.now, floods)

	for i := range r.Rounds {
		if round := &r.Rounds[i]; round.PhaseEnd == r.clock.now {
			r.endPhase(ctx, round, r.ownResults(round))
		}
	}
	r.Overlapping = slices.DeleteFunc(r.Overlapping, func(f overlappingFlood) bool { return f.Ended && channel.Spent(f.Flood, floods) })
}

// timed returns the flood of a slot, or nil if its phase has not been begun.
func (r *radioActor) timed(round *round, slot *slotResult) *overlappingFlood {
	for i := range r.Overlapping {
		if f := &r.Overlapping[i]; f.Round == round.ID && f.Flood.Slot == slot.slot {
			return f
		}
	}
	return nil
}

// beginOverlapping begins all floods of a round's current phase, and reports whether the other workers kept up.
func (r *radioActor) beginOverlapping(channel *glossy.Channel, round *round, slots []slotResult) bool {
	var own wire.News
	awakeHere := r.awakeIn(round)
	for local, on := range awakeHere {
		if on {
			own.Awake = append(own.Awake, r.own[local])
		}
	}
	if round.InData {
		own.Frames = r.takeFrames(round, slots, awakeHere)
	}
	heard, ok := r.swap(overlapStep, own, nil)
	if !ok {
		return false
	}
	round.Frames = slices.Concat(own.Frames, heard.Frames)
	slices.SortStableFunc(round.Frames, func(a, b wire.Frame) int { return int(a.Initiator - b.Initiator) })
	awake := make([]bool, len(r.locals))
	for _, id := range slices.Concat(own.Awake, heard.Awake) {
		awake[id] = true
	}

	for i := range slots {
		slot, timing := &slots[i], &r.plan.Timing
		flood := &glossy.Timed{
			Round: round.key(), Slot: slot.slot,
			Start: slot.start, StepTime: timing.StepTime(slot.bytes), AirTime: timing.AirTime(slot.bytes),
		}
		var initiators []int32
		if !round.InData && r.beaconGoesOut(round, slot) {
			initiators = append(initiators, r.hostOf(round.ID.Rank))
		}
		for _, f := range round.Frames {
			if f.Slot == i {
				initiators = append(initiators, f.Initiator)
			}
		}
		channel.Begin(flood, awake, initiators)
		r.Overlapping = append(r.Overlapping, overlappingFlood{Round: round.ID, Flood: flood})
	}
	return true
}

// ownResults returns the slots of a phase that has ended, with the outcomes of the worker's own nodes.
func (r *radioActor) ownResults(round *round) []slotResult {
	slots := r.slotsOf(round)
	r.tracer.sent = make([][]reports.Transmission, len(slots))
	for i := range slots {
		f := r.timed(round, &slots[i])
		f.Ended = true
		for _, id := range r.own {
			slots[i].outcomes = append(slots[i].outcomes, f.Flood.Outcomes[id])
		}
		if r.tracer.level == reports.TraceNone {
			continue
		}
		for step, senders := range f.Flood.Senders {
			for _, id := range senders {
				if r.local(id) >= 0 {
					sent := reports.Transmission{Step: int32(step), Node: id, Frame: f.Flood.Outcomes[id].Frame}
					r.tracer.sent[i] = append(r.tracer.sent[i], sent)
				}
			}
		}
	}
	return slots
}
