package closedloop

import (
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/moment"
)

// The second moments of n interchangeable plants do not change when the plants are renumbered. They
// therefore split into parts whose size does not depend on n. The plants' variables have two parts: their
// mean, and the deviations from it. The n (n − 1) links have five. docs/proofs.md derives them.
const (
	meanPlant = iota
	deviationPlant
)

const (
	meanPart     = iota
	sumPart      // link j → i holds f(i) + f(j), for a deviation f
	differPart   // it holds f(i) − f(j)
	evenRestPart // the rest of what is equal in both directions
	oddRestPart  // the rest of what is opposite
	parts
)

// Symmetric reports whether the members are interchangeable, and enough for Reduced.
func (g *Group) Symmetric() bool {
	if len(g.Members) < 4 {
		return false
	}
	first := g.Members[0]
	for i, m := range g.Members {
		if m.Local != first.Local || m.Share != first.Share || m.Gather != first.Gather || !m.Plant.MovesLike(first.Plant) {
			return false
		}
		for j, gain := range g.Gains[i] {
			like := g.Gains[0][1]
			if i == j {
				like = g.Gains[0][0]
			}
			if !slices.EqualFunc(gain, like, slices.Equal) {
				return false
			}
		}
	}
	return !slices.ContainsFunc(g.Batches, func(b Batch) bool { return len(b.Senders) != len(g.Members) })
}

// MovesLike reports whether two plants have the same dynamics.
func (p *Plant) MovesLike(other *Plant) bool {
	return reflect.DeepEqual(p.A, other.A) && reflect.DeepEqual(p.B, other.B)
}

// Reduced is Restarted for a symmetric group in which every link has the same chance. Correlations are
// averaged over the pairs of links that lie alike. Its w is that of two plants: the mean and the deviation.
func (g *Group) Reduced(chance float64, loss *Loss, ends Ends, noisy bool) *moment.Restarted {
	n := float64(len(g.Members))
	own, other := dense.From(g.Gains[0][0]), dense.From(g.Gains[0][1])
	units := []unit{
		meanPlant:      {Member: g.Members[0], gain: own, copies: 1},
		deviationPlant: {Member: g.Members[0], gain: own, copies: n - 1},
	}
	part := func(plant int, sent, gathered float64) channel {
		return channel{Link: Link{plant, plant}, gain: dense.Scaled(sent, other), weight: gathered, chance: chance}
	}
	channels := []channel{
		meanPart:     part(meanPlant, math.Sqrt(n-1), math.Sqrt(n-1)),
		sumPart:      part(deviationPlant, math.Sqrt((n-2)/2), math.Sqrt((n-2)/2)),
		differPart:   part(deviationPlant, -math.Sqrt(n/2), math.Sqrt(n/2)),
		evenRestPart: part(deviationPlant, 0, 0),
		oddRestPart:  part(deviationPlant, 0, 0),
	}
	var arrivals []arrival
	if loss != nil {
		a := reducedArrival(len(g.Members), chance, loss)
		for _, batch := range g.Batches {
			a.at = batch.At
			arrivals = append(arrivals, a)
		}
	}
	return g.run(newTimeline(units, channels, loss != nil, noisy), arrivals, ends)
}

// ReducedStateCovariances is StateCovariances for the reduced model. It is nil unless all members have
// the same noise.
func (g *Group) ReducedStateCovariances(w *mat.Dense) [][][]float64 {
	first := g.Members[0].Plant
	for _, m := range g.Members {
		if !slices.Equal(m.Plant.ProcessNoise, first.ProcessNoise) || !slices.Equal(m.Plant.MeasurementNoise, first.MeasurementNoise) {
			return nil
		}
	}
	n, held := first.States(), first.Held()
	total := dense.Sum(w.Slice(0, n, 0, n), 1, w.Slice(held, held+n, held, held+n))
	each := dense.Rows(dense.Scaled(1/float64(len(g.Members)), total))
	return slices.Repeat([][][]float64{each}, len(g.Members))
}

// layouts has one pair of links for each way in which two can lie: the same, reversed, to one receiver,
// from one sender, in a row either way round, and apart. The first link of each pair is firstLink.
var (
	firstLink = Link{From: 1, To: 0}
	layouts   = [...]Link{{1, 0}, {0, 1}, {2, 0}, {1, 2}, {2, 1}, {0, 2}, {3, 2}}
)

// layoutOf returns the place in layouts of the pair that lies like a and b.
func layoutOf(a, b Link) int {
	switch {
	case a == b:
		return 0
	case a.From == b.To && a.To == b.From:
		return 1
	case a.To == b.To:
		return 2
	case a.From == b.From:
		return 3
	case a.From == b.To:
		return 4
	case a.To == b.From:
		return 5
	}
	return 6
}

// reducedArrival works out how the links' errors carry second moments from part to part.
func reducedArrival(members int, chance float64, loss *Loss) arrival {
	n := float64(members)
	// sums is the correlations of all pairs of links, added up by layout.
	sums := [len(layouts)]float64{n * (n - 1)}
	if loss.Correlation != nil {
		links := Links(members)
		for a := range links {
			for b := range a {
				correlation := loss.Correlation(a, b)
				sums[layoutOf(links[a], links[b])] += correlation
				sums[layoutOf(links[b], links[a])] += correlation
			}
		}
	}
	dimensions := [parts]float64{1, n - 1, n - 1, n * (n - 3) / 2, (n - 1) * (n - 2) / 2}

	var a arrival
	for into := range parts {
		a.channels = append(a.channels, into)
		for from := range parts {
			a.errors = append(a.errors, errorPath{into, from})
		}
	}
	a.covariance = func(p, q errorPath) float64 {
		total := 0.0
		for layout, second := range layouts {
			total += sums[layout] * projector(n, p.into, q.into, second) * projector(n, p.from, q.from, second)
		}
		return chance * (1 - chance) * total / dimensions[p.from]
	}
	return a
}

// projector returns the entry of U(p) U(q)ᵀ for firstLink and a second link, where the columns of U(p) are
// an orthonormal basis of part p. It is zero between parts whose moments cannot be correlated.
func projector(n float64, p, q int, second Link) float64 {
	equal := func(same bool) float64 {
		if same {
			return 1
		}
		return 0
	}
	same, reversed := equal(second == firstLink), equal(second == Link{firstLink.To, firstLink.From})
	ofDeviations := func(part int) bool { return part == sumPart || part == differPart }
	switch {
	case ofDeviations(p) && ofDeviations(q):
		// Over an orthonormal basis of deviations f, the products f(i) f(k) add up to [i = k] − 1/n.
		product := func(i, k int) float64 { return equal(i == k) - 1/n }
		sign := map[int]float64{sumPart: 1, differPart: -1}
		length := map[int]float64{sumPart: math.Sqrt(2 * (n - 2)), differPart: math.Sqrt(2 * n)}
		total := product(firstLink.To, second.To) + sign[q]*product(firstLink.To, second.From) +
			sign[p]*(product(firstLink.From, second.To)+sign[q]*product(firstLink.From, second.From))
		return total / (length[p] * length[q])
	case p != q:
		return 0
	case p == meanPart:
		return 1 / (n * (n - 1))
	case p == evenRestPart:
		return (same+reversed)/2 - projector(n, meanPart, meanPart, second) - projector(n, sumPart, sumPart, second)
	}
	return (same-reversed)/2 - projector(n, differPart, differPart, second)
}
