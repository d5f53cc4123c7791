// Package moment analyses linear systems with random coefficients through their second moments.
//
// Describe a system as a series of Steps; Remote.Step builds the one of the paper's loop. Steps that
// repeat form an Operator, Γ(X) = E[Ã X Ãᵀ]. They are mean-square stable if and only if the spectral
// radius of Γ is below 1: ask Operator.Below or Operator.Radius, and get the proof from Operator.Lyapunov.
// For mode changes, describe each loop as a Restarted, and FindStay says how long each mode must last.
//
// Nothing here builds Γ as a matrix, whose size grows with the fourth power of the state's. This
// package only searches. Package certificate checks what it finds, and shares no code with it.
package moment

import (
	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// Step is z⁺ = (A + Out diag(δ) In) z + noise, where δ is a random vector of mean zero. Its δ and
// its noise are independent of each other, and of those of all other steps.
type Step struct {
	A *mat.Dense
	// Cov is the covariance of δ. In, Out and Cov are nil if the step is not random.
	In, Out, Cov *mat.Dense
	// Noise is the covariance of the noise, or nil for none.
	Noise *mat.Dense
}

// Apply returns the second moment after the step, without noise, from the one before it.
func (s Step) Apply(x *mat.Dense) *mat.Dense {
	next := dense.Mul(s.A, x, s.A.T())
	if s.Cov != nil {
		next.Add(next, dense.Mul(s.Out, s.variance(x), s.Out.T()))
	}
	return next
}

// variance returns the second moment of diag(δ) In z.
func (s Step) variance(x *mat.Dense) *mat.Dense {
	product := symmetric(dense.Mul(s.In, x, s.In.T()))
	product.MulElem(product, s.Cov)
	return product
}

// adjoint returns the step whose Apply is P ↦ E[Ãᵀ P Ã].
func (s Step) adjoint() Step {
	transposed := Step{A: mat.DenseCopyOf(s.A.T())}
	if s.Cov != nil {
		transposed.In = mat.DenseCopyOf(s.Out.T())
		transposed.Out = mat.DenseCopyOf(s.In.T())
		transposed.Cov = s.Cov
	}
	return transposed
}

// times returns the step with its result multiplied by a factor.
func (s Step) times(factor float64) Step {
	s.A = dense.Scaled(factor, s.A)
	if s.Cov != nil {
		s.Out = dense.Scaled(factor, s.Out)
	}
	return s
}

// cost estimates the number of multiplications in one Apply, with an allowance for each call into gonum.
func (s Step) cost() float64 {
	const overhead = 2000
	rows, cols := s.A.Dims()
	total := overhead + rows*cols*(rows+cols)
	if s.Cov != nil {
		rank, _ := s.Cov.Dims()
		total += 2*overhead + rank*(cols*(cols+rank)+rows*(rows+rank))
	}
	return float64(total)
}

func symmetric(m mat.Matrix) *mat.Dense { return mat.DenseCopyOf(dense.Symmetric(m)) }
