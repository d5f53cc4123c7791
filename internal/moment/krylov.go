package moment

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// gonum has no iterative solvers, so here are the two that are needed, both on Arnoldi's process
// (Saad, "Iterative Methods for Sparse Linear Systems", chapter 6).
const (
	maxKrylov       = 240
	krylovTolerance = 1e-12
	// checkEvery is how many basis vectors are added between two tests of convergence.
	checkEvery = 4
)

// arnoldi is an orthonormal basis of the space spanned by v, T v, T² v and so on, and T in that basis.
type arnoldi struct {
	apply   func([]float64) []float64
	basis   [][]float64
	columns [][]float64 // of the Hessenberg matrix, each one longer than the one before
	ended   bool
}

func newArnoldi(apply func([]float64) []float64, start []float64) *arnoldi {
	first := slices.Clone(start)
	floats.Scale(1/floats.Norm(first, 2), first)
	return &arnoldi{apply: apply, basis: [][]float64{first}}
}

// grow adds up to checkEvery basis vectors, and returns the Hessenberg matrix with its extra row.
func (a *arnoldi) grow() *mat.Dense {
	for i := 0; i < checkEvery && !a.ended; i++ {
		next := a.apply(a.basis[len(a.basis)-1])
		column := make([]float64, len(a.basis)+1)
		before := floats.Norm(next, 2)
		for range 2 { // Gram-Schmidt runs twice, to remove the rounding error of the first run
			for j, q := range a.basis {
				along := floats.Dot(next, q)
				column[j] += along
				floats.AddScaled(next, -along, q)
			}
		}
		length := floats.Norm(next, 2)
		column[len(a.basis)] = length
		a.columns = append(a.columns, column)
		a.ended = !(length > 1e-14*before) || len(a.basis) >= min(len(next), maxKrylov)
		if !a.ended {
			floats.Scale(1/length, next)
			a.basis = append(a.basis, next)
		}
	}
	h := mat.NewDense(len(a.columns)+1, len(a.columns), nil)
	for j, column := range a.columns {
		for i, x := range column {
			h.Set(i, j, x)
		}
	}
	return h
}

// dominantEigenvalue returns the spectral radius of a linear map that maps a cone into itself. By the
// Perron-Frobenius theorem, the radius of such a map is its eigenvalue with the largest real part.
func dominantEigenvalue(apply func([]float64) []float64, start []float64) float64 {
	a := newArnoldi(apply, start)
	for {
		h := a.grow()
		_, k := h.Dims()
		var eigen mat.Eigen
		if !dense.Finite(h) || !eigen.Factorize(h.Slice(0, k, 0, k), mat.EigenRight) {
			return math.Inf(1)
		}
		values := eigen.Values(nil)
		largest := 0
		for i, v := range values {
			if real(v) > real(values[largest]) {
				largest = i
			}
		}
		var vectors mat.CDense
		eigen.VectorsTo(&vectors)
		value := max(0, real(values[largest]))
		residual := h.At(k, k-1) * cmplx.Abs(vectors.At(k-1, largest))
		if a.ended || residual <= krylovTolerance*value {
			return value
		}
	}
}

// fixedPoint returns the y with y = T y + b by GMRES, or nil.
func fixedPoint(apply func([]float64) []float64, b []float64) []float64 {
	y := make([]float64, len(b))
	length := floats.Norm(b, 2)
	if length == 0 {
		return y
	}
	a := newArnoldi(apply, b)
	for {
		h := a.grow()
		_, k := h.Dims()
		h.Scale(-1, h)
		for i := range k {
			h.Set(i, i, h.At(i, i)+1)
		}
		target := mat.NewDense(k+1, 1, nil)
		target.Set(0, 0, length)
		var weights mat.Dense
		if !dense.Solve(&weights, h, target) {
			return nil
		}
		if a.ended || mat.Norm(dense.Sum(target, -1, dense.Mul(h, &weights)), 2) <= krylovTolerance*length {
			for j := range k {
				floats.AddScaled(y, weights.At(j, 0), a.basis[j])
			}
			return y
		}
	}
}
