package host

import (
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// Request asks for a mode change at each moment of a series, cycling through its modes.
type Request struct {
	vtime.Series
	Modes  []int
	Rounds int // r: how many beacons announce the change
}

// Host decides what each beacon says.
type Host struct {
	State
	modes    Modes
	requests []Request
	dwell    []Dwell
}

// State is all of a host that changes.
type State struct {
	Coming Beacon // of the next round
	// Served counts the moments of each request that have been dealt with. The rest of those that
	// are due form the queue, which so takes no memory however long it grows.
	Served []int64
	Credit []int64 // by dwell rule, when the current mode began
}

// Decision is a request that the host took up.
type Decision struct {
	Due     time.Duration
	Mode    int
	Skipped bool // the network was in that mode already
}

// New returns the host of a network that starts in the given mode. It defers each request until the
// change keeps all the dwell rules.
func New(modes Modes, start int, requests []Request, dwell ...Dwell) *Host {
	h := &Host{State: State{Coming: First(start), Served: make([]int64, len(requests))}, modes: modes, requests: requests, dwell: dwell}
	for _, d := range dwell {
		h.Credit = append(h.Credit, d.Full())
	}
	return h
}

// Begin returns the beacon of the round that begins now, and the requests taken up for it.
//
// Requests are served in the order in which they fell due. One that does so during a countdown
// waits until the round after the change.
func (h *Host) Begin() (Beacon, []Decision) {
	b := h.Coming
	var decisions []Decision
	for b.Countdown == 0 && !b.Changes() {
		i, due := h.earliest()
		if due > h.modes.Start(b) {
			break
		}
		request := h.requests[i]
		mode := request.Modes[h.Served[i]%int64(len(request.Modes))]
		if mode != b.Mode && !h.spend(b, mode, request.Rounds) {
			break
		}
		h.Served[i]++
		decisions = append(decisions, Decision{Due: due, Mode: mode, Skipped: mode == b.Mode})
		if mode != b.Mode {
			b.Next, b.Countdown = mode, request.Rounds
		}
	}
	h.Coming = h.modes.After(b)
	return b, decisions
}

// spend charges a change that is announced now to the dwell rules, if all can afford it.
func (h *Host) spend(b Beacon, next, rounds int) bool {
	stay := h.modes[b.Mode].RoundStart(b.Index + int64(rounds))
	left := make([]int64, len(h.dwell))
	for i, d := range h.dwell {
		if left[i] = d.After(h.Credit[i], b.Mode, stay, next); left[i] < 0 {
			return false
		}
	}
	h.Credit = left
	return true
}

func (h *Host) earliest() (request int, due time.Duration) {
	due = vtime.Never
	for i, r := range h.requests {
		if at := r.Nth(h.Served[i]); at < due {
			request, due = i, at
		}
	}
	return request, due
}
