package glossy

import (
	"fmt"
	"slices"
	"testing"

	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// flooder returns a function that runs one flood on a lone worker with every node awake.
func flooder(network *topology.Network, profile *radio.Profile, hops, transmissions int) func(round int, initiators ...int) []Outcome {
	awake := slices.Repeat([]bool{true}, len(network.Nodes))
	f := NewAir(NewMedium(network, radio.NewCapture(profile)), hops+2*transmissions-1, transmissions, 1).NewFlood()
	return func(round int, initiators ...int) []Outcome {
		f.Reset(int64(round), 0, awake)
		for _, i := range initiators {
			f.Initiate(i)
		}
		f.Stride()
		return f.Outcomes()
	}
}

func TestWithoutLossANodeIsAwakeForItsHopsPlus2NMinus1(t *testing.T) {
	ideal := radio.CC430()
	ideal.SameFrame = [][]float64{{0, 1}}
	for n := 1; n <= 3; n++ {
		for hops, o := range flooder(topology.Line(6, 1, &ideal), &ideal, 5, n)(0, 0) {
			if int(o.Awake) != hops+2*n-1 || int(o.Hops) != hops || int(o.Sent) != n {
				t.Errorf("N = %d, %d hops away: %+v", n, hops, o)
			}
		}
	}
}

func TestAnInitiatorThatHearsNothingRepeats(t *testing.T) {
	oneWay := &topology.Network{Nodes: []string{"a", "b"}, Links: []topology.Link{{Src: 0, Dst: 1, Delivery: 0.5, RSSI: -90}}}
	flood, firstHeardIn := flooder(oneWay, &cc430, 1, 2), map[int16]int{}
	for round := range 4000 {
		firstHeardIn[flood(round, 0)[1].Hops]++
	}
	// Half in step 0, a quarter in step 2, and a quarter never.
	for hops, want := range map[int16]int{1: 2000, 3: 1000, 0: 1000} {
		if got := firstHeardIn[hops]; got < want-120 || got > want+120 {
			t.Errorf("relay count %d in %d floods, want about %d", hops, got, want)
		}
	}
}

func TestCaptureNeedsAMarginOverTheSumOfOtherFrames(t *testing.T) {
	steady := radio.CC430()
	steady.FadingDB = 0
	for _, c := range []struct {
		others []float64
		want   int // of 2000
	}{{[]float64{-80}, 2000}, {[]float64{-76}, 1400}, {[]float64{-79, -79}, 1400}, {[]float64{-72}, 0}} {
		network := &topology.Network{Nodes: make([]string, 2+len(c.others))}
		var senders []int
		for i, rssi := range append([]float64{-70}, c.others...) {
			network.Links, senders = append(network.Links, topology.Link{Src: int32(i + 1), Delivery: 1, RSSI: rssi}), append(senders, i+1)
		}
		flood, captured := flooder(network, &steady, 1, 1), 0
		for round := range 2000 {
			if o := flood(round, senders...)[0]; o.Frame == 1 {
				captured++
			} else if !o.Collided {
				t.Fatalf("lost without a collision: %+v", o)
			}
		}
		if captured < c.want-80 || captured > c.want+80 {
			t.Errorf("-70 dBm against %v: %d of 2000, want about %d", c.others, captured, c.want)
		}
	}
}

// Ferrari et al. measured 99.7 to 99.9% over three hops at N = 1 and 99.97% or more at N = 2, with
// radio-on time linear in N. That was an 802.15.4 radio, whose concurrent senders harm each other
// less than the CC430's, so only the trend is asked for: each transmission divides the loss by 5 or more.
func TestReliabilityAndRadioTimeGrowWithN(t *testing.T) {
	var delivery, awake [4]float64
	const floods = 20_000
	for n := 1; n <= 3; n++ {
		flood := flooder(topology.Office(&cc430), &cc430, 3, n)
		for round := range floods {
			for _, o := range flood(round, round%20) {
				awake[n] += float64(o.Awake) / (20 * floods)
				if o.Hops > 0 {
					delivery[n] += 1.0 / (19 * floods)
				}
			}
		}
	}
	loss := func(n int) float64 { return 1 - delivery[n] }
	if loss(1) < 0.003 || loss(1) > 0.015 || loss(2) > loss(1)/5 || loss(3) > loss(2)/5 {
		t.Errorf("delivery by N: %v", delivery[1:])
	}
	if ratio := (awake[3] - awake[2]) / (awake[2] - awake[1]); ratio < 0.9 || ratio > 1.1 {
		t.Errorf("steps awake by N: %v", awake[1:])
	}
}

func grid(tb testing.TB, side int) *topology.Network {
	tb.Helper()
	network, err := topology.Place(topology.Grid(side, side, 30), topology.DefaultPathLoss(), &cc430, 1)
	if err != nil {
		tb.Fatal(err)
	}
	return network
}

func TestAFloodAllocatesNothing(t *testing.T) {
	flood, initiators := flooder(grid(t, 10), &cc430, 9, 2), []int{0}
	if allocations := testing.AllocsPerRun(20, func() { flood(1, initiators...) }); allocations != 0 {
		t.Errorf("%v allocations a flood", allocations)
	}
}

func BenchmarkFlood(b *testing.B) {
	for _, side := range []int{10, 32, 100} {
		b.Run(fmt.Sprint(side*side, " nodes"), func(b *testing.B) {
			flood, initiators := flooder(grid(b, side), &cc430, side-1, 2), []int{0}
			for round := 0; b.Loop(); round++ {
				flood(round, initiators...)
			}
		})
	}
}
