package host

import "time"

// This file keeps programs working that tell the host and its followers of each round by the network's time.

// SetPower switches the host off or on, for Begin.
func (h *Host) SetPower(on bool) { h.Down, h.Rebooted = !on, on }

// Begin is Open for a host that keeps its rounds' times while it is off. Those rounds are Silent.
// Once it is on again, it lets a countdown run out and then begins its mode afresh.
func (h *Host) Begin() Opening {
	b := h.Coming
	if h.Down || h.Rebooted && b.Countdown > 0 {
		h.Coming = h.modes.After(b)
		return Opening{Beacon: b, Silent: true}
	}
	if h.Rebooted && !b.Changes() {
		h.Coming = Beacon{Round: b.Round, Mode: b.Mode, Epoch: h.newEpoch(), Since: h.modes.Start(b), Restart: true}
	}
	h.Rebooted = false
	return h.Open()
}

// Waking is how a node meets the start of one of the network's rounds.
type Waking struct {
	Awake   bool // its radio is on for the beacon
	Changed bool // it changes mode now, by its own count
	InVain  int  // beacon slots that it woke for since the last round, and found empty
}

// Begin brings the node's own count up to a round that the network begins now, by a perfect clock.
func (f *Follower) Begin(modes Modes, now time.Duration, listenAfter int) Waking {
	var w Waking
	for start := modes.Start(f.Coming); start <= now && !f.Lost; start = modes.Start(f.Coming) {
		w.Changed = f.Count(modes) || w.Changed
		w.Awake = start == now
		if !w.Awake && !f.Listening {
			w.InVain++
			f.Miss(start+modes[f.Own.Mode].Timing.BeaconEnd(), listenAfter)
		}
	}
	w.Awake = w.Awake || f.Listening
	return w
}
