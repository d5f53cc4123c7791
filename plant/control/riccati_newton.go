package control

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// improve returns a better solution than doubled if it finds one, and otherwise doubled.
func (e riccatiEquation) improve(doubled riccatiSolution) riccatiSolution {
	best := e.search(doubled)
	if !best.converged() {
		best = betterSolution(best, e.searchNormalized())
	}
	// Where rounding limits both solutions, a slightly smaller error means nothing.
	if doubled.accepted() && best.change > doubled.change/100 {
		return doubled
	}
	return best
}

// searchNormalized searches in coordinates in which X is near the unit matrix. Many unstable modes to
// an input spread X's eigenvalues wider than a float64 can hold, and those of its square root half as wide.
func (e riccatiEquation) searchNormalized() riccatiSolution {
	root := e.approximateRoot()
	n, _ := e.a.Dims()
	var inverse mat.Dense
	if root == nil || !dense.Solve(&inverse, root, dense.Identity(n)) {
		return riccatiSolution{}
	}
	shifted := dense.Mul(root, dense.Sum(e.a, -1, dense.Identity(n)), &inverse)
	weighted := dense.Mul(squareRoot(e.q), &inverse)
	normalized := riccatiEquation{
		a: dense.Sum(shifted, 1, dense.Identity(n)), b: dense.Mul(root, e.b),
		q: dense.Mul(weighted.T(), weighted), r: e.r,
	}
	s := normalized.newton(dense.Identity(n))
	if !s.converged() {
		s = normalized.search(s)
	}
	if !s.stabilizing() {
		return s
	}
	s.x = dense.Mul(root.T(), s.x, root)
	s.gain = dense.Mul(s.gain, root)
	s.radius = max(s.radius, dense.SpectralRadius(dense.Sum(e.a, 1, dense.Mul(e.b, s.gain))))
	return s
}

// approximateRoot returns an S with Sᵀ S near X, or nil. It runs the Riccati recursion in square-root
// form (Morf and Kailath, IEEE TAC 1975), with a little weight on every state.
func (e riccatiEquation) approximateRoot() *mat.Dense {
	n, inputs := e.b.Dims()
	weight := 1e-4*mat.Norm(e.r, 2) + 1e-12*mat.Norm(e.q, 2)
	root := squareRoot(dense.Sum(e.q, weight, dense.Identity(n)))
	// The triangular factor of [√R 0; 0 √Q; S B, S A] has the next S as its last block.
	stacked := mat.NewDense(inputs+2*n, inputs+n, nil)
	dense.SetBlock(stacked, 0, 0, squareRoot(e.r))
	dense.SetBlock(stacked, inputs, inputs, root)
	// A step costs n³, so a large model gets fewer.
	for range min(3000, 100_000_000/(n*n*n)) {
		dense.SetBlock(stacked, inputs+n, 0, dense.Mul(root, e.b))
		dense.SetBlock(stacked, inputs+n, inputs, dense.Mul(root, e.a))
		if !dense.Finite(stacked) {
			return nil
		}
		var qr mat.QR
		qr.Factorize(stacked)
		var triangle mat.Dense
		qr.RTo(&triangle)
		root = mat.DenseCopyOf(triangle.Slice(inputs, inputs+n, inputs, inputs+n))
	}
	return root
}

// squareRoot returns an S with Sᵀ S = m, for a positive semidefinite m. It is zero if m cannot be factorized.
func squareRoot(m *mat.Dense) *mat.Dense {
	n, _ := m.Dims()
	var eigen mat.EigenSym
	if !dense.Finite(m) || !eigen.Factorize(dense.Symmetric(m), true) {
		return mat.NewDense(n, n, nil)
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	roots := eigen.Values(nil)
	for i, value := range roots {
		roots[i] = math.Sqrt(max(0, value))
	}
	return rescale(vectors.T(), roots, ones(n))
}

// search runs Newton's method from several starts, and returns the best solution of those and the one given.
//
// With more weight on every state, doubling gives a stabilizing gain. With more weight on the input
// too, it keeps its accuracy where the input is very cheap.
func (e riccatiEquation) search(best riccatiSolution) riccatiSolution {
	if best.stabilizing() {
		best = e.newton(best.x)
	}
	n, inputs := e.b.Dims()
	weight := mat.Norm(e.r, 2)
	starts := []struct{ q, r *mat.Dense }{
		{dense.Sum(e.q, 1e-12*(weight+mat.Norm(e.q, 2)), dense.Identity(n)), e.r},
		{dense.Sum(e.q, 1e-4*weight, dense.Identity(n)), e.r},
		{dense.Sum(e.q, weight, dense.Identity(n)), dense.Sum(e.r, weight+mat.Norm(e.q, 2), dense.Identity(inputs))},
	}
	for _, start := range starts {
		if best.converged() {
			break
		}
		x, solved := doubling(e.a, e.b, start.q, start.r)
		if !solved {
			continue
		}
		gain := riccatiEquation{e.a, e.b, start.q, start.r}.gain(x)
		if gain == nil {
			continue
		}
		// Newton's method starts from the true cost of that gain.
		closed := dense.Sum(e.a, 1, dense.Mul(e.b, gain))
		x = lyapunov(closed, dense.Sum(e.q, 1, dense.Mul(gain.T(), e.r, gain)))
		if x == nil {
			continue
		}
		best = betterSolution(best, e.newton(x))
	}
	return best
}

// newton is Hewer's iteration (IEEE TAC 1971). From the cost of any stabilizing gain, it converges
// to the stabilizing solution if there is one.
func (e riccatiEquation) newton(x *mat.Dense) riccatiSolution {
	var best riccatiSolution
	stalled := 0
	for step := 0; step < 100 && x != nil && stalled < 4; step++ {
		gain := e.gain(x)
		if gain == nil {
			break
		}
		var s riccatiSolution
		s, x = e.judge(x, gain)
		if best.accepted() && s.change > best.change/2 {
			stalled++
		}
		best = betterSolution(best, s)
		if best.accepted() && best.change < 1e-12 {
			break
		}
	}
	return best
}

func betterSolution(old, other riccatiSolution) riccatiSolution {
	switch {
	case !other.stabilizing(), old.accepted() && !other.accepted():
		return old
	case !old.stabilizing(), other.accepted() && !old.accepted(), other.change < old.change:
		return other
	}
	return old
}

// lyapunov solves X = Aᵀ X A + W by Smith's doubling of the series. It returns nil unless A is stable.
func lyapunov(a, w *mat.Dense) *mat.Dense {
	x := w
	for range 64 {
		x = dense.Sum(x, 1, dense.Mul(a.T(), x, a))
		a = dense.Mul(a, a)
		if !dense.Finite(x) {
			return nil
		}
		if mat.Norm(a, 2) < 1e-9 {
			return x
		}
	}
	return nil
}
