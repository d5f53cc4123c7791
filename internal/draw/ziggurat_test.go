package draw

import (
	"math"
	"testing"
)

func TestTheZigguratsTopLayerHasTheAreaOfTheOthers(t *testing.T) {
	top := edges[layers-1] * (1 - heights[layers-1])
	if lowest := edges[0] * heights[1]; math.Abs(top/lowest-1) > 1e-9 {
		t.Errorf("%v against %v", top, lowest)
	}
}

func TestNormalPairsAreUnrelatedAndFollowTheDistributionIntoItsTails(t *testing.T) {
	const draws, bins, width = 8_000_000, 72, 0.125 // the outermost bins take all beyond ±4.375
	var counts [bins]float64
	key := New(1, ProcessNoise)
	products, squareProducts := 0.0, 0.0
	for i := range int64(draws / 2) {
		first, second := key.With(i).NormalPair()
		products += first * second
		squareProducts += (first*first - 1) * (second*second - 1) / 2
		for _, z := range []float64{first, second} {
			bin := int(math.Floor(z/width)) + bins/2
			counts[min(max(bin, 0), bins-1)]++
		}
	}
	if limit := 4 * math.Sqrt(draws/2); math.Abs(products) > limit || math.Abs(squareProducts) > limit {
		t.Errorf("the products sum to %v, and those of the squares to %v", products, squareProducts)
	}
	below := 0.0
	for bin, count := range counts {
		upTo := 1.0
		if bin < bins-1 {
			upTo = math.Erfc(-float64(bin+1-bins/2)*width/math.Sqrt2) / 2
		}
		if want := draws * (upTo - below); math.Abs(count-want) > 4*math.Sqrt(want) {
			t.Errorf("%v draws from %v on, want %.0f", count, float64(bin-bins/2)*width, want)
		}
		below = upTo
	}
}

func BenchmarkNormalPair(b *testing.B) {
	for i := int64(0); b.Loop(); i++ {
		Key(1).With(i).NormalPair()
	}
}
