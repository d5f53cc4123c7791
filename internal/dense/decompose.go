package dense

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// Eigenvalues returns the eigenvalues of a square matrix, or nil if they cannot be computed.
func Eigenvalues(m mat.Matrix) []complex128 {
	var eigen mat.Eigen
	if !Finite(m) || !eigen.Factorize(m, mat.EigenNone) {
		return nil
	}
	return eigen.Values(nil)
}

// SingularValues returns the singular values in descending order, or nil if they cannot be computed.
func SingularValues(m mat.Matrix) []float64 {
	var svd mat.SVD
	if !Finite(m) || !svd.Factorize(m, mat.SVDNone) {
		return nil
	}
	return svd.Values(nil)
}

// Norm2 returns the largest singular value, or +Inf if it cannot be computed. gonum's mat.Norm(m, 2)
// is the Frobenius norm.
func Norm2(m mat.Matrix) float64 {
	values := SingularValues(m)
	if values == nil {
		return math.Inf(1)
	}
	return values[0]
}

// SpectralRadius returns the largest modulus of an eigenvalue, or +Inf if none can be computed.
func SpectralRadius(m mat.Matrix) float64 {
	values := Eigenvalues(m)
	if values == nil {
		return math.Inf(1)
	}
	radius := 0.0
	for _, v := range values {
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
