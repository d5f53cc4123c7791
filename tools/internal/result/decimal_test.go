package result

import (
	"math"
	"strconv"
	"testing"

	"github.com/floodloop/floodloop/internal/draw"
)

func TestValuesAreWrittenAndReadAsStrconvDoes(t *testing.T) {
	values := []float64{0, 1, -10, 0.1, 1e-4, 9.9999999996e-5, 1e-9, 999999999.96, 1.0000000005, 120, 0.25, math.Inf(1)}
	for i := range int64(300_000) {
		x := draw.Key(1).With(i).Signed() * math.Pow(10, float64(i%23-12))
		values = append(values, x, math.Round(x*1e3)/1e3)
	}
	for _, x := range values {
		want := strconv.FormatFloat(x, 'g', rowDigits, 64)
		back, err := ParseValue([]byte(want))
		if wantBack, _ := strconv.ParseFloat(want, 64); string(appendValue(nil, x)) != want || err != nil || back != wantBack {
			t.Fatalf("%v is written as %s and read as %v, want %s", x, appendValue(nil, x), back, want)
		}
	}
	for _, cell := range []string{"", "-", ".", "1.2.3", "1.x"} {
		if _, err := ParseValue([]byte(cell)); err == nil {
			t.Errorf("%q is read", cell)
		}
	}
}
