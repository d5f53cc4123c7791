package control

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// ErrNoFilter says that no estimate of the state converges.
var ErrNoFilter = errors.New("no Kalman filter converges")

// Filter is a Kalman filter in its steady state. It measures the first states of its model.
type Filter struct {
	Model
	Gain [][]float64 // a column for each measured state; nil if the measurement is exact
}

// Kalman designs a filter from the covariance of the process noise over one step and the variance
// of each measured state. It checks that the estimate converges and that the Riccati equation is
// solved. Otherwise its error wraps ErrNoFilter and names the cause.
func Kalman(m Model, process [][]float64, variances []float64) (Filter, error) {
	n := len(m.A)
	largest := slices.Max(variances)
	if largest == 0 {
		return Filter{Model: m}, nil
	}
	c, r := mat.NewDense(len(variances), n, nil), mat.NewDense(len(variances), len(variances), nil)
	for i, variance := range variances {
		c.Set(i, i, 1)
		r.Set(i, i, max(variance, 1e-9*largest))
	}
	// Without this floor, a filter for a plant with no process noise would stop looking at its sensors.
	q := dense.Sum(dense.From(process), 1e-4*largest, dense.Identity(n))
	// The filter's error has the poles of the dual model under its LQR gain.
	solution, failure := solveRiccati(m.dual(c), Cost{dense.Rows(q), dense.Rows(r)})
	switch {
	case failure == nil:
	case failure.unreachable != nil:
		return Filter{}, fmt.Errorf("%w: the sensors cannot see %s", ErrNoFilter, describeModes(failure.unreachable))
	case failure.unweighted != nil:
		return Filter{}, fmt.Errorf("%w: too little process noise drives %s", ErrNoFilter, describeModes(failure.unweighted))
	default:
		return Filter{}, fmt.Errorf("%w within the accuracy of the arithmetic: %s", ErrNoFilter, failure.inaccuracy)
	}
	p := solution.x
	var gain mat.Dense
	if !dense.Solve(&gain, dense.Sum(r, 1, dense.Mul(c, p, c.T())), dense.Mul(c, p)) {
		return Filter{}, ErrNoFilter
	}
	return Filter{m, dense.Rows(gain.T())}, nil
}

// Step returns the estimate that follows from the last one, the input since then and a new
// measurement. The first estimate is the measurement itself.
func (f *Filter) Step(estimate, input, measurement []float64) []float64 {
	if len(estimate) == 0 || f.Gain == nil {
		return slices.Clone(measurement)
	}
	next := f.next(estimate, input)
	innovation := make([]float64, len(f.Gain[0]))
	for i := range innovation {
		innovation[i] = measurement[i] - next[i]
	}
	dense.AddProduct(next, f.Gain, innovation)
	return next
}
