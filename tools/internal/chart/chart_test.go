package chart

import (
	"bytes"
	"image/color"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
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

func TestBinsShareOutAllRowsAndKeepTheirPeaks(t *testing.T) {
	for _, rows := range []int64{1, 2, 600, 601, 6001, 100_003} {
		bins := Bins{Rows: rows, IntervalS: 0.5}
		ranges := bins.NewRanges()
		for row := range rows {
			bin := bins.Of(row)
			if row < bins.First(bin) || row >= bins.First(bin+1) {
				t.Fatalf("row %d of %d lies outside its bin %d", row, rows, bin)
			}
			ranges[bin] = ranges[bin].With(-float64(row)).With(math.NaN()).With(math.Inf(1))
		}
		// A falling line must be drawn through rows of its own, from the first to the last.
		points := bins.Points(ranges)
		for i, p := range points {
			if p.Y != -2*p.X || i > 0 && p.X <= points[i-1].X {
				t.Fatalf("%d rows: point %d is %v", rows, i, p)
			}
		}
		if len(points) > 2*traceBins || points[0].X != 0 || points[len(points)-1].Y != float64(1-rows) {
			t.Errorf("%d rows give %d points, from %v to %v", rows, len(points), points[0], points[len(points)-1])
		}
	}
}

func TestAHistogramTakesAnyFiniteValues(t *testing.T) {
	for _, c := range []struct {
		values  []float64
		highest float64
	}{
		{[]float64{0}, 1}, {[]float64{100, 100, 100}, 3}, {[]float64{1, 1.01, 2, 3, 3, 3, 3}, 4}, {[]float64{-1e300, 1e300, 1e300}, 2},
	} {
		f := Histogram("h", "x", "count", c.values)
		if f.Y.Max != c.highest || bytes.Contains(f.File(), []byte("NaN")) {
			t.Errorf("%v: the highest bar has %v, want %v", c.values, f.Y.Max, c.highest)
		}
	}
}

func TestPathsAreWrittenAsRelativeStepsAndTextStaysText(t *testing.T) {
	c := newSVGCanvas(20, 10)
	path := vg.Rectangle{Min: vg.Point{X: 1.5, Y: 2}, Max: vg.Point{X: 12, Y: 2.05}}.Path()
	path.Move(vg.Point{X: 3})
	path.Arc(vg.Point{X: 1}, 2, 0, 2*math.Pi)
	c.SetColor(color.NRGBA{R: 255, A: 51})
	c.Fill(path)
	c.FillString(font.Face{}, vg.Point{}, "<b>&")
	for _, want := range []string{
		`d="M1.5 2l10.5 0 0 .05-10.5 0zM3 0a2 2 0 1 1 -4 0a2 2 0 1 1 4 0" fill="#ff0000" fill-opacity="0.2"`, ">&lt;b&gt;&amp;<",
	} {
		if svg := c.element(); !bytes.Contains(svg, []byte(want)) {
			t.Errorf("want %s in %s", want, svg)
		}
	}
}

func TestACountOfZeroStandsOutAndALongNameTakesTwoLines(t *testing.T) {
	names := []string{"counting alone", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k"}
	f := &Figure{X: Axis{Names: names}, Y: Axis{Names: []string{"row"}}}
	f.CountMap([]float64{0, 1, 9, 12_345_678, math.NaN()})
	want := []key{{"never", Patch, Red, 0}, {"from 1", Patch, Ramp(0.125), 0}, {"from 10,000,000", Patch, Ramp(1), 0}}
	if !slices.Equal(f.keys, want) {
		t.Errorf("%v", f.keys)
	}
	if svg := string(f.File()); !strings.Contains(svg, ">alone<") || !strings.Contains(svg, ">12345678<") {
		t.Error(svg)
	}
}
