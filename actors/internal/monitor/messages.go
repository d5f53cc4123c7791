package monitor

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/node"
)

// This file has the rules for messages, and for the timing of the tasks that they lead to.

type stamped struct {
	Task  int
	Value int64
}

// swap stores a task's value, and returns the one before.
func swap(list *[]stamped, task int, value int64) (before int64, had bool) {
	if i := slices.IndexFunc(*list, func(s stamped) bool { return s.Task == task }); i >= 0 {
		before, (*list)[i].Value = (*list)[i].Value, value
		return before, true
	}
	*list = append(*list, stamped{task, value})
	return 0, false
}

// Overflowed takes a message that found no room in one of Bolt's queues.
func (m *Monitor) Overflowed(local int, queue string) {
	m.violated(reports.BoltOverflow, local, "the queue %s was full, and a message was lost", queue)
}

// Initiated takes a frame that a node floods in the latest round of a host.
func (m *Monitor) Initiated(local int, rank uint8, f node.Frame) {
	n, b := &m.Nodes[local], &m.Hosts[rank].Beacon
	table := m.plan.Modes[b.Mode].Schedule
	slots := table.Rounds[b.Index%int64(len(table.Rounds))].Slots
	switch {
	case b.Index == 0:
		m.violated(reports.FirstRound, local, "it sent data in the first round of mode %q", m.modeName(b.Mode))
	case !n.Heard || n.Rank != rank:
		m.violated(reports.OwnSlot, local, "it sent in round %d without having heard the beacon", b.Round)
	case f.Slot >= len(slots) || table.Tasks[slots[f.Slot].Task].Node != int(m.own[local]):
		m.violated(reports.OwnSlot, local, "it sent in slot %d of round %d, which is not its own in mode %q",
			f.Slot+1, b.Round, m.modeName(b.Mode))
	case f.Epoch != b.Epoch:
		m.violated(reports.ModeBoundary, local, "in round %d it sent a message from before the last mode change", b.Round)
	case m.Full:
		m.checkSent(local, b, &f)
	}
}

// Delivered takes a message that a CP writes to its AP.
func (m *Monitor) Delivered(local int, message *node.Message) {
	n := &m.Nodes[local]
	if message.Epoch != n.Epoch {
		round := m.Hosts[n.Rank].Beacon.Round
		m.violated(reports.ModeBoundary, local, "in round %d its AP was given a message of another mode than its own", round)
		return
	}
	before, had := swap(&n.Latest, message.Task, message.Instance)
	if had && message.Instance <= before {
		m.violated(reports.MessageOrder, local, "its AP was given instance %d of a message after instance %d", message.Instance, before)
	}
}

// Actuated takes the end of a task that actuates.
//
// Equation 1 presumes a SYNC edge in each interval. It is applied to a node that has heard every
// beacon since before the first of the two timestamps, and over the beacon period where that is longer.
func (m *Monitor) Actuated(local, mode int, a *node.Actuation) {
	n, now := &m.Nodes[local], *m.now
	program := &m.plan.Modes[mode]
	if n.InARow < 2 || a.StartedAt <= n.SteadyAt || now > n.NextStart+m.plan.Timing.BeaconEnd() {
		n.Actuated = n.Actuated[:0]
		return
	}
	task := &program.Schedule.Tasks[a.Task]
	delay := 2 * task.Period
	if program.Jobs[a.Task].Kind == node.Local {
		delay = task.Time
	}
	before, _ := swap(&n.Actuated, a.Task, int64(now))
	m.checkJitter(local, mode, "update interval", time.Duration(before), task.Period)
	m.checkJitter(local, mode, "delay", a.SampledAt, delay)
}

// checkJitter holds the time from an earlier timestamp until now to equation 1.
func (m *Monitor) checkJitter(local, mode int, what string, from, nominal time.Duration) {
	clocks := &m.plan.Platform.Clocks
	off := *m.now - from - nominal
	jitter := max(off, -off)
	// Every bound has these two terms, and they alone cover most actuations.
	if jitter <= 2*clocks.ReferenceError+clocks.TaskError || from <= m.Nodes[local].SteadyAt {
		return
	}
	if bound := clocks.JitterBound(max(nominal, m.plan.Modes[mode].Schedule.BeaconPeriod)); jitter > bound {
		m.violated(reports.JitterBound, local, "its %s of %v was off by %v, and the bound is %v", what, nominal, jitter, bound)
	}
}
