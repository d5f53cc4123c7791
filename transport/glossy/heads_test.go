package glossy

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/internal/property"
	"github.com/floodloop/floodloop/transport/topology"
)

// denseSetting has one frame and no jammer, so the heads settle what they can. Its receivers have tails
// of each kind: too many links, weak ones, and ones far below the strongest.
func denseSetting(t *rapid.T) setting {
	n := rapid.IntRange(28, 70).Draw(t, "nodes")
	s := setting{
		network:       &topology.Network{Nodes: make([]string, n)},
		transmissions: rapid.IntRange(1, 4).Draw(t, "N"),
		steps:         12,
		seed:          rapid.Int64().Draw(t, "seed"),
		initiators:    []int{0},
		awake:         slices.Repeat([]bool{true}, n),
		jamming:       make([]float64, n),
	}
	rangeDB := rapid.SampledFrom([]float64{0, 3, 40, 300}).Draw(t, "range of strengths")
	steepness := rapid.SampledFrom([]float64{1, 4, 30}).Draw(t, "steepness")
	unrelated := rapid.Bool().Draw(t, "delivery is unrelated to strength")
	for src := range int32(n) {
		for dst := range int32(n) {
			key := draw.Key(s.seed).With(int64(src)).With(int64(dst))
			if src == dst || key.Uniform() < 0.1 {
				continue
			}
			strength := key.With(0).Uniform()
			quality := strength
			if unrelated {
				quality = key.With(1).Uniform()
			}
			delivery := min(1, 1.2*math.Pow(quality, steepness))
			s.network.Links = append(s.network.Links, topology.Link{Src: src, Dst: dst, Delivery: delivery, RSSI: (strength - 1) * rangeDB})
		}
	}
	return s
}

func TestADenseFloodEqualsTheReference(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		s := denseSetting(t)
		shares := s.network.Divide(1)
		medium := NewSharedMedium(s.network, capture, shares, 0)
		for s.round = range 6 {
			if s.round == 3 {
				medium.useBriefs()
			}
			got, want := s.run(shares, func(int) *Medium { return medium })[0].Outcomes(), pick(s.reference(), shares[0])
			if !slices.Equal(got, want) {
				t.Fatalf("round %d:\n got %+v\nwant %+v", s.round, got, want)
			}
		}
	})
}
