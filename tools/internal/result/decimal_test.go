package result

import (
	"math"
	"strconv"
	"testing"
	"time"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/internal/vtime"
)

func TestValuesAreWrittenAndReadAsStrconvDoes(t *testing.T) {
	values := []float64{
		0, math.Copysign(0, -1), 1, -10, 0.1, 1e-4, 9.9999999996e-5, 1e-9, 999999999.96, 1.0000000005, 120, 0.25,
		math.Inf(1), -5e-324, -1.234567891e-300,
	}
	for exponent := -20; exponent <= 12; exponent++ {
		for _, digits := range []float64{1, 1.000000001, 1.23, 1.0000000005, 9.9999999994, 9.9999999995, 9.9999999996} {
			x := digits * math.Pow10(exponent)
			values = append(values, x, -math.Nextafter(x, 0), math.Nextafter(x, 2*x))
		}
	}
	for i := range int64(300_000) {
		x := draw.Key(1).With(i).Signed() * math.Pow(10, float64(i%27-15))
		nearTie := (math.Floor(draw.Key(2).With(i).Uniform()*1e10) + 0.5) * math.Pow(10, float64(i%23-22))
		values = append(values, x, math.Round(x*1e3)/1e3, math.Round(x), nearTie)
	}
	var all []byte
	for _, x := range values {
		want := strconv.FormatFloat(x, 'g', rowDigits, 64)
		all = append(append(all, ','), want...)
		got := string(appendCells(nil, []float64{x}))
		back, err := ParseValue([]byte(want))
		if wantBack, _ := strconv.ParseFloat(want, 64); got != ","+want || err != nil || back != wantBack || Rounded(x) != back {
			t.Fatalf("%v is written as %s and read as %v, want %s", x, got, back, want)
		}
	}
	if string(appendCells([]byte("a"), values)) != "a"+string(all) {
		t.Error("the cells of one row overwrite each other")
	}
	for _, cell := range []string{"", "-", ".", "1.2.3", "1.x"} {
		if _, err := ParseValue([]byte(cell)); err == nil {
			t.Errorf("%q is read", cell)
		}
	}
}

func TestTimesAreWrittenAsStrconvDoes(t *testing.T) {
	for _, start := range []time.Duration{0, 1, time.Hour, 365 * 24 * time.Hour} {
		for at := start; at < start+11*time.Second; at += time.Millisecond {
			if got, want := string(appendSeconds(nil, at)), strconv.FormatFloat(vtime.Seconds(at), 'f', -1, 64); got != want {
				t.Fatalf("%v is written as %s, want %s", at, got, want)
			}
		}
	}
}

func BenchmarkCells(b *testing.B) {
	var values []float64
	for i := range int64(100_000) {
		values = append(values, draw.Key(1).With(i).Signed()*math.Pow(10, -float64(i%5)))
	}
	var text []byte
	for b.Loop() {
		for i := 0; i < len(values); i += 5 {
			text = appendCells(text[:0], values[i:i+5])
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(values)), "ns/value")
}
