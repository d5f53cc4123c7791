package monitor

import (
	"math"
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/internal/vtime"
)

// This file has the full monitor's own reading of the plan's faults. All of it follows from the time alone.

// mildLoss is the highest probability of a drop under which the network must still make progress.
const mildLoss = 0.1

// conditions follows the faults from round to round.
type conditions struct {
	plan *plans.Plan
	// agenda has each fault's window, made longer by the rounds that the fault may still reach into.
	agenda *vtime.Agenda
	margin time.Duration

	open  []*plans.Fault
	moved bool    // some node is not in its place
	calm  bool    // no fault acts, but for mild loss
	loss  float64 // the chance that mild loss discards a message
}

func newConditions(plan *plans.Plan, margin time.Duration) *conditions {
	c := &conditions{plan: plan, margin: margin}
	windows := map[int]vtime.Window{}
	for i, lasts := range plan.Lasts() {
		f := &plan.Faults[i]
		w := f.Window
		w.For = time.Duration(min(float64(lasts)+float64(1+f.Burst)*float64(margin), float64(vtime.Never)))
		windows[i] = w
	}
	c.agenda = vtime.NewAgenda(windows)
	return c
}

// lookAtFaults is called only as a slot ends. APs run ahead of each other between those times, and so all see the same.
func (m *Monitor) lookAtFaults() {
	m.ConditionsAt = *m.now
	m.conditions.advance(*m.now)
}

// advance goes on to a time, which must not go backwards.
func (c *conditions) advance(now time.Duration) {
	if now < c.agenda.Until() && c.open != nil {
		return
	}
	c.agenda.Advance(now)
	c.open, c.moved, c.calm = make([]*plans.Fault, 0, len(c.agenda.Open())), false, true
	kept := 1.0
	for _, i := range c.agenda.Open() {
		f := &c.plan.Faults[i]
		c.open = append(c.open, f)
		c.moved = c.moved || f.Kind == plans.Move
		c.calm = c.calm && f.Kind == plans.Drop && f.Burst == 0
		kept *= 1 - f.Probability
	}
	c.loss = 1 - kept
	c.calm = c.calm && c.loss <= mildLoss
}

// actsThroughout reports whether a fault has acted since well before a time, and still does now.
func (c *conditions) actsThroughout(f *plans.Fault, from, now time.Duration) bool {
	since, open := f.Open(now)
	return open && since <= from-c.margin
}

// off reports whether a node must be without power now.
func (c *conditions) off(id int, now time.Duration) bool {
	return slices.ContainsFunc(c.open, func(f *plans.Fault) bool {
		if f.Kind != plans.Crash && f.Kind != plans.Join || !f.Hits(id) {
			return false
		}
		_, open := f.Open(now)
		return open
	})
}

// cut reports whether a cut has lain between two nodes from some time until now.
func (c *conditions) cut(a, b int, from, now time.Duration) bool {
	return slices.ContainsFunc(c.open, func(f *plans.Fault) bool {
		return f.Kind == plans.Cut && f.Hits(a) != f.Hits(b) && c.actsThroughout(f, from, now)
	})
}

// discards returns whether a node may discard what it receives in a slot, and the least chance that it does.
func (c *conditions) discards(id int, beacon bool, from, now time.Duration) (may bool, chance float64) {
	kept := 1.0
	for _, f := range c.open {
		if f.Kind != plans.Drop || beacon && !f.Beacons || !f.Hits(id) {
			continue
		}
		may = true
		if c.actsThroughout(f, from, now) {
			kept *= 1 - f.Probability
		}
	}
	return may, 1 - kept
}

// unlikely is the chance below which a run of bad luck counts as a violation.
const unlikely = 1e-15

// triesFor returns after how many tries, each with some chance, it is unlikely that all have failed.
func triesFor(chance float64) int64 {
	return int64(math.Ceil(min(math.Log(unlikely)/math.Log1p(-chance), 1e18)))
}
