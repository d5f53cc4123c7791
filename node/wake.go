package node

import (
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/vtime"
)

// This file has what a CP does by its own clock.

// rate is how much longer than the host's clock the CP's takes, as a share.
func (c *CP) rate() float64 {
	if c.Hosting {
		return 0
	}
	return c.drift
}

// when returns the moment at which the CP's clock shows one of the host's times.
func (c *CP) when(hostTime time.Duration) time.Duration { return c.Clock.at(hostTime, c.rate()) }

// driftGuard is how far two clocks, each within the platform's bound, may have drifted apart by a round's start.
func (c *CP) driftGuard(start time.Duration) time.Duration {
	if c.Hosting {
		return 0
	}
	return time.Duration(float64(start-c.Clock.Nominal) * 2 * c.firmware.Clocks.DriftPPM / 1e6)
}

// earliness is how long the radio is on before a round that starts on time, beyond the fixed guard of its profile.
func (c *CP) earliness(start time.Duration) time.Duration {
	return max(0, c.driftGuard(start)-time.Duration(float64(start-c.Clock.Nominal)*c.rate()))
}

// Window is when a CP's radio is on for beacons. It hears those whose round starts from From to Until.
type Window struct{ From, Until time.Duration }

// around returns the window for one of the CP's own rounds.
func (c *CP) around(b *host.Beacon) Window {
	start := c.firmware.Modes.Start(*b)
	expected, guard := c.when(start), c.driftGuard(start)+2*c.firmware.Clocks.ReferenceError+1
	return Window{expected - guard, expected + guard}
}

// Window returns the present window, or the next one, of a CP that has power.
func (c *CP) Window() Window {
	timing := &c.firmware.Modes[0].Timing
	toFlood := timing.ReadWindow + timing.BeaconGuard
	switch {
	case c.Lost:
		return Window{c.Since - toFlood, vtime.Never}
	case c.Listening: // its radio was on already for the last beacon that it missed
		return Window{min(c.Since-toFlood, c.around(&c.Own).From), vtime.Never}
	case c.Stubborn:
		return Window{-vtime.Never, vtime.Never}
	}
	w := c.around(&c.Coming)
	if c.Expecting {
		w = c.around(&c.Own)
	}
	if c.Scanning {
		w.From = min(w.From, c.ScanSince-toFlood)
	}
	return w
}

// InStep reports whether the CP has just heard its host, and has nothing to do by its own clock unless
// it misses the next beacon. Many such CPs can be handled together: whoever does so calls Wake only
// once that beacon is overdue, or before any other beacon.
func (c *CP) InStep() bool {
	busy := c.Listening || c.Down || c.Expecting || c.Hosting || c.Scanning || c.Stubborn
	return !busy && c.Missed == 0 && c.Own.Countdown != 1
}

// NextWake returns when Wake is due, which may be past, or vtime.Never.
func (c *CP) NextWake() time.Duration {
	switch {
	case c.Down, c.Lost && (c.Hosting || c.succession.Hosts == 0):
		return vtime.Never
	case c.Lost:
		return c.Since + c.succession.BootWait(c.firmware.Modes)
	}
	next := c.when(c.firmware.Modes.Start(c.Coming))
	if c.Expecting {
		return min(c.around(&c.Own).Until+c.firmware.beaconEnd, next)
	}
	return next
}

// Duty is what a host is to do for its CP.
type Duty int

// The duties of a host.
const (
	NoDuty   Duty = iota
	Open          // the next round
	TakeOver      // the CP's own round, from a host that has fallen silent
	Reboot        // begin afresh
)

// Tick is what a CP does when its clock wakes it.
type Tick struct {
	Changed bool // it changes mode by its own count, and the AP must restart
	Duty    Duty
}

// Wake begins the CP's own next round, or gives up on that round's beacon.
func (c *CP) Wake(now time.Duration) (tick Tick) {
	switch {
	case c.Lost:
		c.Hosting = true
		return Tick{Duty: Reboot}
	case c.Expecting:
		c.miss(now)
		return tick
	}
	tick.Changed = c.count(now)
	switch {
	case c.Hosting:
		tick.Duty = Open
	case c.succession.Hosts > 0 && c.Missed >= c.succession.Patience(c.Own.Rank):
		// Its own clock becomes the network's.
		c.Own.Offset += now - c.firmware.Modes.Start(c.Own)
		c.Coming = c.firmware.Modes.After(c.Own)
		c.Hosting, c.Clock = true, Sync{now, now}
		tick.Duty = TakeOver
	}
	return tick
}

// miss ends a beacon slot that brought nothing.
func (c *CP) miss(now time.Duration) {
	start, timing := c.firmware.Modes.Start(c.Own), &c.firmware.Modes[c.Own.Mode].Timing
	if !c.Listening {
		c.endListening(now, timing.OnTime(timing.Steps(), timing.BeaconBytes)+2*c.driftGuard(start))
	}
	c.Expecting = false
	c.Miss(now, c.firmware.ListenAfter)
	c.beginScan()
	c.readBolt(start)
}

// NextHosting returns a time before which a standby, or a host that has booted, opens no round, if it hears
// no beacon until then. It is vtime.Never for any other CP.
func (c *CP) NextHosting() time.Duration {
	switch {
	case c.succession.Hosts == 0 || c.Hosting || c.Down:
		return vtime.Never
	case c.Lost:
		return c.NextWake()
	}
	const lookAhead = 4 // rounds, since any earlier time will do
	misses := c.succession.Patience(c.Own.Rank) - c.Missed
	if c.Expecting {
		misses--
	}
	b := c.Coming
	for range min(misses, lookAhead) {
		b = c.firmware.Modes.After(b)
	}
	return c.when(c.firmware.Modes.Start(b))
}
