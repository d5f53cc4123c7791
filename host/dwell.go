package host

import "time"

// Dwell is an average dwell time for one plant (Definition 3 of the paper): any stretch of k steps
// may hold at most Chatter + k / Steps changes.
//
// That is a leaky bucket. Each step in a mode earns one unit of credit, up to Full, and each change costs Steps.
type Dwell struct {
	Steps, Chatter int64
	// Intervals is the length of a step in each mode, or 0 where the plant is not under remote
	// control. The theorem says nothing about such a mode, so a stretch ends there.
	Intervals []time.Duration
}

// Full is the credit at the start of a stretch.
func (d Dwell) Full() int64 { return d.Steps * d.Chatter }

// Covers reports whether the rule has a say in a change.
func (d Dwell) Covers(from, to int) bool { return d.Intervals[from] > 0 && d.Intervals[to] > 0 }

// After returns the credit that is left after a stay in one mode and the change to the next. It is
// negative if the change comes too soon.
func (d Dwell) After(credit int64, mode int, stay time.Duration, next int) int64 {
	if !d.Covers(mode, next) {
		return d.Full()
	}
	return min(credit+int64(stay/d.Intervals[mode]), d.Full()) - d.Steps
}
