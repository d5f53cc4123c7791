package monitor

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/vtime"
)

// This file has the rules for which request a host takes up, and when.

// Orders is the monitor's account of the requests, as a host or standby must see them.
type Orders struct {
	Served   int64            // timed requests
	Mode     int              // that it would begin in after a reboot
	Triggers map[int]*Trigger // by request
	Credit   []int64          // by dwell rule
	Hosted   bool             // the last beacon that it knows of was its own
}

// Trigger is the account of one request that has a trigger.
type Trigger struct {
	Silent  int // rounds in a row
	Fired   bool
	FiredAt time.Duration
}

func (o *Orders) trigger(request int) *Trigger {
	if o.Triggers == nil {
		o.Triggers = map[int]*Trigger{}
	}
	if o.Triggers[request] == nil {
		o.Triggers[request] = new(Trigger)
	}
	return o.Triggers[request]
}

// timetable steps through the timed requests in the order in which they fall due.
type timetable struct {
	requests []host.Request
	waiting  vtime.Queue
	repeats  []int64 // by request: how often it has been passed
	passed   int64
}

// after returns the request that comes after so many, and which of its repeats that is. The time is Never if there is none.
func (t *timetable) after(served int64) (request int, repeat int64, due time.Duration) {
	if t.repeats == nil || served < t.passed {
		t.waiting, t.repeats, t.passed = vtime.Queue{}, make([]int64, len(t.requests)+1), 0
		for i, r := range t.requests {
			if r.Trigger == nil {
				t.waiting.Push(i, r.Nth(0))
			}
		}
	}
	request, due = t.waiting.First()
	for t.passed < served && due != vtime.Never {
		t.passed++
		t.repeats[request]++
		t.waiting.Pop()
		t.waiting.Push(request, t.requests[request].Nth(t.repeats[request]))
		request, due = t.waiting.First()
	}
	return request, t.repeats[request], due
}

// AdoptOrders begins the account of a host's requests from its own state, unless there is one.
// A checkpoint of version 1 has none, and neither has a run that begins.
func (m *Monitor) AdoptOrders(local int, state *host.State) {
	n := &m.Nodes[local]
	if n.Orders != nil {
		return
	}
	n.Orders = &Orders{Mode: lastMode(&state.Last), Credit: slices.Clone(state.Credit), Hosted: int(state.Last.Rank) == m.ranks[local]}
	for i, p := range state.Progress {
		if m.plan.Requests[i].Trigger == nil {
			n.Orders.Served += p.Served
		} else {
			*n.Orders.trigger(i) = Trigger{Silent: p.Silent, Fired: p.Due != vtime.Never, FiredAt: p.Due}
		}
	}
}

// lastMode returns the mode that a beacon announces, or else its own.
func lastMode(b *host.Beacon) int {
	if b.Countdown > 0 {
		return b.Next
	}
	return b.Mode
}

// FollowedHost takes a node in the list of hosts that goes by another host's beacon.
func (m *Monitor) FollowedHost(local int, b *host.Beacon) {
	o := m.Nodes[local].Orders
	o.Served, o.Mode, o.Triggers, o.Hosted = b.Served, lastMode(b), nil, false
}

// Decided takes the requests that a host has taken up in the round that it opens now.
func (m *Monitor) Decided(local int, opening *host.Opening) {
	o, b := m.Nodes[local].Orders, &opening.Beacon
	if b.Restart && b.Mode != o.Mode {
		m.violated(reports.RequestOrder, local, "it rebooted into mode %q, and its last mode was %q",
			m.modeName(b.Mode), m.modeName(o.Mode))
	}
	if b.Restart && !o.Hosted || b.Takeover {
		clear(o.Credit)
	}
	if b.Index == 0 {
		for _, t := range o.Triggers {
			t.Silent = 0
		}
	}
	for i := range opening.Decisions {
		m.checkDecision(local, b, &opening.Decisions[i])
	}
	endsCountdown := b.Index == 0 && b.Epoch > 0 && !b.Restart
	switch free := !endsCountdown && b.UntilScan != 1; {
	case !free && len(opening.Decisions) > 0:
		m.violated(reports.RequestOrder, local, "it took up a request in a mode's first round, or in the one before a scan")
	case free && b.Countdown == 0:
		m.checkNoneWaits(local, b)
	}
	if b.Served != o.Served {
		m.violated(reports.RequestOrder, local, "its beacon counts %d timed requests, and %d have been served", b.Served, o.Served)
		o.Served = b.Served
	}
	o.Mode, o.Hosted = lastMode(b), true
}

// firstWaiting returns the request that a host must take up next, the modes that this may ask for, and when it fell due.
func (m *Monitor) firstWaiting(local int) (request int, modes []int, due time.Duration) {
	o, rank := m.Nodes[local].Orders, m.ranks[local]
	if m.timetables[rank] == nil {
		m.timetables[rank] = &timetable{requests: m.plan.Requests}
	}
	request, repeat, due := m.timetables[rank].after(o.Served)
	if due != vtime.Never {
		cycle := m.plan.Requests[request].Modes
		modes = cycle[repeat%int64(len(cycle)):][:1]
	}
	for i, t := range o.Triggers {
		if t.Fired && (t.FiredAt < due || t.FiredAt == due && i < request) {
			request, modes, due = i, m.plan.Requests[i].Modes, t.FiredAt
		}
	}
	return request, modes, due
}

func (m *Monitor) checkDecision(local int, b *host.Beacon, d *host.Decision) {
	o, invariant := m.Nodes[local].Orders, reports.RequestOrder
	if d.Trigger != nil {
		invariant = reports.Trigger
	}
	index, modes, due := m.firstWaiting(local)
	if due > *m.now || due != d.Due || !slices.Contains(modes, d.Mode) {
		m.violated(invariant, local, "it took up a request for mode %q, which was not the one that had waited longest", m.modeName(d.Mode))
		return
	}
	request := &m.plan.Requests[index]
	if request.Trigger == nil {
		o.Served++
	} else {
		o.Triggers[index].Fired = false
	}
	if d.Mode == b.Mode {
		return
	}
	if b.Next != d.Mode || b.Countdown != request.Rounds {
		m.violated(reports.RequestOrder, local, "it was asked for mode %q in %d rounds, and did not announce that",
			m.modeName(d.Mode), request.Rounds)
	}
	credit, allowed := m.creditAfter(o, b, d.Mode, request.Rounds)
	if !allowed {
		m.violated(reports.RequestOrder, local, "it announced mode %q before the stay in %q allows", m.modeName(d.Mode), m.modeName(b.Mode))
	}
	o.Credit = credit
}

// checkNoneWaits looks at a round in which the host was free to announce a change, and has not.
func (m *Monitor) checkNoneWaits(local int, b *host.Beacon) {
	o := m.Nodes[local].Orders
	index, modes, due := m.firstWaiting(local)
	if due > *m.now {
		return
	}
	request := &m.plan.Requests[index]
	for _, mode := range modes {
		if _, allowed := m.creditAfter(o, b, mode, request.Rounds); !allowed && mode != b.Mode {
			return
		}
	}
	if t := request.Trigger; t != nil {
		m.violated(reports.Trigger, local, "it has heard nothing from node %s in %d rounds, and did not ask for mode %q",
			m.plan.Network.Nodes[t.Node], t.Rounds, m.modeName(modes[0]))
		o.Triggers[index].Fired = false
		return
	}
	m.violated(reports.RequestOrder, local, "it left the request for mode %q waiting, which fell due at %v", m.modeName(modes[0]), due)
}

// creditAfter returns what each dwell rule has left after a change that is announced now, and whether all allow it.
func (m *Monitor) creditAfter(o *Orders, b *host.Beacon, next, rounds int) (credit []int64, allowed bool) {
	stay := m.plan.Modes[b.Mode].Schedule.RoundStart(b.Index + int64(rounds))
	allowed = true
	for i, rule := range m.plan.Dwell {
		left := rule.Steps * rule.Chatter
		if step := rule.Intervals[b.Mode]; step > 0 && rule.Intervals[next] > 0 {
			left = min(left, o.Credit[i]+int64(stay/step)) - rule.Steps
		}
		credit, allowed = append(credit, left), allowed && left >= 0
	}
	return credit, allowed
}

// countSilence takes what the data slots of a host's own round have brought it.
func (m *Monitor) countSilence(local int, b *host.Beacon, received func(slot int) bool) {
	table := m.plan.Modes[b.Mode].Schedule
	for _, request := range m.triggers {
		silence, t := m.plan.Requests[request].Trigger, m.Nodes[local].Orders.trigger(request)
		slots, heard := 0, 0
		for i, slot := range table.Slots(b.Index) {
			if table.Tasks[slot.Task].Node != silence.Node || table.Instance(slot, b.Index) < 0 {
				continue
			}
			slots++
			if received(i) {
				heard++
			}
		}
		switch {
		case heard > 0:
			t.Silent = 0
		case slots > 0:
			t.Silent++
			if t.Silent == silence.Rounds && !t.Fired {
				t.Fired, t.FiredAt = true, *m.now
			}
		}
	}
}
