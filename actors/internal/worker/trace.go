package worker

import (
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/transport/glossy"
)

// tracer notes one worker's part in floods. All workers note the same floods in the same order.
type tracer struct {
	level  reports.Tracing
	floods []reports.Flood
	sent   [][]reports.Transmission // by flood of the current phase
}

// follow has the floods of a phase report their transmissions, if those are traced.
func (t *tracer) follow(floods []*glossy.Flood) {
	if t.level != reports.TraceNone {
		t.sent = make([][]reports.Transmission, len(floods))
	}
	for i, flood := range floods {
		flood.Trace = nil
		if t.level != reports.TraceNone {
			flood.Trace = func(step int, node, frame int32) {
				t.sent[i] = append(t.sent[i], reports.Transmission{Step: int32(step), Node: node, Frame: frame})
			}
		}
	}
}

// trace begins the record of a slot's flood, to which account adds the fates.
func (r *radioActor) trace(round *round, slot *slotResult, owner, task int) {
	t := &r.tracer
	if slot.slot == 0 && t.level == reports.TraceLatest {
		t.floods = nil
	}
	f := reports.Flood{
		Bus: r.log.bus, Round: round.Beacon, Slot: slot.slot, Owner: owner, Task: task, Bytes: slot.bytes,
		Start: slot.start, Ended: r.clock.now, Sent: t.sent[max(0, slot.slot-1)],
	}
	for _, frame := range round.Frames {
		if 1+frame.Slot == slot.slot && r.local(frame.Initiator) >= 0 {
			f.Payloads = append(f.Payloads, reports.Payload{Initiator: frame.Initiator, Instance: frame.Instance, Values: frame.Values})
		}
	}
	t.floods = append(t.floods, f)
}

func (t *tracer) fate(node int, outcome glossy.Outcome, cause reports.Cause) {
	f := &t.floods[len(t.floods)-1]
	fate := reports.Fate{Node: int32(node), Hops: outcome.Hops, Sent: outcome.Sent, Lost: cause != notLost, Cause: max(0, cause)}
	f.Fates = append(f.Fates, fate)
}
