package chart

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/floodloop/floodloop/internal/property"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

func TestADaysTraceIsSmallAndKeepsItsPeaks(t *testing.T) {
	const day, samples = 86400.0, 1_000_000
	trace := NewTrace(day)
	peaks := map[int]float64{1: 7, 123_457: -9, 123_458: 5, samples: 3}
	for i := range samples + 1 {
		value, isPeak := peaks[i]
		if !isPeak {
			value = math.Sin(float64(i))
		}
		trace.Add(day*float64(i)/samples, value)
	}
	points := trace.Points(2)
	for i, value := range peaks {
		if !slices.Contains(points, Point{day * float64(i) / samples, 2 * value}) {
			t.Errorf("the peak of %v is lost", value)
		}
	}
	if len(points) > 2*traceBins+2 || !slices.IsSortedFunc(points, func(a, b Point) int { return int(a.X - b.X) }) {
		t.Errorf("%d points, or out of order", len(points))
	}
}

func TestSpansStayFewAndLoseNoStretch(t *testing.T) {
	spans := NewSpans(1e6)
	for at := 0.0; at < 5e5; at += 2 {
		spans.Add(at, at+1)
	}
	spans.Add(9e5, 2e6)
	if got, want := spans.Columns(), []Box{Column(0, 499_999), Column(9e5, 1e6)}; !slices.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}

func TestAnyRangeGetsTicksWithinIt(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		var a Axis
		a.Include(rapid.Float64Range(-1e100, 1e100).Draw(t, "one"), rapid.Float64Range(-1e100, 1e100).Draw(t, "other"), math.NaN())
		a = a.withMargin()
		ticks := linearTicks(a.Min, a.Max, 4, false)
		if len(ticks) < 2 || len(ticks) > 6 || ticks[0].Value < a.Min || ticks[len(ticks)-1].Value > a.Max ||
			ticks[0].Label == ticks[1].Label {
			t.Fatalf("%v to %v: %v", a.Min, a.Max, ticks)
		}
	})
}

func TestALayoutWithoutPositionsFollowsHops(t *testing.T) {
	profile := radio.CC430()
	points := Layout(topology.Line(30, 1, &profile).Cut([]int{28, 29}))
	apart := func(i, j int) float64 { return math.Hypot(points[i].X-points[j].X, points[i].Y-points[j].Y) }
	if d := apart(0, 27); math.Abs(d-27) > 1 {
		t.Errorf("nodes 27 hops apart are drawn %v apart", d)
	}
	for i := range points {
		for j := range i {
			if apart(i, j) < 0.5 {
				t.Errorf("nodes %d and %d hide each other", i, j)
			}
		}
	}
}

func TestAMapOfAnySizeIsSmall(t *testing.T) {
	profile := radio.CC430()
	for _, side := range []int{1, 32, 120} {
		network, err := topology.Place(topology.Grid(side, side, 60), topology.DefaultPathLoss(), &profile, 1)
		if err != nil {
			t.Fatal(err)
		}
		if size := len(NewMap(network, 0).Hops("hops", 0.5).File()); size > 700_000 {
			t.Errorf("%d nodes take %d bytes", side*side, size)
		}
	}
}
