package study

import (
	"math"
	"testing"
)

func TestConfidenceIntervalsAreTheTextbooks(t *testing.T) {
	for name, c := range map[string]struct {
		got             Estimate
		mean, low, high float64
	}{
		"1 to 5, with t = 2.776": {Student([]float64{1, 2, 3, 4, 5}), 3, 1.0368, 4.9632},
		"all alike":              {Student([]float64{0.1, 0.1, 0.1}), 0.1, 0.1, 0.1},
		"8 of 10":                {Wilson(8, 10), 0.8, 0.4902, 0.9433},
		"20 of 20":               {Wilson(20, 20), 1, 0.8389, 1},
	} {
		if e := c.got; max(math.Abs(e.Mean-c.mean), math.Abs(*e.Low-c.low), math.Abs(*e.High-c.high)) > 1e-4 {
			t.Errorf("%s: %v from %v to %v", name, e.Mean, *e.Low, *e.High)
		}
	}
	if e := Student([]float64{7}); e.Mean != 7 || e.Low != nil {
		t.Errorf("a single value: %+v", e)
	}
}

func TestIntervalsStayWithinWhatAMetricCanBe(t *testing.T) {
	var runs []Run
	for i, share := range []float64{1, 1, 0.1} {
		runs = append(runs, Run{Index: i, Metrics: map[string]float64{"delivery": share, "plants_failed": 10 * (1 - share)}})
	}
	samples := &pointSamples{metrics: map[string]*sample{}}
	for _, r := range runs {
		samples.add(r)
	}
	m := samples.summarize().Metrics
	if d, f := m["delivery"], m["plants_failed"]; *d.Low != 0 || *d.High != 1 || *f.Low != 0 || *f.High < 9 {
		t.Errorf("delivery from %v to %v, and failures from %v to %v", *d.Low, *d.High, *f.Low, *f.High)
	}
}
