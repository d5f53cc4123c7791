package host

import (
	"time"

	"github.com/floodloop/floodloop/internal/draw"
)

// A partition can leave two hosts. Their nodes sleep through each other's beacons, or drown them out, so
// they would never meet again. A standby that is the host therefore leaves out a round now and then, and
// all its nodes listen meanwhile. That is a scan. The first host in the list never scans, since it never yields.
const (
	// The first scan follows so many rounds after a takeover, which may have been a mistake. The gap then doubles.
	firstScanGap = 4
	// ScanGap is how many rounds are held, in the long run, for each that a scan leaves out.
	ScanGap = 40
	// ScanSpread bounds the rounds that are added to a gap, so that two hosts do not always scan together.
	ScanSpread = 4
	// scanReach is how many times its own longest gap between rounds a scan waits for the beacon of a slower mode.
	scanReach = 2
)

// Scans reports whether a scan follows this round. A countdown puts the scan off until it has ended.
func (b *Beacon) Scans() bool { return b.UntilScan == 1 && b.Countdown == 0 }

// End returns when the beacon's round is over.
func (m Modes) End(b Beacon) time.Duration {
	s := m[b.Mode]
	if b.Index == 0 {
		return m.Start(b) + s.Timing.Round()
	}
	return m.Start(b) + s.Rounds[b.Index%int64(len(s.Rounds))].Length
}

// afterScan is After for a round that a scan follows. It leaves out rounds until the silence must hold
// a whole beacon of another host.
func (m Modes) afterScan(b Beacon) Beacon {
	own := m[b.Mode]
	var period time.Duration
	reach := scanReach * own.LongestGap()
	for _, other := range m {
		if gap := other.LongestGap(); gap <= reach {
			period = max(period, gap)
		}
	}
	until := m.End(b) + period + own.Timing.BeaconEnd()
	b.Round++
	b.Index++
	leftOut := int32(0)
	for m.Start(b) < until {
		b.Index++
		leftOut++
	}
	b.Restart, b.Takeover = false, false
	b.ScanGap = min(2*b.ScanGap, ScanGap*max(1, leftOut))
	b.UntilScan = b.ScanGap + int32(draw.Key(b.Rank).With(b.Round)%ScanSpread)
	return b
}
