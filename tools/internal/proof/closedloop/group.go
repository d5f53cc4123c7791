package closedloop

import (
	"cmp"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/moment"
)

// Group is plants that are each under local control, and share their states if there are several.
type Group struct {
	Members []Member
	// Gains[i][j] leads from member j's state to member i's input.
	Gains         [][][][]float64
	LocalInterval time.Duration
	// Delay is from a local task's sample to its input.
	Delay time.Duration

	Interval time.Duration // between two shares of a state
	// Batches recur with the Period, which is a multiple of both intervals.
	Batches []Batch
	Period  time.Duration
}

// Member is a plant of a group, and when each of its tasks first starts.
type Member struct {
	Plant                *Plant
	Local, Share, Gather time.Duration
}

// Batch is the states that one round carries. At is when the last of them is shared, within the period.
type Batch struct {
	At      time.Duration
	Senders []int
}

// Link is the way of one member's state to another member.
type Link struct{ From, To int }

// Links returns all links of a group of some size.
func Links(members int) []Link {
	var links []Link
	for to := range members {
		for from := range members {
			if from != to {
				links = append(links, Link{from, to})
			}
		}
	}
	return links
}

// Loss is how a group's messages arrive. Links are indexed as in Links.
type Loss struct {
	Chances []float64
	// Correlation is that of two different links in one round. It is nil if they are independent.
	Correlation func(a, b int) float64
}

func (l *Loss) correlation(a, b int) float64 {
	switch {
	case a == b:
		return 1
	case l.Correlation == nil:
		return 0
	}
	return l.Correlation(a, b)
}

// Size is about how many variables the exact model of the group has.
func (g *Group) Size(lossy bool) int {
	size := 0
	for _, m := range g.Members {
		size += m.Plant.Held() + m.Plant.Inputs()
		if lossy {
			size += (len(g.Members) - 1) * m.Plant.Inputs()
		}
	}
	return size
}

// Restarted returns the group from the start of its mode. With a nil loss, every message arrives. If noisy
// is set, the steps include the plants' noise.
func (g *Group) Restarted(loss *Loss, ends Ends, noisy bool) *moment.Restarted {
	var units []unit
	for i, m := range g.Members {
		units = append(units, unit{Member: m, gain: dense.From(g.Gains[i][i]), copies: 1})
	}
	links := Links(len(g.Members))
	var channels []channel
	for i, l := range links {
		c := channel{Link: l, gain: dense.From(g.Gains[l.To][l.From]), weight: 1}
		if loss != nil {
			c.chance = loss.Chances[i]
		}
		channels = append(channels, c)
	}
	var arrivals []arrival
	for _, batch := range g.Batches {
		if loss != nil {
			arrivals = append(arrivals, exactArrival(batch, links, loss))
		}
	}
	return g.run(newTimeline(units, channels, loss != nil, noisy), arrivals, ends)
}

func exactArrival(batch Batch, links []Link, loss *Loss) arrival {
	a := arrival{at: batch.At}
	for i, l := range links {
		if slices.Contains(batch.Senders, l.From) {
			a.channels = append(a.channels, i)
			a.errors = append(a.errors, errorPath{into: i, from: i})
		}
	}
	a.covariance = func(p, q errorPath) float64 {
		return loss.correlation(p.from, q.from) * deviation(loss.Chances[p.from]) * deviation(loss.Chances[q.from])
	}
	return a
}

// The kinds of event, in the order that they have at one instant.
const (
	exitBeforeInput = iota
	actuate
	sample
	share
	arrive
	gather
	cut
	exit
)

type event struct {
	at    time.Duration
	kind  int
	index int // of the unit or the arrival
}

// run takes a timeline through the start of the mode and one period.
func (g *Group) run(t *timeline, arrivals []arrival, ends Ends) *moment.Restarted {
	began := g.settled(t.units, arrivals)
	loop := &moment.Restarted{Period: g.Period}
	for _, e := range g.events(t.units, arrivals, ends, began) {
		switch e.kind {
		case sample:
			t.sample(e.index, e.at)
		case actuate:
			t.actuate(e.index, e.at)
		case share:
			t.share(e.index)
		case gather:
			t.gather(e.index)
		case arrive:
			loop.Steps = append(loop.Steps, t.arrive(arrivals[e.index], e.at))
		case cut:
			if t.changed {
				loop.Steps = append(loop.Steps, t.endStep(e.at))
			}
			if e.at == began {
				loop.Repeat = len(loop.Steps)
			}
		default:
			loop.Exits = append(loop.Exits, moment.Exit{At: e.at, After: len(loop.Steps), Step: t.exit(e.at)})
		}
	}
	dropUnused(loop)
	return loop
}

// settled returns a time after which all events recur with the period. It is that of an arrival if
// there is one, so that a period needs no step beyond those that end in arrivals.
func (g *Group) settled(units []unit, arrivals []arrival) time.Duration {
	var began time.Duration
	for _, u := range units {
		began = max(began, u.Local+g.Delay, u.Share, u.Gather-g.Interval)
	}
	if len(arrivals) > 0 {
		began += modulo(arrivals[0].at-began, g.Period)
	}
	return began
}

// events lists what happens up to one period after the time began.
func (g *Group) events(units []unit, arrivals []arrival, ends Ends, began time.Duration) []event {
	last := began + g.Period
	events := []event{{at: began, kind: cut}, {at: last, kind: cut}}
	series := func(kind, index int, first, every time.Duration) {
		for at := first; at <= last; at += every {
			events = append(events, event{at, kind, index})
		}
	}
	for i, u := range units {
		series(sample, i, u.Local, g.LocalInterval)
		series(actuate, i, u.Local+g.Delay, g.LocalInterval)
		if len(g.Members) > 1 {
			series(share, i, u.Share, g.Interval)
			series(gather, i, u.Gather, g.Interval)
		}
	}
	for i, a := range arrivals {
		series(arrive, i, a.at, g.Period)
	}
	for _, at := range ends.fold(began, g.Period) {
		events = append(events, event{at: at, kind: exit})
		// Where an input is due at the very moment, jitter decides whether it is still applied.
		if slices.ContainsFunc(units, func(u unit) bool { return (at-u.Local-g.Delay)%g.LocalInterval == 0 }) {
			events = append(events, event{at: at, kind: exitBeforeInput})
			if at == began {
				events = append(events, event{at: last, kind: exitBeforeInput})
			}
		}
	}
	slices.SortFunc(events, func(a, b event) int {
		return cmp.Or(cmp.Compare(a.at, b.at), a.kind-b.kind, a.index-b.index)
	})
	return events
}

// StateCovariances returns the covariance of each member's state, from that of w in the group's exact model.
func (g *Group) StateCovariances(w *mat.Dense) [][][]float64 {
	var covariances [][][]float64
	at := 0
	for _, m := range g.Members {
		end := at + m.Plant.States()
		covariances = append(covariances, dense.Rows(w.Slice(at, end, at, end)))
		at += m.Plant.Held()
	}
	return covariances
}
