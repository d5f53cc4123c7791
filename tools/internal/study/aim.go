package study

import (
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// This file places an episode's faults in time. Some strike at random, and some at the moments that matter.

// The moments that a fault is aimed at.
const (
	lastRound  = "last_round"  // of a countdown
	firstRound = "first_round" // of a mode
	failover   = "failover"    // the first round of a standby, or of a host that has rebooted
	rejoin     = "rejoin"      // the round in which a node finds the network again
)

var moments = []string{lastRound, firstRound, failover, rejoin}

// lead is how long before a round a fault begins that is to meet all of it.
const lead = 200 * time.Microsecond

// aimer draws the faults of one episode, in the order of time.
type aimer struct {
	*episodeGenerator
	random    *randomStream
	weights   weights
	forecasts []*forecast // by bus
	events    []scenario.Event
}

// newAimer takes a plan that has the episode's requests.
func (g *episodeGenerator) newAimer(plan *actors.Plan, r *randomStream, w weights) *aimer {
	a := &aimer{episodeGenerator: g, random: r, weights: w}
	for _, bus := range plan.EachBus() {
		a.forecasts = append(a.forecasts, newForecast(bus))
	}
	return a
}

// pickNode returns one of a bus. In a large network nearly all nodes only relay, and faults there alone would test little.
func (a *aimer) pickNode(bus int) int {
	among := a.members[bus]
	if a.random.uniform() < 0.5 {
		among = a.involved[bus]
	}
	return among[a.random.between(0, len(among)-1)]
}

// strike draws a fault at some time, or at a moment soon after it.
func (a *aimer) strike(at time.Duration) {
	r := a.random
	bus := a.bus(r)
	f, node, kind := a.forecasts[bus], a.pickNode(bus), a.weights.draw(r)
	length := r.upTo(a.mix.LongestFault)
	if r.uniform() < a.mix.Aimed && kind != joinFault {
		at = a.aim(f, node, at)
		if r.uniform() < 0.5 { // a fault of a round or two can fall between the steps of the protocol
			length = r.upTo(min(a.mix.LongestFault, 2*f.modes[f.round.Mode].LongestGap()))
		}
	}
	a.add(f, kind, node, at, length)
}

// add adds a fault, and keeps the forecast up with it.
func (a *aimer) add(f *forecast, kind faultKind, node int, at, length time.Duration) {
	labels := a.base.Plan.Network.Nodes
	a.events = append(a.events, a.fault(a.random, kind, target{at, length, labels[node], labels[f.host()]})...)
	if kind == hostCrashFault || kind == crashFault && node == f.host() {
		f.crash(at, length)
	}
}

// aim returns the time of a moment that comes after some time. It adds the crash that a failover or a rejoin needs.
func (a *aimer) aim(f *forecast, node int, after time.Duration) time.Duration {
	r := a.random
	endsCountdown := func(b host.Beacon) bool { return b.Countdown == 1 }
	var found bool
	switch moment := r.pick(moments); {
	case moment == failover && a.weights[hostCrashFault] > 0:
		if r.uniform() < 0.5 && f.seek(after, func(b host.Beacon) bool { return b.Countdown > 0 }) {
			after = a.within(f)
		}
		a.add(f, hostCrashFault, node, max(after, f.start()), r.upTo(a.mix.LongestFault))
		found = !f.broken
	case moment == rejoin && a.weights[crashFault] > 0 && node != f.host():
		after = max(after, f.start())
		length := r.upTo(a.mix.LongestFault)
		a.add(f, crashFault, node, after, length)
		f.passTo(after + length)
		f.open((*host.Host).Open)
		found = !f.broken
	case moment == lastRound || moment == failover:
		found = f.seek(after, endsCountdown)
	default:
		found = f.seek(after, host.Beacon.Changes)
	}
	if !found {
		return after
	}
	return a.within(f)
}

// within returns a time just before the forecast's round, or during it.
func (a *aimer) within(f *forecast) time.Duration {
	if a.random.uniform() < 0.5 {
		return max(0, f.start()-lead).Truncate(time.Microsecond)
	}
	length := f.modes.End(f.round) - f.start()
	return (f.start() + time.Duration(a.random.uniform()*float64(length))).Truncate(time.Microsecond)
}
