package control

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/draw"
)

// Errors of pole placement.
var (
	ErrUncontrollable = errors.New("the input cannot reach all of the plant's states, so its poles cannot be placed")
	ErrUnpaired       = errors.New("complex poles must come in conjugate pairs")
	ErrNegativePole   = errors.New("a negative pole has no counterpart at another interval")
)

// MovePoles returns the poles that give at one interval the behaviour that these give at another.
func MovePoles(poles []complex128, from, to time.Duration) ([]complex128, error) {
	moved := slices.Clone(poles)
	for i, p := range poles {
		switch {
		case from == to || p == 0:
		case imag(p) == 0 && real(p) < 0:
			return nil, ErrNegativePole
		default:
			moved[i] = cmplx.Pow(p, complex(float64(to)/float64(from), 0))
		}
	}
	return moved, nil
}

// Place returns a gain that gives A + B F these eigenvalues, one for each state.
//
// With one input the gain is unique. With several, almost any feedback K and direction g make
// (A + B K, B g) controllable from one input (Heymann, IEEE TAC 1968); Place tries a fixed set of
// them and keeps the smallest gain.
func Place(m Model, poles []complex128) ([][]float64, error) {
	if !paired(poles) {
		return nil, ErrUnpaired
	}
	n, inputs := len(m.A), len(m.B[0])
	b := dense.From(m.B)
	// Working with A − I keeps the digits that a short interval hides behind the leading 1.
	shifted := dense.Sum(dense.From(m.A), -1, dense.Identity(n))
	size := mat.Norm(shifted, 2)
	for _, p := range poles {
		size = max(size, cmplx.Abs(p-1))
	}
	tries := 1
	if inputs > 1 {
		tries = 32
	}

	var best *mat.Dense
	for try := range tries {
		key := draw.New(0, draw.Design).With(int64(try))
		g, k := mat.NewDense(inputs, 1, nil), mat.NewDense(inputs, n, nil)
		g.Apply(func(i, _ int, _ float64) float64 { return key.With(int64(i)).Normal() }, g)
		if scale := size / mat.Norm(b, 2); try%2 == 1 && !math.IsInf(scale, 0) {
			k.Apply(func(i, j int, _ float64) float64 { return scale * key.With(int64(i)).With(int64(j)).Signed() }, k)
		}
		f := placeSingle(dense.Sum(shifted, 1, dense.Mul(b, k)), dense.Mul(b, g), poles)
		if f == nil {
			continue
		}
		if gain := dense.Sum(k, 1, dense.Mul(g, f)); dense.Finite(gain) && (best == nil || mat.Norm(gain, 2) < mat.Norm(best, 2)) {
			best = gain
		}
	}
	if best == nil {
		return nil, ErrUncontrollable
	}
	return dense.Rows(best), nil
}

func paired(poles []complex128) bool {
	rest := slices.Clone(poles)
	for _, p := range poles {
		i := slices.IndexFunc(rest, func(q complex128) bool { return cmplx.Abs(q-cmplx.Conj(p)) < 1e-12 })
		if i < 0 {
			return false
		}
		rest = slices.Delete(rest, i, i+1)
	}
	return true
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
		basis, lengths = append(basis, next), append(lengths, length)
		next, floor = mat.NewVecDense(n, nil), 1e-10*mat.Norm(a, 2)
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
