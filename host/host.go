package host

import (
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// Orders is what a host is to do in a run.
type Orders struct {
	Requests []Request
	// Dwell makes the host defer each request until the change keeps all these rules.
	Dwell []Dwell
}

// Request asks for a mode change again and again, cycling through its modes.
type Request struct {
	vtime.Series // when it falls due, unless it has a Trigger
	Modes        []int
	Rounds       int // r: how many beacons announce the change
	Trigger      *Silence
}

// Silence fires when the host has heard nothing from a node in so many rounds on end in which that
// had a slot. It fires once, and is armed again by a message from the node or by a new mode.
type Silence struct {
	Node, Rounds int
}

// Host decides what each beacon says.
type Host struct {
	State
	modes      Modes
	orders     Orders
	succession Succession
	served     int64 // timed requests so far
	// waiting has the requests by when they fall due.
	waiting  vtime.Queue
	triggers []int // the requests that have one
}

// State is all of a host that changes.
type State struct {
	Coming   Beacon // of the next round
	Progress []Progress
	Credit   []int64 // by dwell rule, when the current mode began

	// Last is the latest beacon that the host has sent or followed, and Issued the highest epoch that it knows of.
	Last   Beacon
	Issued int64

	Down, Rebooted bool // see SetPower
}

// Progress is how far the host has come with one request.
type Progress struct {
	// Served counts the times that it has been dealt with. The rest of those that are due form the
	// queue, which so takes no memory however long it grows.
	Served int64
	Due    time.Duration // of the next time, or vtime.Never
	Silent int           // rounds, for a trigger
}

// Decision is a request that the host took up.
type Decision struct {
	Due     time.Duration
	Mode    int
	Skipped bool // the network was in that mode already
	Trigger *Silence
}

// Opening is how the host begins a round.
type Opening struct {
	Beacon
	// NewMode says that the mode is another than that of the host's last beacon.
	NewMode   bool
	Decisions []Decision
	Silent    bool // see Begin
}

// New returns the host of a network that starts in the given mode.
func New(modes Modes, start int, orders Orders) *Host {
	return NewListed(modes, start, orders, Succession{Hosts: 1})
}

// NewListed is New for a host or a standby with some place in the list of hosts.
func NewListed(modes Modes, start int, orders Orders, s Succession) *Host {
	h := &Host{State: State{Coming: First(start), Last: First(start)}, modes: modes, orders: orders, succession: s}
	for i, r := range orders.Requests {
		h.Progress = append(h.Progress, Progress{Due: r.due(0)})
		h.waiting.Push(i, r.due(0))
		if r.Trigger != nil {
			h.triggers = append(h.triggers, i)
		}
	}
	for _, d := range orders.Dwell {
		h.Credit = append(h.Credit, d.Full())
	}
	return h
}

func (r *Request) due(served int64) time.Duration {
	if r.Trigger != nil {
		return vtime.Never
	}
	return r.Nth(served)
}

// Restore puts a new host in the state of another, whose requests were the first of this one's.
func (h *Host) Restore(state State) {
	state.Progress = append(state.Progress, h.Progress[min(len(state.Progress), len(h.Progress)):]...)
	h.State, h.served = state, 0
	h.Issued = max(h.Issued, h.Coming.Epoch, h.Coming.NextEpoch)
	for i, p := range h.Progress {
		if h.orders.Requests[i].Trigger == nil {
			h.served += p.Served
		}
	}
	h.queueRequests()
}

func (h *Host) queueRequests() {
	h.waiting = vtime.Queue{}
	for i, p := range h.Progress {
		h.waiting.Push(i, p.Due)
	}
}

// Open opens the next round, which begins now.
//
// Requests are served in the order in which they fell due. One that does so during a countdown
// waits until the round after the change, and so does one that would put a scan off.
func (h *Host) Open() Opening {
	o := Opening{Beacon: h.Coming, NewMode: h.Coming.Changes()}
	if o.Index == 0 {
		for _, i := range h.triggers {
			h.Progress[i].Silent = 0
		}
	}
	for now := h.modes.Start(o.Beacon); o.Countdown == 0 && !o.Changes() && !o.Scans(); {
		if !h.serve(&o, now) {
			break
		}
	}
	o.Served = h.served
	h.Follow(o.Beacon)
	h.Coming = h.modes.After(o.Beacon)
	return o
}

// NextRequest returns the earliest time at which the host may have a request to serve. A trigger can fire at any time.
func (h *Host) NextRequest() time.Duration {
	if len(h.triggers) > 0 {
		return 0
	}
	_, due := h.waiting.First()
	return due
}

// serve takes up the request that has waited longest, and reports whether it could.
func (h *Host) serve(o *Opening, now time.Duration) bool {
	first, due := h.waiting.First()
	if due > now {
		return false
	}
	request, progress := &h.orders.Requests[first], &h.Progress[first]
	mode := request.Modes[progress.Served%int64(len(request.Modes))]
	if mode != o.Mode {
		if !h.spend(o.Beacon, mode, request.Rounds) {
			return false
		}
		o.Next, o.NextEpoch, o.Countdown = mode, h.newEpoch(), request.Rounds
	}
	o.Decisions = append(o.Decisions, Decision{Due: progress.Due, Mode: mode, Skipped: mode == o.Mode, Trigger: request.Trigger})
	h.markServed()
	return true
}

// markServed moves the request that has waited longest on to its next time.
func (h *Host) markServed() {
	first, _ := h.waiting.First()
	request, progress := &h.orders.Requests[first], &h.Progress[first]
	if request.Trigger == nil {
		h.served++
	}
	progress.Served++
	progress.Due = request.due(progress.Served)
	h.waiting.Pop()
	h.waiting.Push(first, progress.Due)
}

// spend charges a change that is announced now to the dwell rules, if all can afford it.
func (h *Host) spend(b Beacon, next, rounds int) bool {
	stay := h.modes[b.Mode].RoundStart(b.Index + int64(rounds))
	left := make([]int64, len(h.Credit))
	for i, d := range h.orders.Dwell {
		left[i] = d.After(h.Credit[i], b.Mode, stay, next)
		if left[i] < 0 {
			return false
		}
	}
	h.Credit = left
	return true
}

// Heard tells the host in which of a round's data slots its node received something.
func (h *Host) Heard(now time.Duration, b Beacon, received func(slot int) bool) {
	mode := h.modes[b.Mode]
	for _, i := range h.triggers {
		request := &h.orders.Requests[i]
		expected, heard := false, false
		for s, slot := range mode.Slots(b.Index) {
			if mode.Tasks[slot.Task].Node == request.Trigger.Node && mode.Instance(slot, b.Index) >= 0 {
				expected, heard = true, heard || received(s)
			}
		}
		if p := &h.Progress[i]; heard {
			p.Silent = 0
		} else if expected {
			p.Silent++
			if p.Silent == request.Trigger.Rounds && p.Due == vtime.Never {
				p.Due = now
				h.waiting.Push(i, now)
			}
		}
	}
}
