package monitor

import (
	"fmt"
	"math"
	"time"

	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
)

// This file has the rules for each term of equation 1. An error of timing must stay within its bound. It must
// also be there, since a run without it would report too little jitter.

const (
	// rounding covers what arithmetic in whole nanoseconds loses.
	rounding = 2 * time.Nanosecond
	// An error whose bound is at least leastSpread cannot be the same so many times in a row by chance.
	leastSpread = 200 * time.Nanosecond
	mostRepeats = 24
)

// Span is the earliest and the latest time at which something may happen.
type Span struct{ From, Until time.Duration }

func (s Span) has(t time.Duration) bool { return s.From <= t && t <= s.Until }

// Spread follows a value that must vary.
type Spread struct {
	Last    time.Duration
	Repeats int
}

// stuck takes the next value, and reports whether that makes too many equal ones.
func (s *Spread) stuck(value time.Duration) bool {
	s.Repeats++
	if (value - s.Last).Abs() > rounding {
		s.Last, s.Repeats = value, 0
	}
	return s.Repeats == mostRepeats
}

func (m *Monitor) drift(over time.Duration) time.Duration {
	return time.Duration(math.Abs(float64(over))*m.plan.Platform.Clocks.DriftPPM/1e6) + rounding
}

// Synchronized takes the SYNC edge that a CP asserts for a beacon which came over so many hops.
func (m *Monitor) Synchronized(local int, b *host.Beacon, hops int, edge node.Sync) {
	a, now, bound := m.Nodes[local].Audit, *m.now, m.plan.Platform.Clocks.ReferenceError
	m.checkNotIdle(local)
	off := edge.Actual - now
	switch {
	case edge.Nominal != now-b.Offset:
		m.violated(reports.Timing, local, "its SYNC edge stands for %v, and the beacon for %v", edge.Nominal, now-b.Offset)
	case off.Abs() > bound+m.drift(m.plan.Timing.BeaconEnd()):
		m.violated(reports.Timing, local, "its SYNC edge is off by %v, and the reference time's error is at most %v", off, bound)
	case hops > 0 && bound >= leastSpread && a.EdgeError.stuck(off):
		m.violated(reports.Timing, local, "its last %d SYNC edges lack the reference time's error of up to %v", mostRepeats, bound)
	case b.Epoch == a.Epoch && b.Since != a.Since && len(a.Tasks) > 0:
		m.misled(reports.Timing, local, fmt.Sprintf("its tasks count from %v, and their mode began at %v", a.Since, b.Since))
	}
	a.Edge, a.Free = edge, now
}

// due returns when an AP's clock may show a nominal time, from the last SYNC edge and the bounds on its errors.
func (m *Monitor) due(a *Audit, nominal time.Duration) Span {
	elapsed := nominal - a.Edge.Nominal
	at, drift := a.Edge.Actual+elapsed, m.drift(elapsed)
	cycle := time.Duration(1e9 / m.plan.Platform.Clocks.APHertz)
	return Span{at - drift, max(at+drift+cycle, a.Free)}
}

// checkNotIdle looks for a task that should have begun or ended by now.
func (m *Monitor) checkNotIdle(local int) {
	a := m.Nodes[local].Audit
	if len(a.Tasks) == 0 {
		return
	}
	index, nominal := m.nextTask(a)
	until := m.due(a, nominal).Until
	if a.Running {
		index, until = a.Current, a.Ends.Until
	}
	if *m.now > until {
		m.misled(reports.Timing, local, fmt.Sprintf("task %q was due at %v, and has not run", m.taskName(a, a.Tasks[index].Task), until))
	}
}

// beginOnTime checks a task that begins now, and works out when it must end.
func (m *Monitor) beginOnTime(local int, t *TaskAccount, nominal time.Duration) (onTime bool) {
	a, now := m.Nodes[local].Audit, *m.now
	if start := m.due(a, nominal); !start.has(now) {
		m.misled(reports.Timing, local, fmt.Sprintf("task %q was due from %v to %v, by the node's last SYNC edge, and a task began now",
			m.taskName(a, t.Task), start.From, start.Until))
		return false
	}
	t.StartedAt, a.Free = now, now
	length := m.plan.Modes[a.Mode].Schedule.Tasks[t.Task].Time
	a.Ends = m.due(a, nominal+length)
	a.Ends.From -= min(m.plan.Platform.Clocks.TaskError, length)
	return true
}

// endOnTime checks the time at which a task ends, or its result is ready.
func (m *Monitor) endOnTime(local int, t *TaskAccount, at time.Duration) {
	a := m.Nodes[local].Audit
	bound := min(m.plan.Platform.Clocks.TaskError, m.plan.Modes[a.Mode].Schedule.Tasks[t.Task].Time)
	switch {
	case !a.Ends.has(at):
		m.violated(reports.Timing, local, "task %q was to end from %v to %v, and ends at %v",
			m.taskName(a, t.Task), a.Ends.From, a.Ends.Until, at)
	case bound >= leastSpread && at > t.StartedAt && t.Length.stuck(at-t.StartedAt):
		m.violated(reports.Timing, local, "task %q has taken the same time in %d instances, which may differ by %v",
			m.taskName(a, t.Task), mostRepeats, bound)
	}
}

func (m *Monitor) taskName(a *Audit, task int) string {
	return m.plan.Modes[a.Mode].Schedule.Tasks[task].Name
}
