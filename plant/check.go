package plant

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// Check finds the mistakes in a model that would silently give a wrong result: a description that contradicts
// itself, dynamics that are too fast for the grid, and a linearisation that does not match the derivative.
func Check(m Model) (err error) {
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("the model panicked: %v", reason)
		}
	}()
	if checker, has := m.(Checker); has {
		if err := checker.Check(); err != nil {
			return err
		}
	}
	d := Describe(m)
	if err := d.check(); err != nil {
		return err
	}
	spec := NewSpec("", m)
	states, inputs := len(d.States), len(d.Inputs)
	_, linearizes := m.(Linearizer)
	if linearizes && (!hasShape(spec.A, states, states) || !hasShape(spec.B, states, inputs)) {
		return fmt.Errorf("the model's Linearize must return finite matrices of %[1]d by %[1]d and %[1]d by %d", states, inputs)
	}
	if _, own := m.(SelfIntegrating); !own {
		if err := checkSpeed(m, &d); err != nil {
			return err
		}
	}
	if spec.Linearized() && !d.Jumps {
		return checkLinearization(m, &spec, &d)
	}
	return nil
}

func hasShape(m [][]float64, rows, cols int) bool {
	ragged := slices.ContainsFunc(m, func(row []float64) bool { return len(row) != cols })
	return len(m) == rows && !ragged && dense.Finite(dense.From(m))
}

func (d *Description) check() error {
	if len(d.States) == 0 || len(d.Inputs) == 0 {
		return errors.New("the model's Describe must name at least one state and one input")
	}
	keys := map[string]bool{}
	for _, q := range slices.Concat(d.States, d.Inputs) {
		if q.Key == "" || keys[q.Key] {
			return fmt.Errorf("the model's states and inputs each need a name of their own, and %q is none", q.Name)
		}
		if !(q.Limit >= 0 && q.MeasurementNoise >= 0 && q.ProcessNoise >= 0) {
			return fmt.Errorf("the model gives %q a negative limit or noise", q.Name)
		}
		keys[q.Key] = true
	}
	for _, e := range d.Encoders {
		if min(e.Position, e.Velocity) < 0 || max(e.Position, e.Velocity) >= len(d.States) || e.Position == e.Velocity {
			return errors.New("each of the model's encoders must name two of its states")
		}
	}
	if own := d.Design; own != nil && (own.Q != nil && len(own.Q) != len(d.States) || own.R != nil && len(own.R) != len(d.Inputs)) {
		return errors.New("the model's Design must have a weight in Q for each state, and in R for each input")
	}
	return d.checkFigures()
}

// checkFigures also computes each one, so that a panic comes before a run and not at its end.
func (d *Description) checkFigures() error {
	states, inputs := make([]float64, len(d.States)), make([]float64, len(d.Inputs))
	atRest := Tally{Points: 1, SumSquares: states, MaxState: states, MaxInput: inputs}
	keys := map[string]bool{}
	for _, f := range d.Figures {
		if f.Key == "" || keys[f.Key] || f.Of == nil {
			return errors.New("each of the model's figures needs a Key of its own, and Of")
		}
		keys[f.Key] = true
		f.Of(atRest)
	}
	for _, key := range d.Swept {
		if !keys[key] {
			return fmt.Errorf("the model's Swept has %q, which is not the Key of one of its figures", key)
		}
	}
	return nil
}

// checkSpeed refuses a time constant below the step. Beyond about 2.8 per step, Runge-Kutta itself becomes unstable.
func checkSpeed(m Model, d *Description) error {
	n := len(d.States)
	rate := math.Inf(1)
	// A discontinuity, as from dry friction, looks steep only over a small width, so the lower rate counts.
	for _, width := range []float64{1e-6, 1e-2} {
		if slopes := jacobian(m, n, len(d.Inputs), width); dense.Finite(slopes) {
			rate = min(rate, dense.SpectralRadius(slopes.Slice(0, n, 0, n)))
		}
	}
	if rate*Step.Seconds() >= 1 && !math.IsInf(rate, 1) {
		return fmt.Errorf("the model has a time constant of %.2g ms, shorter than the %v step; "+
			"check the units of its params, or give it an integrator of its own", 1000/rate, Step)
	}
	return nil
}

func checkLinearization(m Model, spec *Spec, d *Description) error {
	n := len(d.States)
	slopes := jacobian(m, n, len(d.Inputs), 1e-6)
	if !dense.Finite(slopes) {
		return errors.New("the model's Derivative is not finite around x = 0 and u = 0; check its params")
	}
	atRest := make([]float64, n)
	quantities := slices.Concat(d.States, d.Inputs)
	m.Derivative(atRest, make([]float64, n), make([]float64, len(d.Inputs)), 0)
	for i, state := range d.States {
		given := slices.Concat(spec.A[i], spec.B[i])
		scale := max(mat.Norm(slopes.RowView(i), math.Inf(1)), 1e-9)
		if math.Abs(atRest[i]) > 1e-6*scale {
			return fmt.Errorf("at x = 0 and u = 0, %s changes by %.3g a second, so the linearisation there proves nothing; "+
				"write the model in deviations from an equilibrium", state.Name, atRest[i])
		}
		for j, slope := range given {
			if math.Abs(slope-slopes.At(i, j)) > 1e-3*math.Abs(slope)+1e-5*scale {
				return fmt.Errorf("the model's Linearize has %.6g for how %s drives %s, and its Derivative has %.6g; make them agree",
					slope, quantities[j].Name, state.Name, slopes.At(i, j))
			}
		}
	}
	return nil
}

// jacobian returns [A B] at the origin, by central differences of some width.
func jacobian(m Model, states, inputs int, width float64) *mat.Dense {
	slopes := mat.NewDense(states, states+inputs, nil)
	point := make([]float64, states+inputs)
	ratesAt := func(j int, value float64) []float64 {
		rates := make([]float64, states)
		clear(point)
		point[j] = value
		m.Derivative(rates, point[:states], point[states:], 0)
		return rates
	}
	for j := range point {
		above, below := ratesAt(j, width), ratesAt(j, -width)
		for i := range states {
			slopes.Set(i, j, (above[i]-below[i])/(2*width))
		}
	}
	return slopes
}
