package moment

import (
	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// TwoMessages is a step of a remote loop, which is affine in whether the measurement and the input arrive.
type TwoMessages struct {
	// Lost is the step when neither arrives.
	Lost *mat.Dense
	// Change is what an arrival adds to the rows from First on.
	Change *mat.Dense
	First  int
	// ByMeasurement reports whether a row of Change comes with the measurement, and not with the input.
	ByMeasurement func(row int) bool
}

// Step returns the step for the chances that the measurement arrives, that the input does, and that both do.
func (t TwoMessages) Step(sensor, control, both float64) Step {
	rows, size := t.Change.Dims()
	into := mat.NewDense(size, rows, nil)
	dense.SetBlock(into, t.First, 0, dense.Identity(rows))

	chances, cov := mat.NewDense(rows, rows, nil), mat.NewDense(rows, rows, nil)
	for i := range rows {
		chance := control
		if t.ByMeasurement(i) {
			chance = sensor
		}
		chances.Set(i, i, chance)
		for j := range rows {
			if t.ByMeasurement(i) == t.ByMeasurement(j) {
				cov.Set(i, j, chance*(1-chance))
			} else {
				cov.Set(i, j, both-sensor*control)
			}
		}
	}

	step := Step{A: dense.Sum(t.Lost, 1, dense.Mul(into, chances, t.Change))}
	if mat.Norm(cov, 1) > 0 {
		step.In, step.Out, step.Cov = t.Change, into, cov
	}
	return step
}

// CriticalDelivery returns the delivery, the same for both messages and independent, at which a loop
// first becomes unstable on the way down from 1. It reports false if the loop is unstable without loss.
//
// It descends in steps of 0.02 and then bisects, so it would miss an unstable band narrower than that.
func CriticalDelivery(step func(sensor, control, both float64) Step) (float64, bool) {
	stable := func(delivery float64) bool {
		return Operator{step(delivery, delivery, delivery*delivery)}.Below(1)
	}
	if !stable(1) {
		return 0, false
	}
	const steps = 50
	above := steps
	for above > 1 && stable(float64(above-1)/steps) {
		above--
	}
	low, high := float64(above-1)/steps, float64(above)/steps
	for high-low > 1e-7 {
		if middle := (low + high) / 2; stable(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high, true
}
