package plant

import (
	"math"
	"testing"

	"github.com/floodloop/floodloop/internal/draw"
)

func TestSincosIsTheLibrarys(t *testing.T) {
	for i := range int64(100_000) {
		angle := draw.Key(1).With(i).Signed() * math.Pow(10, 1-float64(i%8))
		sin, cos := sincos(angle)
		if wantSin, wantCos := math.Sincos(angle); math.Abs(sin-wantSin) > 2e-16*math.Abs(wantSin) || math.Abs(cos-wantCos) > 2e-16 {
			t.Fatalf("%v gives %v and %v, want %v and %v", angle, sin, cos, wantSin, wantCos)
		}
	}
}
