package stability

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/moment"
)

const (
	// maxUnknowns bounds the entries of all P together: a Newton step costs their cube. It admits
	// five modes of a cart-pole, or two of a plant with seven states.
	maxUnknowns = 280

	// pairWeight weights the bounds on μ more than the others in the barrier, which speeds up convergence.
	pairWeight = 8
	// smallestEigenvalue is the least eigenvalue of any P, relative to the sum of all traces. It keeps each P far from singular.
	smallestEigenvalue = 1e-9
	maxCenters         = 40
	maxNewtonSteps     = 30
)

// inequality is one linear matrix inequality over the entries x of all P: constant + Σ xₖ termₖ > 0.
// Only the terms of the modes that it involves are listed.
type inequality struct {
	weight   float64
	constant *mat.Dense
	unknowns []int
	terms    []*mat.Dense
}

func (q *inequality) at(x []float64) *mat.Dense {
	value := mat.DenseCopyOf(q.constant)
	sum := value.RawMatrix().Data
	for k, term := range q.terms {
		for i, t := range term.RawMatrix().Data {
			sum[i] += x[q.unknowns[k]] * t
		}
	}
	return value
}

// minimizeMu lowers the μ of valid matrices P at the rate λ by the method of centers (Boyd and El Ghaoui,
// Linear Algebra and its Applications 1993): it moves to the analytic center of all P that are valid
// for some bound on μ, tightens the bound, and repeats. It passes each center to consider, and
// stops when that returns false.
func minimizeMu(adjoints []moment.Operator, start []*mat.Dense, lambda float64, consider func([]*mat.Dense) bool) {
	s := newSymmetricSpace(adjoints[0].Size(), len(adjoints))
	x := s.flatten(start)
	total := 0.0         // of the traces
	least := math.Inf(1) // of the eigenvalues
	for _, p := range start {
		spectrum := dense.Spectrum(p)
		if spectrum == nil {
			return
		}
		total += mat.Trace(p)
		least = min(least, spectrum[0])
	}

	// The inequalities hold for any multiple of all P, so one more inequality bounds the sum of the traces.
	traces := inequality{weight: 1, constant: mat.NewDense(1, 1, []float64{2 * total})}
	fixed := make([]inequality, 0, 2*len(adjoints)+1)
	for mode, op := range adjoints {
		s.addTerms(&traces, mode, func(e *mat.Dense) *mat.Dense { return mat.NewDense(1, 1, []float64{-mat.Trace(e)}) })
		decay := s.inequality(1, 0)
		positive := s.inequality(1, -min(least/2, smallestEigenvalue*total))
		s.addTerms(&decay, mode, func(e *mat.Dense) *mat.Dense { return dense.Sum(dense.Scaled(lambda, e), -1, op.Apply(e)) })
		s.addTerms(&positive, mode, func(e *mat.Dense) *mat.Dense { return e })
		fixed = append(fixed, decay, positive)
	}
	fixed = append(fixed, traces)

	bound := 1.5 * leastMu(start)
	for range maxCenters {
		if !center(slices.Concat(fixed, s.pairs(bound)), x) {
			return
		}
		p := s.matrices(x)
		mu := leastMu(p)
		// Stop once the gap between the bound and μ is worth less than 0.01 steps of dwell time.
		if !consider(p) || math.Log(bound/mu) < -0.01*math.Log(lambda) {
			return
		}
		bound = mu * math.Pow(bound/mu, 0.1)
	}
}

// center moves x to the minimum of −Σ weight · log det by Newton's method, and reports whether it
// stayed inside all inequalities.
func center(inequalities []inequality, x []float64) bool {
	for range maxNewtonSteps {
		gradient := mat.NewVecDense(len(x), nil)
		hessian := mat.NewSymDense(len(x), nil)
		for i := range inequalities {
			if !inequalities[i].addDerivatives(x, gradient, hessian) {
				return false
			}
		}
		var cholesky mat.Cholesky
		var step mat.VecDense
		if !cholesky.Factorize(hessian) {
			return false
		}
		_ = cholesky.SolveVecTo(&step, gradient) // a poor condition shows in the line search
		decrement := mat.Dot(&step, gradient)
		before := barrier(inequalities, x)
		if decrement < 0.1 {
			return true
		}
		trial := mat.NewVecDense(len(x), nil)
		for length := 1.0; ; length /= 2 {
			if length < 1e-6 {
				return false
			}
			trial.AddScaledVec(mat.NewVecDense(len(x), x), -length, &step)
			if barrier(inequalities, trial.RawVector().Data) < before-0.1*length*decrement {
				break
			}
		}
		copy(x, trial.RawVector().Data)
	}
	return true
}

func barrier(inequalities []inequality, x []float64) float64 {
	sum := 0.0
	for i := range inequalities {
		var cholesky mat.Cholesky
		if value := inequalities[i].at(x); !dense.Finite(value) || !cholesky.Factorize(dense.Symmetric(value)) {
			return math.Inf(1)
		}
		sum -= inequalities[i].weight * cholesky.LogDet()
	}
	return sum
}

// addDerivatives adds the derivatives of −weight · log det. With the terms whitened by the value, the gradient
// is minus their traces and the Hessian their inner products.
func (q *inequality) addDerivatives(x []float64, gradient *mat.VecDense, hessian *mat.SymDense) bool {
	whiten := dense.Whitener(q.at(x))
	if whiten == nil {
		return false
	}
	size, _ := whiten.Dims()
	whitened := mat.NewDense(len(q.terms), size*size, nil)
	half := mat.NewDense(size, size, nil)
	for k, term := range q.terms {
		whole := mat.NewDense(size, size, whitened.RawRowView(k))
		half.Mul(term, whiten)
		whole.Mul(whiten.T(), half)
		gradient.SetVec(q.unknowns[k], gradient.AtVec(q.unknowns[k])-q.weight*mat.Trace(whole))
	}
	var products mat.SymDense
	products.SymOuterK(q.weight, whitened)
	for k, i := range q.unknowns {
		for l, j := range q.unknowns[:k+1] {
			hessian.SetSym(i, j, hessian.At(i, j)+products.At(k, l))
		}
	}
	return true
}

// symmetricSpace lays the upper triangles of several symmetric matrices out as one vector.
type symmetricSpace struct {
	size, count int
	entries     [][2]int
}

func newSymmetricSpace(size, count int) symmetricSpace {
	s := symmetricSpace{size: size, count: count}
	for i := range size {
		for j := i; j < size; j++ {
			s.entries = append(s.entries, [2]int{i, j})
		}
	}
	return s
}

func (s symmetricSpace) flatten(matrices []*mat.Dense) []float64 {
	var x []float64
	for _, m := range matrices {
		for _, e := range s.entries {
			x = append(x, m.At(e[0], e[1]))
		}
	}
	return x
}

func (s symmetricSpace) matrices(x []float64) []*mat.Dense {
	all := make([]*mat.Dense, s.count)
	for mode := range all {
		all[mode] = mat.NewDense(s.size, s.size, nil)
		for k, e := range s.entries {
			all[mode].Set(e[0], e[1], x[mode*len(s.entries)+k])
			all[mode].Set(e[1], e[0], x[mode*len(s.entries)+k])
		}
	}
	return all
}

func (s symmetricSpace) inequality(weight, diagonal float64) inequality {
	return inequality{weight: weight, constant: dense.Scaled(diagonal, dense.Identity(s.size))}
}

// addTerms adds a linear map of one mode's P to an inequality.
func (s symmetricSpace) addTerms(q *inequality, mode int, linear func(*mat.Dense) *mat.Dense) {
	for k, e := range s.entries {
		unit := mat.NewDense(s.size, s.size, nil)
		unit.Set(e[0], e[1], 1)
		unit.Set(e[1], e[0], 1)
		q.unknowns = append(q.unknowns, mode*len(s.entries)+k)
		q.terms = append(q.terms, linear(unit))
	}
}

// pairs returns bound · Pⱼ − Pᵢ > 0 for all pairs of modes.
func (s symmetricSpace) pairs(bound float64) []inequality {
	var all []inequality
	for i := range s.count {
		for j := range s.count {
			if i != j {
				q := s.inequality(pairWeight, 0)
				s.addTerms(&q, j, func(e *mat.Dense) *mat.Dense { return dense.Scaled(bound, e) })
				s.addTerms(&q, i, func(e *mat.Dense) *mat.Dense { return dense.Scaled(-1, e) })
				all = append(all, q)
			}
		}
	}
	return all
}
