package study

import (
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/host"
)

// forecast says when the rounds of a bus will be, by running its hosts without a network. It knows of timed
// requests and of the crashes that it is told of. A trigger, or a failover with another cause, puts it out.
type forecast struct {
	plan  *actors.Plan
	modes host.Modes
	hosts []*host.Host
	rank  int         // of the present host
	round host.Beacon // the latest
	// broken says that a host has panicked. The run will show that too, and report it.
	broken bool
}

// lookAhead bounds the rounds that one call goes through, beyond a given time.
const lookAhead = 1000

func newForecast(plan *actors.Plan) *forecast {
	f := &forecast{plan: plan}
	for _, mode := range plan.Modes {
		f.modes = append(f.modes, mode.Schedule)
	}
	for rank := range 1 + len(plan.Standby) {
		f.hosts = append(f.hosts, host.NewListed(f.modes, plan.StartMode, plan.Orders, plan.Succession(plan.HostAt(uint8(rank)))))
	}
	f.open((*host.Host).Open)
	return f
}

// open has the present host begin a round, which must be later than the last.
func (f *forecast) open(begin func(*host.Host) host.Opening) {
	defer func() { f.broken = f.broken || recover() != nil }()
	before := f.start()
	f.round = begin(f.hosts[f.rank]).Beacon
	f.broken = f.broken || f.round.Round > 0 && f.start() <= before
}

func (f *forecast) start() time.Duration { return f.modes.Start(f.round) }

func (f *forecast) host() int { return f.plan.HostAt(uint8(f.rank)) }

// passTo goes on to the last round that begins by some time.
func (f *forecast) passTo(at time.Duration) {
	for !f.broken && f.modes.Start(f.hosts[f.rank].Coming) <= at {
		f.open((*host.Host).Open)
	}
}

// seek goes on to the first round after some time that is of the wanted kind, and reports whether one comes soon.
func (f *forecast) seek(after time.Duration, wanted func(host.Beacon) bool) bool {
	f.passTo(after)
	for i := 0; i < lookAhead && !f.broken; i++ {
		if f.round.Countdown == 0 && f.hosts[f.rank].NextRequest() >= f.plan.Duration && !wanted(f.hosts[f.rank].Coming) {
			return false
		}
		f.open((*host.Host).Open)
		if wanted(f.round) {
			return !f.broken
		}
	}
	return false
}

// crash has the present host lose power for some time, and goes on to the first round after that.
func (f *forecast) crash(at, length time.Duration) {
	f.passTo(at)
	if len(f.hosts) == 1 {
		f.open(func(h *host.Host) host.Opening { return h.Reboot(max(at+length, f.start()+1)) })
		return
	}
	f.rank = (f.rank + 1) % len(f.hosts)
	f.open(func(h *host.Host) host.Opening {
		h.Follow(f.round)
		expected := f.round
		for range f.plan.FailoverAfter + 1 {
			expected = f.modes.After(expected)
		}
		return h.TakeOver(expected)
	})
}
