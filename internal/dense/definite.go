package dense

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Whitener returns the W with Wᵀ m W = I, or nil if m is not positive definite.
func Whitener(m *mat.Dense) *mat.Dense {
	if !Finite(m) {
		return nil
	}
	// Scale m to a unit diagonal first, so that states of very different magnitudes do not make it look singular.
	n, _ := m.Dims()
	scale := mat.NewDiagDense(n, nil)
	for i := range n {
		scale.SetDiag(i, 1/math.Sqrt(m.At(i, i)))
	}
	unit := Mul(scale, m, scale)
	var cholesky mat.Cholesky
	var inverse mat.TriDense
	if !Finite(unit) || !cholesky.Factorize(Symmetric(unit)) || inverse.InverseTri(cholesky.RawU()) != nil {
		return nil
	}
	return Mul(scale, &inverse)
}

// Growth returns the least c with a ≤ c·b, or +Inf if b is not positive definite.
func Growth(a, b *mat.Dense) float64 {
	whiten := Whitener(b)
	if whiten == nil {
		return math.Inf(1)
	}
	return WhitenedGrowth(a, whiten)
}

// WhitenedGrowth is Growth with Whitener(b) already computed, for callers that use one b many times.
func WhitenedGrowth(a, whiten *mat.Dense) float64 {
	spectrum := Spectrum(Mul(whiten.T(), a, whiten))
	if spectrum == nil {
		return math.Inf(1)
	}
	return spectrum[len(spectrum)-1]
}
