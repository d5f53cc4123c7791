// Package control designs state feedback and runs the paper's control laws.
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
