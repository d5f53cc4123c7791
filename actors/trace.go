package actors

import (
	"cmp"
	"slices"
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/transport/glossy"
)

// Tracing is which floods a report shows one by one.
type Tracing int

// The choices of floods.
const (
	TraceNone   Tracing = iota
	TraceLatest         // those since the last beacon of each report's leg
	TraceAll
)

// Flood is the course of one slot in which somebody sent.
type Flood struct {
	Round host.Beacon
	Slot  int // 0 is the beacon's
	Owner int // the node whose slot it is
	Task  int // in the round's mode; −1 for the beacon
	Bytes int
	Start time.Duration // of its first step

	Payloads []Payload      // by initiator; none for the beacon
	Sent     []Transmission // by step, then node
	Fates    []Fate         // by node
}

// Payload is what an initiator put into a data slot.
type Payload struct {
	Initiator int32
	Instance  int64
	Values    []float64
}

// Transmission is one frame on the air. A frame goes by the node that initiated it.
type Transmission struct {
	Step, Node, Frame int32
}

// Fate is what a flood brought one node.
type Fate struct {
	Node  int32
	Hops  int16 // of its first reception; 0 for an initiator, and where nothing arrived
	Sent  uint8
	Lost  bool // it lacks the owner's message, and Cause says why
	Cause Cause
}

// tracer notes one worker's part in floods. All workers note the same floods in the same order.
type tracer struct {
	level  Tracing
	floods []Flood
	sent   [][]Transmission // by flood of the current phase
}

// follow has the floods of a phase report their transmissions, if those are traced.
func (t *tracer) follow(floods []*glossy.Flood) {
	if t.level != TraceNone {
		t.sent = make([][]Transmission, len(floods))
	}
	for i, flood := range floods {
		flood.Trace = nil
		if t.level != TraceNone {
			flood.Trace = func(step int, node, frame int32) {
				t.sent[i] = append(t.sent[i], Transmission{int32(step), node, frame})
			}
		}
	}
}

// trace begins the record of a slot's flood, to which account adds the fates.
func (r *radioActor) trace(slot, owner, task, bytes int, start time.Duration) {
	t := &r.tracer
	if slot == 0 && t.level == TraceLatest {
		t.floods = nil
	}
	f := Flood{Round: r.Round, Slot: slot, Owner: owner, Task: task, Bytes: bytes, Start: start, Sent: t.sent[max(0, slot-1)]}
	for _, frame := range r.frames {
		if 1+frame.Slot == slot && r.local(frame.Initiator) >= 0 {
			f.Payloads = append(f.Payloads, Payload{frame.Initiator, frame.Instance, frame.Values})
		}
	}
	t.floods = append(t.floods, f)
}

func (t *tracer) fate(node int, outcome glossy.Outcome, cause Cause) {
	f := &t.floods[len(t.floods)-1]
	f.Fates = append(f.Fates, Fate{int32(node), outcome.Hops, outcome.Sent, cause != notLost, max(0, cause)})
}

// mergeFloods joins the workers' parts in the floods of one leg.
func mergeFloods(reports []*Report) []Flood {
	floods := reports[0].Floods
	for i := range floods {
		f := &floods[i]
		for _, r := range reports[1:] {
			part := &r.Floods[i]
			f.Payloads, f.Sent, f.Fates = append(f.Payloads, part.Payloads...), append(f.Sent, part.Sent...), append(f.Fates, part.Fates...)
		}
		slices.SortFunc(f.Payloads, func(a, b Payload) int { return int(a.Initiator - b.Initiator) })
		slices.SortFunc(f.Sent, func(a, b Transmission) int { return int(cmp.Or(a.Step-b.Step, a.Node-b.Node)) })
		slices.SortFunc(f.Fates, func(a, b Fate) int { return int(a.Node - b.Node) })
	}
	return floods
}
