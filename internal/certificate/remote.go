package certificate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Remote is the paper's loop. The plant moves by A and B, and the predictor by the nominal model.
type Remote struct {
	A, B, NominalA, NominalB, F Matrix
	// Sensor and Control are the probabilities that the measurement and the input of a step arrive.
	Sensor, Control float64
	// Both is the probability that both arrive, for each step of a pattern that repeats.
	Both []float64
}

// Transition is the paper's Ã for one outcome of θ and φ, written out entry by entry.
func (r Remote) Transition(theta, phi float64) *mat.Dense {
	n, m := len(r.A), len(r.F)
	z := mat.NewDense(2*(n+m), 2*(n+m), nil)
	add := func(row, col int, x float64) { z.Set(row, col, z.At(row, col)+x) }
	for i := range n {
		for j, a := range r.NominalA[i] {
			add(i, j, r.A[i][j])
			add(n+i, j, theta*a)
			add(n+i, n+j, (1-theta)*a)
			for k := range m {
				add(2*n+k, n+j, phi*r.F[k][i]*a)
				add(2*n+m+k, n+j, r.F[k][i]*a)
			}
		}
		for j, b := range r.NominalB[i] {
			add(i, 2*n+j, r.B[i][j])
			add(n+i, 2*n+m+j, b)
			for k := range m {
				add(2*n+k, 2*n+m+j, phi*r.F[k][i]*b)
				add(2*n+m+k, 2*n+m+j, r.F[k][i]*b)
			}
		}
	}
	for k := range m {
		add(2*n+k, 2*n+k, 1-phi)
	}
	return z
}

// Check tests P > 0 and E[Ãᵀ P Ã] < P over the pattern of steps, which is the LMI of Theorem 1.
func (r Remote) Check(p Matrix) error {
	_, err := r.checkDecay(p, 1)
	return err
}

// checkDecay tests P > 0 and E[Ãᵀ P Ã] < factor·P, and returns P.
func (r Remote) checkDecay(rows Matrix, factor float64) (*mat.Dense, error) {
	size := 2 * (len(r.A) + len(r.F))
	p, err := definite("P", rows, size)
	if err != nil {
		return nil, err
	}
	expected := p
	for _, both := range slices.Backward(r.Both) {
		chances := [2][2]float64{{1 - r.Sensor - r.Control + both, r.Control - both}, {r.Sensor - both, both}}
		sum := mat.NewDense(size, size, nil)
		for theta := range 2 {
			for phi, chance := range chances[theta] {
				if !(chance > -1e-12) {
					return nil, errors.New("the chances of delivery contradict one another")
				}
				term := congruent(r.Transition(float64(theta), float64(phi)), expected)
				term.Scale(max(chance, 0), term)
				sum.Add(sum, term)
			}
		}
		expected = sum
	}
	if !exceeds(factor, p, expected) {
		return nil, errNoDecay
	}
	return p, nil
}

// CheckDwell tests the conditions of the paper's lemma on average dwell time, for a P in each mode.
func CheckDwell(loops []Remote, matrices []Matrix, alpha, mu float64, steps int) error {
	if len(matrices) != len(loops) || !(alpha > 0 && alpha < 1 && mu > 1) {
		return errors.New("a certificate needs a P for each mode, 0 < α < 1 and μ > 1")
	}
	var distinct []*mat.Dense
	for i, loop := range loops {
		p, err := loop.checkDecay(matrices[i], 1-alpha)
		if err != nil {
			return fmt.Errorf("mode %d: %w", i, err)
		}
		// Each distinct P is compared only once, since a change between modes with equal P cannot raise zᵀ P z.
		if !slices.ContainsFunc(distinct, func(other *mat.Dense) bool { return mat.Equal(p, other) }) {
			distinct = append(distinct, p)
		}
	}
	for i, p := range distinct {
		for j, other := range distinct {
			if i != j && !exceeds(mu, p, other) {
				return errors.New("a change of mode can grow by more than μ")
			}
		}
	}
	if float64(steps) < -math.Log(mu)/math.Log(1-alpha) {
		return errors.New("the steps do not make up for μ")
	}
	return nil
}
