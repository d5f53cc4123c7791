// Package host holds the beacon and both sides of the mode-change protocol (section 4.4 of the
// paper): the Host that announces changes, and the Follower in every CP that keeps up with them.
//
// Both are state machines without I/O or a clock. They are told when a round begins and what was heard.
package host

import (
	"time"

	"github.com/floodloop/floodloop/host/schedule"
)

// Modes is the schedules that every node knows, by mode number.
type Modes []*schedule.Schedule

// Beacon opens a round. It says where in which schedule the round stands, and what change is coming.
//
// On real hardware most of this follows from the time of reception and a few bits. Here the fields
// are spelled out, and the configured beacon size sets the airtime alone.
type Beacon struct {
	Round int64 // counted from the start of the run
	Mode  int
	Epoch int64         // the number of changes and restarts so far, which tells two stays in one mode apart
	Since time.Duration // when the mode began
	Index int64         // of this round since then

	// A mode-change request: mode Next begins Countdown rounds after this one. 0 is no request.
	Next      int
	Countdown int

	// Restart marks the first round of a host that has rebooted, and begins its mode afresh.
	Restart bool
}

// First returns the beacon of a run's first round.
func First(mode int) Beacon { return Beacon{Mode: mode} }

// Start returns when the beacon's round begins.
func (m Modes) Start(b Beacon) time.Duration { return b.Since + m[b.Mode].RoundStart(b.Index) }

// Slots returns the data slots of the beacon's round.
func (m Modes) Slots(b Beacon) []schedule.Slot { return m[b.Mode].Slots(b.Index) }

// After returns the beacon of the following round, short of any new request. The round in which
// the counter reaches zero keeps its time in the old schedule and is the first of the new one.
func (m Modes) After(b Beacon) Beacon {
	b.Round++
	b.Index++
	b.Restart = false
	if b.Countdown == 1 {
		return Beacon{Round: b.Round, Mode: b.Next, Epoch: b.Epoch + 1, Since: m.Start(b)}
	}
	b.Countdown = max(0, b.Countdown-1)
	return b
}

// Changes reports whether this round ends a countdown.
func (b Beacon) Changes() bool { return b.Index == 0 && b.Epoch > 0 && !b.Restart }
