package control

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

const (
	// stabilityMargin is how far inside the unit circle a pole must be to count as stable.
	stabilityMargin = 1e-12
	// A solution has converged if a Newton step changes its gain by less than this share.
	convergedChange = 1e-6
	// Rounding may keep a solution from converging. It is still accepted within these relative errors.
	acceptedChange   = 1e-4
	acceptedResidual = 1e-7
)

// riccatiSolution is an X for the discrete algebraic Riccati equation
//
//	X = Q + Fᵀ R F + (A + B F)ᵀ X (A + B F),  F = −(R + Bᵀ X B)⁻¹ Bᵀ X A
//
// with its gain F, and measures of how good it is.
type riccatiSolution struct {
	x, gain  *mat.Dense
	radius   float64 // of A + B F
	residual float64 // of the equation, relative to its terms
	change   float64 // of the gain in one more Newton step, relative to the gain
}

func (s riccatiSolution) stabilizing() bool { return s.gain != nil && s.radius < 1-stabilityMargin }

func (s riccatiSolution) accepted() bool {
	return s.stabilizing() && s.residual <= acceptedResidual && s.change <= acceptedChange
}

func (s riccatiSolution) converged() bool { return s.accepted() && s.change <= convergedChange }

// riccatiFailure says why there is no solution. One of its fields is set.
type riccatiFailure struct {
	unreachable []mode // that do not decay
	unweighted  []mode // on the unit circle
	inaccuracy  string
}

// solveRiccati returns the stabilizing solution, checked. It tries doubling first, and Newton's
// method where that is not accurate.
func solveRiccati(m Model, cost Cost) (riccatiSolution, *riccatiFailure) {
	q, r := dense.From(cost.Q), dense.From(cost.R)
	if !m.finite() || !dense.Finite(q) || !dense.Finite(r) {
		return riccatiSolution{}, &riccatiFailure{inaccuracy: "a matrix is not finite"}
	}
	own := riccatiEquation{dense.From(m.A), dense.From(m.B), q, r}
	units := balance(m, nil)
	scaled := units.apply(m)
	balanced := riccatiEquation{
		a: dense.From(scaled.A), b: dense.From(scaled.B),
		q: rescale(q, units.states, units.states), r: rescale(r, units.inputs, units.inputs),
	}

	var best riccatiSolution // in balanced units
	if x, solved := doubling(own.a, own.b, q, r); solved {
		if gain := own.gain(x); gain != nil {
			best, _ = balanced.judge(rescale(x, units.states, units.states), units.applyToGain(gain))
		}
	}
	// Rounding can move a mode from the unit circle to just inside, so a slow pole is suspect too.
	if !best.converged() || best.radius > 1-1e-4 {
		if failure := obstacle(scaled, balanced.q); failure != nil {
			return riccatiSolution{}, failure
		}
	}
	if !best.converged() {
		best = balanced.improve(best)
	}

	switch {
	case !best.stabilizing():
		return best, &riccatiFailure{inaccuracy: "no gain found puts every pole clearly inside the unit circle"}
	case !best.accepted():
		return best, &riccatiFailure{inaccuracy: fmt.Sprintf(
			"the Riccati equation keeps a relative residual of %.1g, and the gain a relative error of %.1g", best.residual, best.change)}
	}
	best.x = rescale(best.x, reciprocals(units.states), reciprocals(units.states))
	best.gain = units.restoreGain(best.gain)
	return best, nil
}

// obstacle returns the modes that rule out a stabilizing solution, or nil if such a solution exists.
func obstacle(m Model, q *mat.Dense) *riccatiFailure {
	unreachable := notDecaying(unreachableModes(m))
	if len(unreachable) > 0 {
		return &riccatiFailure{unreachable: unreachable}
	}
	unweighted := slices.DeleteFunc(unreachableModes(m.dual(q)), func(m mode) bool { return !m.marginal })
	if len(unweighted) > 0 {
		return &riccatiFailure{unweighted: unweighted}
	}
	return nil
}

// riccatiEquation is the matrices of the equation.
type riccatiEquation struct {
	a, b, q, r *mat.Dense
}

// gain returns the F that belongs to X, or nil if it cannot be computed.
func (e riccatiEquation) gain(x *mat.Dense) *mat.Dense {
	var f mat.Dense
	if !dense.Solve(&f, dense.Sum(e.r, 1, dense.Mul(e.b.T(), x, e.b)), dense.Mul(e.b.T(), x, e.a)) {
		return nil
	}
	f.Scale(-1, &f)
	return &f
}

// judge measures X and its gain. It also returns the X of the next Newton step, or nil if there is none.
func (e riccatiEquation) judge(x, gain *mat.Dense) (s riccatiSolution, next *mat.Dense) {
	s = riccatiSolution{x: x, gain: gain, radius: math.Inf(1), residual: math.Inf(1), change: math.Inf(1)}
	n, _ := e.a.Dims()
	shifted := dense.Sum(e.a, -1, dense.Identity(n))
	// d is A + B F − I. The residual is written in it, so that X cancels exactly.
	d := dense.Sum(shifted, 1, dense.Mul(e.b, gain))
	values := dense.Eigenvalues(d)
	if values == nil {
		return s, nil
	}
	s.radius = 0
	for _, value := range values {
		s.radius = max(s.radius, cmplx.Abs(value+1))
	}
	if !s.stabilizing() {
		return s, nil
	}

	symmetric := dense.Symmetric(x)
	xd := dense.Mul(symmetric, d)
	residual := mat.NewDense(n, n, nil)
	size := 0.0
	for _, term := range []mat.Matrix{e.q, dense.Mul(gain.T(), e.r, gain), xd, xd.T(), dense.Mul(d.T(), xd)} {
		residual.Add(residual, term)
		size += mat.Norm(term, 2)
	}
	size += mat.Norm(x, 2) * mat.Norm(d, 2)
	s.residual = ratio(mat.Norm(residual, 2), size)

	correction := lyapunov(dense.Sum(d, 1, dense.Identity(n)), residual)
	if correction == nil {
		return s, nil
	}
	next = dense.Sum(symmetric, 1, dense.Symmetric(correction))
	nextGain := e.gain(next)
	if nextGain == nil {
		return s, nil
	}
	// A gain that hardly moves the poles counts as zero, since rounding decides its digits.
	negligible := 1e-9 * ratio(mat.Norm(shifted, 2), mat.Norm(e.b, 2))
	s.change = ratio(mat.Norm(dense.Sum(nextGain, -1, gain), 2), mat.Norm(gain, 2)+negligible)
	return s, next
}

// ratio returns a / b, which is zero if a is.
func ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

// doubling solves the discrete algebraic Riccati equation by the structure-preserving doubling
// algorithm (Chu, Fan, Lin and Wang, International Journal of Control 2004), in which each iteration
// doubles the horizon. It finds the stabilizing solution only if Q weighs every unstable mode.
func doubling(a, b mat.Matrix, q, r *mat.Dense) (x *mat.Dense, solved bool) {
	var rb mat.Dense
	if !dense.Solve(&rb, r, b.T()) {
		return nil, false
	}
	g, x := dense.Mul(b, &rb), q
	n, _ := a.Dims()
	for range 64 {
		w := dense.Sum(dense.Identity(n), 1, dense.Mul(g, x))
		var wa, wg mat.Dense
		if !dense.Solve(&wa, w, a) || !dense.Solve(&wg, w, g) {
			return nil, false
		}
		growth := dense.Mul(a.T(), x, &wa)
		// The new g needs the old a, so g is updated first.
		g = dense.Sum(g, 1, dense.Mul(a, &wg, a.T()))
		a = dense.Mul(a, &wa)
		x = dense.Sum(x, 1, growth)
		if mat.Norm(growth, 1) <= 1e-15*mat.Norm(x, 1) {
			break
		}
	}
	return x, true
}
