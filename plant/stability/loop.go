// Package stability proves mean-square stability of the paper's remote loop, alone (its Theorems 1
// and 2) and under mode changes (Theorem 3).
//
// The loop's state is z = (x, x̂, u, û), and z(k+1) = Ã(θ, φ) z(k), where θ and φ say whether the
// measurement and the input arrived. Everything here concerns the second-moment operator
// Γ(M) = E[Ã M Ãᵀ] and its adjoint Γ*(P) = E[Ãᵀ P Ã]. The loop is mean-square stable exactly if the
// spectral radius of Γ is below 1, which is exactly if some P > 0 has Γ*(P) − P < 0: the paper's LMI.
//
// The searches never build Γ as a matrix, whose size grows with the fourth power of the state's.
// What they find is then checked by code that shares nothing with them.
package stability

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// Loop is a plant in discrete time, the gain of its predictor, and how often its messages arrive.
type Loop struct {
	A, B, F [][]float64
	Delivery
}

// Delivery is the chances that a measurement (μ_θ) and an input (μ_φ) arrive.
type Delivery struct {
	Sensor, Control float64
}

// operator returns Γ. Ã is its mean plus (θ − μ_θ) and (φ − μ_φ) times a matrix each, and those two
// have only the ranks of x and u.
func (l Loop) operator() operator {
	a, b, f := dense.From(l.A), dense.From(l.B), dense.From(l.F)
	n, m := b.Dims()
	size := 2 * (n + m)
	x, xHat, u, uHat := 0, n, 2*n, 2*n+m

	lost := mat.NewDense(size, size, nil) // Ã when nothing arrives
	dense.SetBlock(lost, x, x, a)
	dense.SetBlock(lost, x, u, b)
	dense.SetBlock(lost, xHat, xHat, a)
	dense.SetBlock(lost, xHat, uHat, b)
	dense.SetBlock(lost, u, u, dense.Identity(m))
	dense.SetBlock(lost, uHat, xHat, dense.Mul(f, a))
	dense.SetBlock(lost, uHat, uHat, dense.Mul(f, b))

	op := operator{mean: lost}
	// An arrival replaces some rows of Ã, from first on.
	arrival := func(first int, rows mat.Matrix, chance float64) {
		count, _ := rows.Dims()
		into := mat.NewDense(size, count, nil)
		dense.SetBlock(into, first, 0, dense.Identity(count))
		change := dense.Sum(rows, -1, lost.Slice(first, first+count, 0, size))
		op.mean = dense.Sum(op.mean, chance, dense.Mul(into, change))
		into.Scale(math.Sqrt(chance*(1-chance)), into)
		op.channels = append(op.channels, channel{into, change})
	}
	measured := mat.NewDense(n, size, nil)
	dense.SetBlock(measured, 0, x, a)
	dense.SetBlock(measured, 0, uHat, b)
	arrival(xHat, measured, l.Sensor)
	arrival(u, lost.Slice(uHat, size, 0, size), l.Control)
	return op
}

// Stable reports whether the loop is mean-square stable. It is much cheaper than Radius.
func (l Loop) Stable() bool { return l.operator().excess(1) < 0 }

// Radius returns the spectral radius of Γ: the factor by which the second moment shrinks or grows in a step.
func (l Loop) Radius() float64 {
	op := l.operator()
	if l.Delivery == (Delivery{1, 1}) {
		// Nothing is random, and the series behind radius would lose digits next to a repeated pole.
		return math.Pow(dense.SpectralRadius(op.mean), 2)
	}
	return op.radius()
}

// Lyapunov returns the P of Theorem 1, from the equation P − Γ*(P) = I, or nil if none is found.
// CheckLMI says whether it is one.
func (l Loop) Lyapunov() [][]float64 {
	op := l.operator().adjoint()
	if p := op.solve(1, dense.Identity(op.size())); p != nil {
		return dense.Rows(p)
	}
	return nil
}

// Covariance returns the steady-state covariance of z (Theorem 2) for those of the process and the
// measurement noise in one step, or nil if the loop has none.
//
// Measurement noise reaches x̂ as θ A w, as the predictor's equation has it. The paper's appendix writes θ w.
func (l Loop) Covariance(process, measurement [][]float64) [][]float64 {
	op, a, n := l.operator(), dense.From(l.A), len(l.A)
	noise := mat.NewDense(op.size(), op.size(), nil)
	dense.SetBlock(noise, n, n, dense.Mul(a, dense.From(measurement), a.T()))
	noise.Scale(l.Sensor, noise)
	dense.SetBlock(noise, 0, 0, dense.From(process))
	if covariance := op.solve(1, noise); covariance != nil && l.Stable() {
		return dense.Rows(covariance)
	}
	return nil
}

// CriticalDelivery returns the delivery, the same for both messages, at which the loop first becomes
// unstable on the way down from 1. It reports false if the loop is unstable even without loss.
//
// It descends in steps of 0.02 and then bisects, so it would miss an unstable band narrower than that.
func (l Loop) CriticalDelivery() (float64, bool) {
	stable := func(delivery float64) bool {
		l.Delivery = Delivery{delivery, delivery}
		return l.Stable()
	}
	if !stable(1) {
		return 0, false
	}
	const steps = 50
	above := steps
	for above > 1 && stable(float64(above-1)/steps) {
		above--
	}
	low, high := float64(above-1)/steps, float64(above)/steps
	for high-low > 1e-7 {
		if middle := (low + high) / 2; stable(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high, true
}
