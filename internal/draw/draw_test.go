package draw

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestWithIsSplitMix64(t *testing.T) {
	// The first outputs for the seed 0, from the generator's reference implementation.
	for i, want := range []Key{0xe220a8397b1dcdaf, 0x6e789e6aa1b965f4, 0x06c45d188009454f} {
		if got := Key(0).With(int64(i)); got != want {
			t.Errorf("output %d is %#x, want %#x", i, got, want)
		}
	}
}

func TestNormalDrawsAreStandardAndUnrelated(t *testing.T) {
	const n = 100_000
	columns := make([][]float64, 4)
	for i := range int64(n) {
		for c, key := range []Key{New(1, Drop).With(i), New(1, Drop).With(i + 1), New(2, Drop).With(i), New(1, Drift).With(i)} {
			columns[c] = append(columns[c], key.Normal())
		}
	}
	limit := 4 / math.Sqrt(n)
	mean, deviation := stat.MeanStdDev(columns[0], nil)
	kurtosis := stat.ExKurtosis(columns[0], nil)
	if math.Abs(mean) > limit || math.Abs(deviation-1) > limit || math.Abs(kurtosis) > 5*limit {
		t.Errorf("mean %v, deviation %v, excess kurtosis %v", mean, deviation, kurtosis)
	}
	for c, name := range []string{"coordinate", "seed", "purpose"} {
		if r := stat.Correlation(columns[0], columns[c+1], nil); math.Abs(r) > limit {
			t.Errorf("draws for the next %s correlate by %v", name, r)
		}
	}
}

func TestUniformNeverReachesItsEnds(t *testing.T) {
	if low, high := Key(0).Uniform(), Key(math.MaxUint64).Uniform(); low <= 0 || high >= 1 || math.IsInf(Key(0).Normal(), 0) {
		t.Errorf("the ends are %v and %v", low, high)
	}
}
