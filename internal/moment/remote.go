package moment

import (
	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// Remote is the paper's remote loop, with the state z = (x, x̂, u, û). The plant moves by A and B, and
// the predictor by the nominal model.
type Remote struct {
	A, B, NominalA, NominalB, F *mat.Dense
	// Process and Measurement are the covariances of the noise in one step, or nil for none.
	Process, Measurement *mat.Dense
}

// Step returns the paper's Ã(θ, φ), for the chances that the measurement arrives, that the input does,
// and that both do.
//
// Measurement noise reaches x̂ as θ A w, as the predictor's equation has it. The paper's appendix writes θ w.
func (r Remote) Step(sensor, control, both float64) Step {
	n, m := r.B.Dims()
	size := 2 * (n + m)
	x, xHat, u, uHat := 0, n, 2*n, 2*n+m

	lost := mat.NewDense(size, size, nil) // Ã when nothing arrives
	dense.SetBlock(lost, x, x, r.A)
	dense.SetBlock(lost, x, u, r.B)
	dense.SetBlock(lost, xHat, xHat, r.NominalA)
	dense.SetBlock(lost, xHat, uHat, r.NominalB)
	dense.SetBlock(lost, u, u, dense.Identity(m))
	dense.SetBlock(lost, uHat, xHat, dense.Mul(r.F, r.NominalA))
	dense.SetBlock(lost, uHat, uHat, dense.Mul(r.F, r.NominalB))

	// An arrival adds n rows of change to x̂, or m rows to u. Those two lie side by side.
	change := mat.NewDense(n+m, size, nil)
	dense.SetBlock(change, 0, x, r.NominalA)
	dense.SetBlock(change, 0, xHat, dense.Scaled(-1, r.NominalA))
	dense.SetBlock(change, n, 0, dense.Sum(lost.Slice(uHat, size, 0, size), -1, lost.Slice(u, uHat, 0, size)))
	step := TwoMessages{lost, change, xHat, func(row int) bool { return row < n }}.Step(sensor, control, both)
	if r.Process != nil {
		step.Noise = mat.NewDense(size, size, nil)
		dense.SetBlock(step.Noise, x, x, r.Process)
		dense.SetBlock(step.Noise, xHat, xHat, dense.Scaled(sensor, dense.Mul(r.NominalA, r.Measurement, r.NominalA.T())))
	}
	return step
}

// CriticalDelivery is the function of that name, for this loop.
func (r Remote) CriticalDelivery() (float64, bool) {
	r.Process = nil
	return CriticalDelivery(r.Step)
}
