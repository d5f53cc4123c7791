package glossy

import (
	"slices"
	"sort"
	"testing"

	"pgregory.net/rapid"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/internal/property"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// setting is one flood to run.
type setting struct {
	network              *topology.Network
	awake                []bool
	jamming              []float64
	initiators           []int
	steps, transmissions int
	seed, round          int64
}

var (
	cc430   = radio.CC430()
	capture = radio.NewCapture(&cc430)
)

// reference is the flood as the package comment tells it, with no thought for speed.
func (s setting) reference() []Outcome {
	nodes := make([]Outcome, len(s.awake))
	on := slices.Clone(s.awake)
	next := map[int32]int32{} // who sends which frame
	for i := range nodes {
		nodes[i].Frame = NoFrame
		if slices.Contains(s.initiators, i) {
			nodes[i].Frame, on[i] = int32(i), true
		}
	}
	for step := range s.steps {
		sending := next
		next = map[int32]int32{}
		for _, i := range s.initiators {
			if on[i] && step%2 == 0 {
				sending[int32(i)] = int32(i)
			}
		}
		for i := range nodes {
			node := &nodes[i]
			if !on[i] {
				continue
			}
			node.Awake++
			if _, sends := sending[int32(i)]; sends {
				node.Sent++
				on[i] = int(node.Sent) < s.transmissions
			} else if !slices.Contains(s.initiators, i) && s.listen(node, i, step, sending) {
				next[int32(i)] = node.Frame
			}
		}
	}
	return nodes
}

func (s setting) listen(node *Outcome, i, step int, sending map[int32]int32) bool {
	var heard []topology.Link
	for _, l := range s.network.Links {
		if _, sends := sending[l.Src]; sends && int(l.Dst) == i {
			heard = append(heard, l)
		}
	}
	level := func(l topology.Link) radio.Level { return radio.LevelOf(l.RSSI) }
	sort.SliceStable(heard, func(a, b int) bool {
		return level(heard[a]) > level(heard[b]) || level(heard[a]) == level(heard[b]) && heard[a].Delivery > heard[b].Delivery
	})
	u := draw.New(s.seed, draw.Reception).With(s.round).With(0).With(int64(step)).With(int64(i)).Uniform()
	bound, tried := 0.0, map[int32]bool{}
	for _, strongest := range heard {
		frame := sending[strongest.Src]
		if tried[frame] {
			continue
		}
		tried[frame] = true
		var same []topology.Link
		others := s.jamming[i]
		for _, l := range heard {
			if sending[l.Src] == frame {
				same = append(same, l)
			} else {
				others += level(l).Milliwatts()
			}
		}
		chance := strongest.Delivery
		if len(same) > 1 {
			chance *= capture.Same(level(strongest) - level(same[1]))
		}
		if others > 0 {
			chance *= capture.Other(level(strongest) - radio.LevelOfMilliwatts(others))
		}
		bound += chance
		if u < bound {
			if node.Frame == NoFrame {
				node.Frame, node.Hops = frame, int16(step+1)
			}
			return true
		}
	}
	node.Collided = node.Collided || len(heard) > 0 && u < heard[0].Delivery
	return false
}

// run floods on a worker for each share. They see only what they tell each other.
func (s setting) run(shares [][]int32, medium func(worker int) *Medium) []*Flood {
	floods := make([]*Flood, len(shares))
	for w, share := range shares {
		air := NewAir(medium(w), s.steps, s.transmissions, s.seed)
		if slices.Max(s.jamming) > 0 {
			air.SetJamming(s.jamming)
		}
		var awake []bool
		for _, node := range share {
			awake = append(awake, s.awake[node])
		}
		floods[w] = air.NewFlood()
		floods[w].Reset(s.round, 0, awake)
		for local, node := range share {
			if slices.Contains(s.initiators, int(node)) {
				floods[w].Initiate(local)
			}
		}
	}
	for slices.ContainsFunc(floods, (*Flood).Live) {
		var told []Relay
		for _, f := range floods {
			told = f.Tell(told)
		}
		for _, f := range floods {
			f.Learn(told)
			f.Stride()
		}
	}
	return floods
}

func pick(outcomes []Outcome, shares ...[]int32) (picked []Outcome) {
	for _, node := range slices.Concat(shares...) {
		picked = append(picked, outcomes[node])
	}
	return picked
}

func anySetting(t *rapid.T) setting {
	n := rapid.OneOf(rapid.IntRange(2, 14), rapid.IntRange(60, 150)).Draw(t, "nodes")
	s := setting{
		network:       &topology.Network{Nodes: make([]string, n)},
		transmissions: rapid.IntRange(1, 4).Draw(t, "N"),
		steps:         rapid.IntRange(1, 40).Draw(t, "steps"),
		seed:          rapid.Int64().Draw(t, "seed"),
		initiators:    rapid.SliceOfNDistinct(rapid.IntRange(0, n-1), 0, min(n, 3), rapid.ID).Draw(t, "initiators"),
	}
	key := draw.Key(s.seed)
	// Links join nodes with close numbers, which makes for many hops.
	density, span := key.Uniform(), rapid.Int32Range(1, 14).Draw(t, "span")
	for src := range int32(n) {
		s.awake = append(s.awake, key.With(int64(src)).Uniform() < 0.9)
		s.jamming = append(s.jamming, radio.LevelOf(-82).Milliwatts()*float64(key.With(int64(-src-1))%8/7))
		for dst := range int32(n) {
			if k := key.With(int64(src)).With(int64(dst)); src != dst && max(src-dst, dst-src) <= span && k.Uniform() < density {
				// Few distinct strengths, so that ties are common.
				link := topology.Link{Src: src, Dst: dst, Delivery: min(1, 1.5*k.With(0).Uniform()), RSSI: -85 + 3*float64(k.With(1)%6)}
				s.network.Links = append(s.network.Links, link)
			}
		}
	}
	return s
}

func TestFloodEqualsTheReferenceOnAnyWorkersWithAnyStride(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		s, stride := anySetting(t), rapid.IntRange(0, 6).Draw(t, "stride")
		shares := s.network.Divide(rapid.IntRange(1, 4).Draw(t, "workers"))
		for range rapid.IntRange(0, 3).Draw(t, "strays") {
			if from, to := rapid.IntRange(0, len(shares)-1).
				Draw(t, "from"),
				rapid.IntRange(0, len(shares)-1).
					Draw(t, "to"); len(
				shares[from],
			) > 0 {
				shares[to] = append(shares[to], shares[from][0])
				shares[from] = shares[from][1:]
			}
		}
		medium := func(w int) *Medium { return newMedium(s.network, capture, newRegion(s.network, shares, w, stride)) }
		for s.round = range 3 {
			all := s.reference()
			for w, flood := range s.run(shares, medium) {
				if got, want := flood.Outcomes(), pick(all, shares[w]); !slices.Equal(got, want) {
					t.Fatalf("round %d, worker %d:\n got %+v\nwant %+v", s.round, w, got, want)
				}
			}
		}
	})
}

func TestInAWholeMediumEachWorkerFindsTheOutcomesOfAll(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		s := anySetting(t)
		shares, all := s.network.Divide(rapid.IntRange(1, 4).Draw(t, "workers")), s.reference()
		if len(s.initiators) == 0 {
			return // no flood is live, so the workers tell each other nothing
		}
		for w, flood := range s.run(shares, func(w int) *Medium { return NewWholeMedium(s.network, capture, shares, w) }) {
			got, want := slices.Concat(
				flood.Outcomes(),
				flood.Others(),
			), pick(
				all,
				slices.Concat(shares[w:w+1], shares[:w], shares[w+1:])...)
			if !slices.Equal(got, want) {
				t.Fatalf("worker %d:\n got %+v\nwant %+v", w, got, want)
			}
		}
	})
}
