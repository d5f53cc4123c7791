package host

import "time"

// Follower is a node's side of the protocol: which round it believes to be in, and whether it may
// take part.
//
// It counts rounds by its own schedule whether or not it hears them, so one request is enough to
// change on time. After some missed beacons in a row it keeps its radio on until it hears one.
type Follower struct {
	Own       Beacon // the latest round that has begun by its own count
	Coming    Beacon // and the one after it
	Missed    int    // beacons in a row
	Listening bool
	Since     time.Duration // when it began to listen
	Lost      bool          // it has booted, and has no schedule to count by
}

// NewFollower returns a node that is in step with a network starting in the given mode.
func NewFollower(start int) Follower { return Follower{Own: First(start), Coming: First(start)} }

// Booted returns a node that has just been switched on, and knows nothing of the network.
func Booted(now time.Duration) Follower { return Follower{Listening: true, Since: now, Lost: true} }

// Count begins the next round by the node's own count, and reports whether that changes its mode.
func (f *Follower) Count(modes Modes) (changed bool) {
	f.Own, f.Coming = f.Coming, modes.After(f.Coming)
	return f.Own.Changes()
}

// Miss notes that a beacon slot which ended at this time brought nothing.
func (f *Follower) Miss(at time.Duration, listenAfter int) {
	f.Missed++
	if f.Missed >= listenAfter && !f.Listening {
		f.Listening, f.Since = true, at
	}
}

// Hear takes in a beacon and reports whether the node takes part in its round. It does if its mode
// matches. Otherwise it has missed a change: it adopts the mode now, and takes part from the next round.
func (f *Follower) Hear(modes Modes, b Beacon) (matches bool) {
	matches = f.Matches(b)
	*f = Follower{Own: b, Coming: modes.After(b)}
	return matches
}

// Matches reports whether a beacon is of the mode, and the stay in it, that the node is in.
func (f *Follower) Matches(b Beacon) bool {
	return !f.Lost && b.Mode == f.Own.Mode && b.Epoch == f.Own.Epoch
}
