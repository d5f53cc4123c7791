package stability

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// operator is X ↦ mean X meanᵀ + Σ out (in X inᵀ) outᵀ on symmetric matrices.
//
// Call its first part L and the rest Π. Then λ exceeds the spectral radius exactly if it exceeds that
// of L, and Π (λ − L)⁻¹ has a radius below 1 (Damm, "Rational Matrix Equations in Stochastic
// Control", 2004). That map acts on the small matrices in X inᵀ alone.
type operator struct {
	mean     *mat.Dense
	channels []channel
}

type channel struct{ out, in *mat.Dense }

func (op operator) size() int {
	n, _ := op.mean.Dims()
	return n
}

func (op operator) adjoint() operator {
	transposed := operator{mean: mat.DenseCopyOf(op.mean.T())}
	for _, c := range op.channels {
		transposed.channels = append(transposed.channels, channel{mat.DenseCopyOf(c.in.T()), mat.DenseCopyOf(c.out.T())})
	}
	return transposed
}

func (op operator) apply(x *mat.Dense) *mat.Dense {
	return dense.Sum(dense.Mul(op.mean, x, op.mean.T()), 1, op.spread(op.gather(x)))
}

// gather returns the channels' matrices in X inᵀ, one after another.
func (op operator) gather(x *mat.Dense) []float64 {
	var small []float64
	for _, c := range op.channels {
		small = append(small, mat.DenseCopyOf(dense.Symmetric(dense.Mul(c.in, x, c.in.T()))).RawMatrix().Data...)
	}
	return small
}

// spread returns Σ out Y outᵀ for matrices Y laid out as by gather.
func (op operator) spread(small []float64) *mat.Dense {
	sum := mat.NewDense(op.size(), op.size(), nil)
	for _, c := range op.channels {
		_, rank := c.out.Dims()
		sum.Add(sum, dense.Mul(c.out, mat.NewDense(rank, rank, small[:rank*rank]), c.out.T()))
		small = small[rank*rank:]
	}
	return sum
}

// resolvent applies (I − L/λ)⁻¹ by Smith's doubling of the series Σ (L/λ)ᵏ.
type resolvent []*mat.Dense

// resolvent returns nil if the series does not converge.
func (op operator) resolvent(lambda float64) resolvent {
	power := new(mat.Dense)
	power.Scale(1/math.Sqrt(lambda), op.mean)
	for powers := (resolvent{power}); len(powers) < 50 && mat.Norm(power, 2) < 1e100; powers = append(powers, power) {
		if power = dense.Mul(power, power); mat.Norm(power, 2) < 1e-10 {
			return powers
		}
	}
	return nil
}

func (r resolvent) apply(x *mat.Dense) *mat.Dense {
	for _, power := range r {
		x = dense.Sum(x, 1, dense.Mul(power, x, power.T()))
	}
	return x
}

// feedback is Π (λ − L)⁻¹ on the small matrices.
func (op operator) feedback(lambda float64, r resolvent) func([]float64) []float64 {
	return func(small []float64) []float64 {
		x := r.apply(op.spread(small))
		x.Scale(1/lambda, x)
		return op.gather(x)
	}
}

// excess is negative exactly if λ exceeds the spectral radius, and falls smoothly with λ. It is the
// logarithm of the feedback's radius, or +Inf if λ does not even exceed the radius of L.
func (op operator) excess(lambda float64) float64 {
	r := op.resolvent(lambda)
	if r == nil {
		return math.Inf(1)
	}
	// A positive definite start has a part along the dominant eigenvector of a positive map.
	var start []float64
	for _, c := range op.channels {
		_, rank := c.out.Dims()
		start = append(start, dense.Identity(rank).RawMatrix().Data...)
	}
	return math.Log(dominantEigenvalue(op.feedback(lambda, r), start))
}

// radius finds where excess changes sign, by the Illinois method once both ends are finite.
func (op operator) radius() float64 {
	low := math.Pow(dense.SpectralRadius(op.mean), 2)
	if math.IsInf(low, 1) {
		return low
	}
	lowExcess, high := math.Inf(1), low+1e-9*max(low, 1)
	highExcess := op.excess(high)
	for gap := 1e-4 * max(low, 1); !(highExcess < 0) && high < 1e100; gap *= 10 {
		low, lowExcess, high = high, highExcess, high+gap
		highExcess = op.excess(high)
	}
	for i, side := 0, 0; high-low > 2e-9*max(high, 1) && i < 200; i++ {
		middle := (low*highExcess - high*lowExcess) / (highExcess - lowExcess)
		if !(low < middle && middle < high) {
			middle = (low + high) / 2
		}
		if excess := op.excess(middle); excess < 0 {
			if high, highExcess = middle, excess; side < 0 {
				lowExcess /= 2
			}
			side = -1
		} else {
			if low, lowExcess = middle, excess; side > 0 {
				highExcess /= 2
			}
			side = 1
		}
	}
	return (low + high) / 2
}

// solve returns the X with X − op(X)/λ = q, or nil. It is positive only if λ exceeds the radius.
func (op operator) solve(lambda float64, q *mat.Dense) *mat.Dense {
	r := op.resolvent(lambda)
	if r == nil {
		return nil
	}
	x, residual := mat.NewDense(op.size(), op.size(), nil), q
	for range 2 { // the second pass refines the first
		small := fixedPoint(op.feedback(lambda, r), op.gather(r.apply(residual)))
		if small == nil {
			return nil
		}
		x = mat.DenseCopyOf(dense.Symmetric(dense.Sum(x, 1, r.apply(dense.Sum(residual, 1/lambda, op.spread(small))))))
		residual = dense.Sum(dense.Sum(q, -1, x), 1/lambda, op.apply(x))
	}
	if !dense.Finite(x) {
		return nil
	}
	return x
}
