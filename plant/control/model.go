// Package control designs state feedback and runs control laws.
//
// To design, make a [Model] and call [Place], [LQR] or [Synchronize] for a gain, or [Kalman] for a filter.
// To control, give a [Law] the [Loop] that it is for, and call Step on the [Controller] that it returns.
//
// Models are in discrete time, x(k+1) = A x(k) + B u(k), and every gain is for u = F x, with the
// sign inside F. Callers pass matrices of matching sizes.
package control

import (
	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// Model is a plant as a controller sees it, at one update interval.
type Model struct {
	A, B [][]float64
}

// next returns A x + B u.
func (m Model) next(x, u []float64) []float64 {
	next := make([]float64, len(x))
	dense.AddProduct(next, m.A, x)
	dense.AddProduct(next, m.B, u)
	return next
}

// ClosedLoop returns A + B F.
func (m Model) ClosedLoop(gain [][]float64) *mat.Dense {
	return dense.Sum(dense.From(m.A), 1, dense.Mul(dense.From(m.B), dense.From(gain)))
}

// shifted returns A − I. Working with it keeps the digits that a short interval hides behind the leading 1.
func (m Model) shifted() *mat.Dense {
	return dense.Sum(dense.From(m.A), -1, dense.Identity(len(m.A)))
}

// poles returns the eigenvalues of A + B F, or nil if they cannot be computed.
func (m Model) poles(gain mat.Matrix) []complex128 {
	poles := dense.Eigenvalues(dense.Sum(m.shifted(), 1, dense.Mul(dense.From(m.B), gain)))
	for i := range poles {
		poles[i]++
	}
	return poles
}

func (m Model) finite() bool {
	return dense.Finite(dense.From(m.A)) && dense.Finite(dense.From(m.B))
}

// dual returns the model (Aᵀ, Cᵀ), whose input reaches the modes that the output C x sees.
func (m Model) dual(c mat.Matrix) Model {
	return Model{dense.Rows(dense.From(m.A).T()), dense.Rows(c.T())}
}
