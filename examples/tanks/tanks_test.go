package main

import (
	"math"
	"testing"

	"github.com/floodloop/floodloop/plant"
)

// The paper measured its levels, and here they follow from the voltages. So the two agree only roughly.
func TestTheOperatingPointIsNearJohanssons(t *testing.T) {
	tanks := MinimumPhase()
	if err := plant.Check(tanks); err != nil {
		t.Fatal(err)
	}
	a, _ := tanks.Linearize()
	for i, want := range []float64{62, 90, 23, 30} {
		if got := -1 / a[i][i]; math.Abs(got/want-1) > 0.07 {
			t.Errorf("tank %d has a time constant of %.1f s, want about %v s", i+1, got, want)
		}
	}
}

func TestAnOperatingPointThatOverflowsIsRefused(t *testing.T) {
	tanks := MinimumPhase()
	tanks.Volts[0] = 6
	if plant.Check(tanks) == nil {
		t.Errorf("the levels %v were accepted", tanks.levels())
	}
}
