// Package dense joins the two forms that matrices take here: rows of numbers, which serialise and
// are cheap to apply, and gonum's matrices, which design and analysis need.
package dense

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// From copies rows, which must be of equal and non-zero length, into a gonum matrix.
func From(rows [][]float64) *mat.Dense {
	m := mat.NewDense(len(rows), len(rows[0]), nil)
	for i, row := range rows {
		m.SetRow(i, row)
	}
	return m
}

// Rows copies a gonum matrix into rows.
func Rows(m mat.Matrix) [][]float64 {
	r, _ := m.Dims()
	rows := make([][]float64, r)
	for i := range rows {
		rows[i] = mat.Row(nil, i, m)
	}
	return rows
}

// Diagonal returns the square matrix with d on its diagonal.
func Diagonal(d ...float64) [][]float64 {
	return Rows(mat.NewDiagDense(len(d), d))
}

// Identity returns the n by n unit matrix.
func Identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// Mul returns the product of its factors, from left to right.
func Mul(first, second mat.Matrix, more ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Mul(first, second)
	if len(more) == 0 {
		return &product
	}
	return Mul(&product, more[0], more[1:]...)
}

// Sum returns a + scale·b.
func Sum(a mat.Matrix, scale float64, b mat.Matrix) *mat.Dense {
	var sum mat.Dense
	sum.Scale(scale, b)
	sum.Add(a, &sum)
	return &sum
}

// SetBlock copies block into m with its first entry at (row, col).
func SetBlock(m *mat.Dense, row, col int, block mat.Matrix) {
	r, c := block.Dims()
	m.Slice(row, row+r, col, col+c).(*mat.Dense).Copy(block)
}

// Symmetric returns the symmetric part of a square matrix.
func Symmetric(m mat.Matrix) *mat.SymDense {
	n, _ := m.Dims()
	s := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			s.SetSym(i, j, (m.At(i, j)+m.At(j, i))/2)
		}
	}
	return s
}

// Finite reports whether no entry is infinite or NaN. LAPACK's iterations may not end on others.
func Finite(m mat.Matrix) bool {
	r, c := m.Dims()
	for i := range r {
		for j := range c {
			if x := m.At(i, j); math.IsNaN(x) || math.IsInf(x, 0) {
				return false
			}
		}
	}
	return true
}

// Solve sets dst to a⁻¹b, in the least-squares sense if a is tall, and reports whether it could. It
// accepts a poor condition number, so its callers check what they make of the result.
func Solve(dst *mat.Dense, a, b mat.Matrix) bool {
	if !Finite(a) || !Finite(b) {
		return false
	}
	err := dst.Solve(a, b)
	condition, poor := errors.AsType[mat.Condition](err)
	return (err == nil || poor && condition < 1e300) && Finite(dst)
}

// SpectralRadius returns the largest modulus of an eigenvalue, or +Inf if none can be computed.
func SpectralRadius(m mat.Matrix) float64 {
	var eigen mat.Eigen
	if !Finite(m) || !eigen.Factorize(m, mat.EigenNone) {
		return math.Inf(1)
	}
	radius := 0.0
	for _, v := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(v))
	}
	return radius
}

// Spectrum returns the eigenvalues of the symmetric part of m in ascending order, or nil if they
// cannot be computed.
func Spectrum(m mat.Matrix) []float64 {
	var eigen mat.EigenSym
	if !Finite(m) || !eigen.Factorize(Symmetric(m), false) {
		return nil
	}
	return eigen.Values(nil)
}

// AddProduct adds m·x to dst, which must not share memory with x.
func AddProduct(dst []float64, m [][]float64, x []float64) {
	for i, row := range m {
		sum := dst[i]
		for j, a := range row {
			sum += a * x[j]
		}
		dst[i] = sum
	}
}
