package monitor

import (
	"maps"
	"math"
	"time"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/transport/topology"
)

// This file works out which links a flood can have used, from the plan's network and moves.

// links is what the monitor needs of a network.
type links struct {
	// parked has the move that brought each node to its place, for those that are not at home.
	parked    map[int]*plans.Fault
	hops      *distances
	strongest map[int]float64 // by receiver, in dBm
}

func newLinks(plan *plans.Plan, parked map[int]*plans.Fault) *links {
	network, points, visits := plan.OwnNetwork(), map[int]topology.Point{}, map[int]int{}
	for id, move := range parked {
		points[id], visits[id] = move.To, move.Visit
	}
	switch {
	case len(parked) == 0:
	case network.Positions != nil:
		network = network.Moved(points, &plan.Timing.Profile)
	default:
		network = plan.Network.Visiting(visits, &plan.Timing.Profile)
	}
	l := &links{parked, newDistances(network.Above(0)), map[int]float64{}}
	for _, link := range network.Links {
		if strongest, has := l.strongest[int(link.Dst)]; !has || link.RSSI > strongest {
			l.strongest[int(link.Dst)] = link.RSSI
		}
	}
	return l
}

// linksSince returns the links that have held from some time until now. It returns nil if a node
// has travelled meanwhile, or if the network changes by itself.
func (m *Monitor) linksSince(from time.Duration) *links {
	if len(m.plan.Network.Changes) > 0 {
		return nil
	}
	if !m.conditions.moved {
		return m.homeLinks
	}
	parked := map[int]*plans.Fault{}
	for _, f := range m.conditions.open {
		if f.Kind != plans.Move || !m.plan.Has(f.Nodes[0]) {
			continue
		}
		before := parked[f.Nodes[0]]
		if f.Every != 0 || f.For > from-m.conditions.margin-f.At || before != nil && before.At == f.At {
			return nil
		}
		if before == nil || f.At > before.At {
			parked[f.Nodes[0]] = f
		}
	}
	if m.parkedLinks == nil || !maps.Equal(parked, m.parkedLinks.parked) {
		m.parkedLinks = newLinks(m.plan, parked)
	}
	return m.parkedLinks
}

// widestMargin is the most decibels that the capture rule tells apart.
const widestMargin = 64

// drowned reports whether a jammer has been so far above all of a node's links that no fading lets a frame through.
func (m *Monitor) drowned(id int, l *links, from time.Duration) bool {
	// The capture rule takes fading to four deviations of the difference of two links. The 1 dB is for rounding.
	reach := 4*math.Sqrt2*m.plan.Timing.FadingDB + 1
	if reach > widestMargin {
		return false
	}
	for _, f := range m.conditions.open {
		if f.Kind == plans.Jam && f.Hits(id) && f.PowerDBm > l.strongest[id]+reach && m.conditions.actsThroughout(f, from, *m.now) {
			return true
		}
	}
	return false
}
