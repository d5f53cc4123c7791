package monitor

import (
	"slices"

	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
)

// This file has the rules by which a CP loses and changes no message between Bolt and the air.

// post books a message that waits for its slot, and forgets those whose readers have long begun.
func (m *Monitor) post(a *Audit, t *TaskAccount, e *node.Entry) {
	p := m.program(a.Mode)
	var lifetime int64 // in instances
	for _, reader := range p.readers[t.Task] {
		lifetime = max(lifetime, int64((p.Schedule.Offsets[reader]-p.Schedule.Offsets[t.Task])/p.Schedule.Tasks[t.Task].Period))
	}
	// The AP's clock may be ahead of the rounds, by more the longer it has had no beacon.
	const spare = 4
	t.Outbox = slices.DeleteFunc(t.Outbox, func(old node.Entry) bool { return old.Instance < e.Instance-lifetime-spare })
	t.Outbox = append(t.Outbox, *e)
}

// checkSent holds a frame to the message that the node's AP wrote for its slot.
func (m *Monitor) checkSent(local int, b *host.Beacon, f *node.Frame) {
	a, table := m.Nodes[local].Audit, m.plan.Modes[b.Mode].Schedule
	slot := table.Slots(b.Index)[f.Slot]
	t, instance := a.task(slot.Task), table.Instance(slot, b.Index)
	if t == nil {
		return
	}
	i := slices.IndexFunc(t.Outbox, func(e node.Entry) bool { return e.Instance == instance })
	if i < 0 || f.Task != slot.Task || f.Instance != instance || !slices.EqualFunc(f.Values, t.Outbox[i].Values, near) {
		m.violated(reports.MessageKept, local, "in round %d it sent something else than instance %d of task %q",
			b.Round, instance, m.taskName(a, slot.Task))
		return
	}
	t.Outbox = slices.Delete(t.Outbox, i, i+1)
}

// SlotsFilled takes a node that has handed in its frames for the round whose beacon slot ends now.
func (m *Monitor) SlotsFilled(local int) {
	n := &m.Nodes[local]
	a, b := n.Audit, &m.Hosts[n.Rank].Beacon
	if !n.Heard || n.WasStray || a.Epoch != b.Epoch {
		return
	}
	table := m.plan.Modes[b.Mode].Schedule
	readBy := *m.now - m.plan.Timing.BeaconEnd() - m.plan.Platform.Clocks.ReferenceError
	for _, slot := range table.Slots(b.Index) {
		t, instance := a.task(slot.Task), table.Instance(slot, b.Index)
		if t != nil && slices.ContainsFunc(t.Outbox, func(e node.Entry) bool { return e.Instance == instance && e.ReadyAt <= readBy }) {
			m.violated(reports.MessageKept, local, "in round %d it did not send the message of task %q, which was ready",
				b.Round, m.taskName(a, slot.Task))
		}
	}
}

// Received takes what a round's data slots have brought a node, nil where nothing came, before its CP does.
func (m *Monitor) Received(local int, b *host.Beacon, received []*node.Message) {
	n := &m.Nodes[local]
	if n.Hosting && len(m.triggers) > 0 && n.Rank == b.Rank {
		m.countSilence(local, b, func(slot int) bool { return received[slot] != nil })
	}
	if !m.Full {
		return
	}
	a, p := n.Audit, m.program(b.Mode)
	a.arrived = a.arrived[:0]
	for i, slot := range p.Schedule.Slots(b.Index) {
		if got := received[i]; got != nil && got.Task == slot.Task && b.Epoch == n.Epoch && p.readOn(int(m.own[local]), slot.Task) {
			a.arrived = append(a.arrived, got)
		}
	}
}

// PassedOn holds a message that a CP writes to its AP to the next one that the radio has received.
func (m *Monitor) PassedOn(local int, e *node.Entry) {
	a := m.Nodes[local].Audit
	if len(a.Tasks) > 0 {
		a.Bolt = append(a.Bolt, *e)
	}
	if len(a.arrived) == 0 {
		m.violated(reports.MessageKept, local, "its AP was given a message that its radio has not received")
		return
	}
	got := a.arrived[0]
	a.arrived = a.arrived[1:]
	if e.Task != got.Task || e.Instance != got.Instance || !slices.EqualFunc(e.Values, got.Values, near) {
		m.violated(reports.MessageKept, local, "its AP was not given the message of task %q as it was received", m.taskName(a, got.Task))
	}
	written := m.plan.Platform.Bolt.WriteTime(m.plan.Modes[a.Mode].Schedule.Tasks[got.Task].Sends)
	if e.ReadyAt > *m.now+written || e.ReadyAt < m.Nodes[local].HeardAt+written {
		m.violated(reports.Timing, local, "the message of task %q reaches its AP at %v, which is not after its slot",
			m.taskName(a, got.Task), e.ReadyAt)
	}
}

// DataHandled takes a node whose CP has dealt with what it received.
func (m *Monitor) DataHandled(local int) {
	if a := m.Nodes[local].Audit; len(a.arrived) > 0 {
		m.violated(reports.MessageKept, local, "its AP was not given the message of task %q", m.taskName(a, a.arrived[0].Task))
		a.arrived = nil
	}
}
