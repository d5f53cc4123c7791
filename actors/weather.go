package actors

import (
	"maps"
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/transport/glossy"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

const (
	// strideTime is how often the links of a travelling node are worked out afresh.
	strideTime = 100 * time.Millisecond
	// maxDetours is how many moves, each cut short by the next, still count toward a position.
	maxDetours = 50
)

// weather keeps a worker's air in step with the changing links, cuts, jams and moves of the plan. All of it follows
// from the time alone, so a snapshot holds nothing of it.
type weather struct {
	plan   *Plan
	medium func(*topology.Network) *glossy.Medium
	air    *glossy.Air
	moves  map[int]*itinerary // by node

	jamming, cutting, travelling *vtime.Agenda

	until   time.Duration
	links   *topology.Network // after so many of its own changes
	changes int
	cuts    []int
	places  map[int]place
}

// place is where a node is that has moved.
type place struct {
	point topology.Point
	visit int
}

func newWeather(plan *Plan, medium func(*topology.Network) *glossy.Medium) *weather {
	w := &weather{plan: plan, medium: medium, links: plan.Network, moves: itineraries(plan.Faults)}
	w.jamming, w.cutting, w.travelling = plan.agenda(Jam), plan.agenda(Cut), plan.agenda(Move)
	w.air = glossy.NewAir(medium(plan.Network), plan.Timing.Steps(), plan.Timing.Transmissions, plan.Seed)
	return w
}

// update sets the air for a round that starts now.
func (w *weather) update(now time.Duration) {
	if now < w.until {
		return
	}
	w.until = vtime.Never
	for _, agenda := range []*vtime.Agenda{w.jamming, w.cutting, w.travelling} {
		agenda.Advance(now)
		w.until = min(w.until, agenda.Until())
	}
	jams, cuts := w.jamming.Open(), slices.Clone(w.cutting.Open())
	if len(w.travelling.Open()) > 0 {
		w.until = min(w.until, now.Truncate(strideTime)+strideTime)
	}

	var jamming []float64
	for _, i := range jams {
		jamming = append(jamming, make([]float64, len(w.plan.Network.Nodes)-len(jamming))...)
		for node := range jamming {
			if f := &w.plan.Faults[i]; f.Hits(node) {
				jamming[node] += radio.LevelOf(f.PowerDBm).Milliwatts()
			}
		}
	}
	w.air.SetJamming(jamming)

	places := map[int]place{}
	for node := range w.moves {
		if p := w.locate(node, now, maxDetours); p != w.home(node) {
			places[node] = p
		}
	}
	changes, all := w.links.ChangesBy(now), w.links.Changes
	if changes < len(all) {
		w.until = min(w.until, all[changes].At)
	}
	if changes > w.changes {
		w.links = w.links.Changed(all[w.changes:changes])
	}
	if changes > w.changes || !slices.Equal(cuts, w.cuts) || !maps.Equal(places, w.places) {
		w.changes, w.cuts, w.places = changes, cuts, places
		w.air.SetMedium(w.medium(w.network()))
	}
}

func (w *weather) home(node int) place {
	if positions := w.plan.Network.Positions; positions != nil {
		return place{point: positions[node]}
	}
	return place{visit: node}
}

// locate follows a node's latest move, from where the one before had brought it.
func (w *weather) locate(node int, now time.Duration, detours int) place {
	move, began := w.moves[node].latest(now)
	if move == nil || detours == 0 {
		return w.home(node)
	}
	to := place{move.To, move.Visit}
	if now >= began+move.For {
		return to
	}
	from, share := w.locate(node, began-1, detours-1), float64(max(0, now.Truncate(strideTime)-began))/float64(move.For)
	if share < 0.5 {
		to.visit = from.visit
	}
	to.point = topology.Point{X: from.point.X + share*(to.point.X-from.point.X), Y: from.point.Y + share*(to.point.Y-from.point.Y), Z: from.point.Z + share*(to.point.Z-from.point.Z)}
	return to
}

func (w *weather) network() *topology.Network {
	network, points, visits := w.links, map[int]topology.Point{}, map[int]int{}
	for node, p := range w.places {
		points[node], visits[node] = p.point, p.visit
	}
	switch {
	case len(w.places) == 0:
	case network.Positions != nil:
		network = network.Moved(points, &w.plan.Timing.Profile)
	default:
		network = network.Visiting(visits, &w.plan.Timing.Profile)
	}
	for _, i := range w.cuts {
		network = network.Cut(w.plan.Faults[i].Nodes)
	}
	return network
}
