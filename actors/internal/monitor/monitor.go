// Package monitor checks the protocol's invariants, in every run.
//
// A worker makes one Monitor, tells it of what passes between its actors, and collects the violations with
// TakeEvents. The monitor keeps its own account of what each node has heard and should do. It reads the
// schedules as plain tables and calls none of the protocol's code, so a mistake there cannot hide itself here.
package monitor

import (
	"fmt"
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
)

// Monitor watches one worker's nodes.
type Monitor struct {
	State
	Nodes []Account // by local node

	plan   *plans.Plan
	own    []int32
	now    *time.Duration
	events []reports.Event
	// patience is how long a node can go without a beacon before it must be listening.
	patience time.Duration
}

// State is what the host has said, which is the same on every worker.
type State struct {
	Beacon    host.Beacon
	Rounds    int64 // begun so far
	ModeBegan int64 // the round in which the host's mode did
	Announced int   // the r of the countdown that is running
}

// Account is the monitor's account of one node.
type Account struct {
	Down  bool
	Epoch int64 // that it last restarted for; −1 after a boot

	Heard, WasStray bool          // in this round
	HeardAt         time.Duration // the last beacon, or its boot
	Unheard         int           // requests of this countdown
	Due             int64         // the round in which it must change; 0 if it heard no request
	DueMode         int

	InARow   int           // beacons heard in this mode without a gap
	SteadyAt time.Duration // the second of those
	Latest   []stamped     // by sender: the last instance handed to the AP
	Actuated []stamped     // by task: when it last ended, if the node was steady
}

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

// New returns the monitor of some nodes. It reads the virtual time from now.
func New(plan *plans.Plan, own []int32, now *time.Duration) *Monitor {
	m := &Monitor{Nodes: make([]Account, len(own)), plan: plan, own: own, now: now}
	for _, mode := range plan.Modes {
		m.patience = max(m.patience, time.Duration(plan.Platform.ListenAfter+2)*mode.Schedule.BeaconPeriod)
	}
	return m
}

// TakeEvents returns those since the last call.
func (m *Monitor) TakeEvents() []reports.Event {
	events := m.events
	m.events = nil
	return events
}

func (m *Monitor) log(e reports.Event) {
	e.At = *m.now
	m.events = append(m.events, e)
}

func (m *Monitor) violated(invariant string, local int, format string, args ...any) {
	m.log(reports.Event{Kind: reports.Violation, Node: int(m.own[local]), Invariant: invariant, Detail: fmt.Sprintf(format, args...)})
}

// Overflowed takes a message that found no room in one of Bolt's queues.
func (m *Monitor) Overflowed(local int, queue string) {
	m.violated(reports.BoltOverflow, local, "the queue %s was full, and a message was lost", queue)
}

func (m *Monitor) modeName(mode int) string { return m.plan.Modes[mode].Name }

// RoundBegins closes the books on the last round, given whose radio was on for its data.
func (m *Monitor) RoundBegins(tookPart []bool) {
	changes := m.Beacon.Countdown == 1
	count := reports.Event{Kind: reports.ChangeCounted, Rounds: m.Announced}
	for local := range m.Nodes {
		n := &m.Nodes[local]
		switch {
		case !n.Heard:
		case n.Epoch != m.Beacon.Epoch:
			m.violated(reports.Rejoin, local, "it heard the beacon of round %d and is still not in mode %q", m.Beacon.Round, m.modeName(m.Beacon.Mode))
		case !n.WasStray && !tookPart[local]:
			m.violated(reports.Rejoin, local, "it heard the beacon of round %d in the right mode and took no part", m.Beacon.Round)
		}
		n.Heard = false
		if changes {
			count.Unheard, n.Unheard = count.Unheard+n.Unheard, 0
			if n.Due != m.Rounds {
				count.Missed++
			}
		}
	}
	m.Rounds++
	if changes {
		m.log(count)
	}
}

// BeaconSent takes the round's beacon, by when every node has had its chance to change mode.
func (m *Monitor) BeaconSent(b host.Beacon, hostLocal int) {
	last, round := m.Beacon, m.Rounds-1
	kept := b.Mode == last.Mode && (last.Countdown == 0 || b.Countdown == last.Countdown-1 && b.Next == last.Next)
	if last.Countdown == 1 {
		kept = b.Mode == last.Next && b.Epoch != last.Epoch
	}
	if hostLocal >= 0 && round > 0 && !kept {
		m.violated(reports.ChangeOnTime, hostLocal, "the host's beacon of round %d does not follow from the one before", round)
	}
	if b.Epoch != last.Epoch {
		m.ModeBegan = round
	}
	if last.Countdown == 0 {
		m.Announced = b.Countdown
	}
	m.Beacon = b
}

// BeaconEnded takes whether a node had its radio on for the beacon, and got it.
func (m *Monitor) BeaconEnded(local int, awake, heard bool) {
	n, b, now := &m.Nodes[local], &m.Beacon, *m.now
	if n.Due != 0 && n.Due < m.Rounds {
		m.violated(reports.ChangeOnTime, local, "it heard the request for mode %q in round %d and did not change", m.modeName(n.DueMode), n.Due)
		n.Due = 0
	}
	if !heard {
		if !awake && !n.Down && now-n.HeardAt > m.patience {
			m.violated(reports.Rejoin, local, "it has had no beacon for %v and is not listening", now-n.HeardAt)
		}
		n.InARow = 0
		if b.Countdown > 0 {
			n.Unheard++
		}
		return
	}
	n.Heard, n.WasStray, n.HeardAt = true, n.Epoch != b.Epoch, now
	n.InARow++
	if n.InARow == 2 {
		n.SteadyAt = now
	}
	if b.Countdown > 0 && n.Due == 0 {
		n.Due, n.DueMode = m.Rounds-1+int64(b.Countdown), b.Next
	}
}

// Restarted takes a node's change of mode: by its own count, or else on a beacon.
func (m *Monitor) Restarted(local, mode int, epoch int64, ownCount bool) {
	n := &m.Nodes[local]
	if ownCount {
		if n.Due != m.Rounds-1 || mode != n.DueMode {
			m.violated(reports.ChangeOnTime, local, "it changed to mode %q in round %d, which no request that it heard had named", m.modeName(mode), m.Rounds-1)
		}
		n.Due = 0
	}
	n.Epoch, n.InARow, n.Latest, n.Actuated = epoch, 0, nil, nil
}

// Powered takes a node that is switched on or off.
func (m *Monitor) Powered(local int, on bool) {
	n := &m.Nodes[local]
	*n = Account{Down: !on, Epoch: -1, HeardAt: *m.now, Unheard: n.Unheard}
}

// Initiated takes a frame that a node floods in this round.
func (m *Monitor) Initiated(local int, f node.Frame) {
	table, index := m.plan.Modes[m.Beacon.Mode].Schedule, m.Rounds-1-m.ModeBegan
	slots := table.Rounds[index%int64(len(table.Rounds))].Slots
	switch {
	case index == 0:
		m.violated(reports.FirstRound, local, "it sent data in the first round of mode %q", m.modeName(m.Beacon.Mode))
	case !m.Nodes[local].Heard:
		m.violated(reports.OwnSlot, local, "it sent in round %d without having heard the beacon", m.Beacon.Round)
	case f.Slot >= len(slots) || table.Tasks[slots[f.Slot].Task].Node != int(m.own[local]):
		m.violated(reports.OwnSlot, local, "it sent in slot %d of round %d, which is not its own in mode %q", f.Slot+1, m.Beacon.Round, m.modeName(m.Beacon.Mode))
	case f.Epoch != m.Beacon.Epoch:
		m.violated(reports.ModeBoundary, local, "in round %d it sent a message from before the last mode change", m.Beacon.Round)
	}
}

// Delivered takes a message that a CP writes to its AP.
func (m *Monitor) Delivered(local int, message *node.Message) {
	n := &m.Nodes[local]
	if message.Epoch != n.Epoch {
		m.violated(reports.ModeBoundary, local, "in round %d its AP was given a message of another mode than its own", m.Beacon.Round)
	} else if before, had := swap(&n.Latest, message.Task, message.Instance); had && message.Instance <= before {
		m.violated(reports.MessageOrder, local, "its AP was given instance %d of a message after instance %d", message.Instance, before)
	}
}

// Actuated takes the end of a task that actuates.
//
// Equation 1 presumes a SYNC edge in each interval. It is applied to a node that has heard every
// beacon since before the first of the two timestamps, and over the beacon period where that is longer.
func (m *Monitor) Actuated(local, mode int, a *node.Actuation) {
	n, now := &m.Nodes[local], *m.now
	if n.InARow < 2 || a.StartedAt <= n.SteadyAt || n.Epoch != m.Beacon.Epoch {
		n.Actuated = n.Actuated[:0]
		return
	}
	program := &m.plan.Modes[mode]
	check := func(what string, from, nominal time.Duration) {
		if from <= n.SteadyAt {
			return
		}
		jitter, bound := (now - from - nominal).Abs(), m.plan.Platform.Clocks.JitterBound(max(nominal, program.Schedule.BeaconPeriod))
		if jitter > bound {
			m.violated(reports.JitterBound, local, "its %s of %v was off by %v, and the bound is %v", what, nominal, jitter, bound)
		}
	}
	task := &program.Schedule.Tasks[a.Task]
	before, _ := swap(&n.Actuated, a.Task, int64(now))
	check("update interval", time.Duration(before), task.Period)
	if program.Jobs[a.Task].Kind == node.Local {
		check("delay", a.SampledAt, task.Time)
	} else {
		check("delay", a.SampledAt, 2*task.Period)
	}
}
