// Package host holds the beacon and both sides of the mode-change protocol (section 4.4 of the
// paper): the Host that announces changes, and the Follower in every CP that keeps up with them.
//
// Both are state machines without I/O or a clock. Call [Host.Open] at the start of each round, and hand its
// beacon to [Follower.Hear]. A follower that hears none goes on with [Follower.Count] and [Follower.Miss].
//
// Each standby has a Host too. It is told of beacons by [Host.Follow], and [Succession] says when it is to
// call [Host.TakeOver]. The file scan.go says how two hosts find each other.
package host

import (
	"cmp"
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
	Epoch int64         // grows with each change and restart, and so tells two stays in one mode apart
	Since time.Duration // when the mode began, in nominal time
	Index int64         // of this round since then

	// A mode-change request: mode Next begins Countdown rounds after this one. 0 is no request.
	Next      int
	Countdown int

	// Restart marks the first round of a host that has rebooted, and begins its mode afresh.
	Restart bool
	// Takeover marks the first round of a standby that goes on with another host's mode.
	Takeover bool
	// Rank is the host's place in the list of hosts.
	Rank uint8
	// UntilScan counts the rounds up to the one that the next scan follows; 0 for a host that does not scan.
	UntilScan, ScanGap int32

	// NextEpoch is that of the mode Next. 0 stands for one more than Epoch.
	NextEpoch int64
	// Served counts the timed requests that have been taken up, so that a standby can go on with the rest.
	Served int64
	// Offset is how much later than nominal the rounds are. A standby's clock may be off when it takes over.
	Offset time.Duration
}

// First returns the beacon of a run's first round.
func First(mode int) Beacon { return Beacon{Mode: mode} }

// Start returns when the beacon's round begins.
func (m Modes) Start(b Beacon) time.Duration {
	return b.Since + b.Offset + m[b.Mode].RoundStart(b.Index)
}

// Slots returns the data slots of the beacon's round.
func (m Modes) Slots(b Beacon) []schedule.Slot { return m[b.Mode].Slots(b.Index) }

// After returns the beacon of the following round, short of any new request. The round in which
// the counter reaches zero keeps its time in the old schedule and is the first of the new one.
func (m Modes) After(b Beacon) Beacon {
	if b.Scans() {
		return m.afterScan(b)
	}
	b.Round++
	b.Index++
	b.Restart, b.Takeover = false, false
	if b.UntilScan > 1 {
		b.UntilScan--
	}
	if b.Countdown == 1 {
		b.Since += m[b.Mode].RoundStart(b.Index)
		b.Mode, b.Epoch, b.Index = b.Next, cmp.Or(b.NextEpoch, b.Epoch+1), 0
		b.Next, b.NextEpoch = 0, 0
	}
	b.Countdown = max(0, b.Countdown-1)
	return b
}

// Changes reports whether this round ends a countdown.
func (b Beacon) Changes() bool { return b.Index == 0 && b.Epoch > 0 && !b.Restart }
