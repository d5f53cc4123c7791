package control

import (
	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/draw"
)

// ackermann returns the unique gain for a model with one input, or nil if it finds the model uncontrollable.
func ackermann(m Model, poles []complex128) *mat.Dense {
	// The factor cancels except for rounding. It is kept because the digests of stored results depend on that rounding.
	factor := mat.NewDense(1, 1, []float64{draw.New(0, draw.Design).With(0).With(0).Normal()})
	f := placeSingle(m.shifted(), dense.Mul(dense.From(m.B), factor), poles)
	if f == nil {
		return nil
	}
	return dense.Mul(factor, f)
}

// placeSingle is Ackermann's formula for the matrix A − I, or nil if the pair is not controllable.
// In the orthonormal Krylov basis the controllability matrix is triangular, so nothing is inverted.
func placeSingle(a, b *mat.Dense, poles []complex128) *mat.Dense {
	n := len(poles)
	var basis []*mat.VecDense
	var lengths []float64
	next, floor := mat.VecDenseCopyOf(b.ColView(0)), 0.0
	for range n {
		for range 2 { // the second pass removes what rounding left of the first
			for _, q := range basis {
				next.AddScaledVec(next, -mat.Dot(next, q), q)
			}
		}
		length := mat.Norm(next, 2)
		if !(length > floor) {
			return nil
		}
		next.ScaleVec(1/length, next)
		basis = append(basis, next)
		lengths = append(lengths, length)
		next = mat.NewVecDense(n, nil)
		floor = 1e-10 * mat.Norm(a, 2)
		next.MulVec(a, basis[len(basis)-1])
	}

	row := make([]complex128, n)
	for j := range row {
		row[j] = complex(-basis[n-1].AtVec(j), 0)
	}
	for k, p := range poles {
		product := make([]complex128, n)
		for j := range product {
			for i := range row {
				product[j] += row[i] * complex(a.At(i, j), 0)
			}
			product[j] = (product[j] - (p-1)*row[j]) / complex(lengths[k], 0)
		}
		row = product
	}
	f := mat.NewDense(1, n, nil)
	for j, x := range row {
		f.Set(0, j, real(x))
	}
	return f
}
