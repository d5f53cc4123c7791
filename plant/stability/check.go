package stability

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// The checks in this file use nothing of the searches. They write out the paper's matrices entry by
// entry, and ask a Cholesky factorization whether something is positive definite.

// roundingMargin, times the size of P, is how far from singular a matrix must be to count as definite.
const roundingMargin = 1e-14

// transition is the paper's Ã for one outcome of θ and φ.
func (l Loop) transition(theta, phi float64) *mat.Dense {
	n, m := len(l.A), len(l.F)
	z := mat.NewDense(2*(n+m), 2*(n+m), nil)
	add := func(row, col int, x float64) { z.Set(row, col, z.At(row, col)+x) }
	for i := range n {
		for j, a := range l.A[i] {
			add(i, j, a)
			add(n+i, j, theta*a)
			add(n+i, n+j, (1-theta)*a)
			for k := range m {
				add(2*n+k, n+j, phi*l.F[k][i]*a)
				add(2*n+m+k, n+j, l.F[k][i]*a)
			}
		}
		for j, b := range l.B[i] {
			add(i, 2*n+j, b)
			add(n+i, 2*n+m+j, b)
			for k := range m {
				add(2*n+k, 2*n+m+j, phi*l.F[k][i]*b)
				add(2*n+m+k, 2*n+m+j, l.F[k][i]*b)
			}
		}
	}
	for k := range m {
		add(2*n+k, 2*n+k, 1-phi)
	}
	return z
}

func square(rows [][]float64, size int) (*mat.Dense, error) {
	m := mat.NewDense(size, size, nil)
	for i, row := range rows {
		if len(rows) != size || len(row) != size {
			break
		}
		if m.SetRow(i, row); i == size-1 && mat.Equal(m, m.T()) {
			return m, nil
		}
	}
	return nil, fmt.Errorf("the matrix P is not symmetric and of size %d", size)
}

// exceeds reports whether factor·p − other is positive definite.
func exceeds(factor float64, p, other *mat.Dense) bool {
	size, _ := p.Dims()
	difference := mat.NewSymDense(size, nil)
	for i := range size {
		for j := i; j < size; j++ {
			difference.SetSym(i, j, factor*p.At(i, j)-(other.At(i, j)+other.At(j, i))/2)
		}
		difference.SetSym(i, i, difference.At(i, i)-roundingMargin*float64(size)*p.At(i, i))
	}
	return !math.IsNaN(mat.Sum(difference)) && new(mat.Cholesky).Factorize(difference)
}

// checkDecay tests P > 0 and E[Ãᵀ P Ã] < factor·P, and returns P.
func (l Loop) checkDecay(rows [][]float64, factor float64) (*mat.Dense, error) {
	size := 2 * (len(l.A) + len(l.F))
	p, err := square(rows, size)
	if err != nil {
		return nil, err
	}
	expected := mat.NewDense(size, size, nil)
	if !exceeds(1, p, expected) {
		return nil, errors.New("the matrix P is not positive definite")
	}
	for _, theta := range []float64{0, 1} {
		for _, phi := range []float64{0, 1} {
			var term mat.Dense
			z := l.transition(theta, phi)
			term.Product(z.T(), p, z)
			term.Scale(math.Abs(1-theta-l.Sensor)*math.Abs(1-phi-l.Control), &term)
			expected.Add(expected, &term)
		}
	}
	if !exceeds(factor, p, expected) {
		return nil, errors.New("the function zᵀ P z does not fall as it should from step to step")
	}
	return p, nil
}

// CheckLMI tests a matrix against the LMI of Theorem 1, whose left side is E[Ãᵀ P Ã] − P.
func (l Loop) CheckLMI(p [][]float64) error {
	_, err := l.checkDecay(p, 1)
	return err
}

// Check tests a certificate against the conditions of the paper's Lemma on average dwell time.
func (d *Dwell) Check(loops []Loop) error {
	if len(d.P) != len(loops) || !(d.Alpha > 0 && d.Alpha < 1 && d.Mu > 1) {
		return errors.New("a certificate needs a P for each mode, 0 < α < 1 and μ > 1")
	}
	var all []*mat.Dense
	for i, l := range loops {
		p, err := l.checkDecay(d.P[i], 1-d.Alpha)
		if err != nil {
			return fmt.Errorf("mode %d: %w", i, err)
		}
		all = append(all, p)
	}
	for i, p := range all {
		for j, other := range all {
			if i != j && !exceeds(d.Mu, p, other) {
				return fmt.Errorf("a change from mode %d to mode %d can grow by more than μ", i, j)
			}
		}
	}
	if float64(d.Steps) < -math.Log(d.Mu)/math.Log(1-d.Alpha) {
		return errors.New("the steps do not make up for μ")
	}
	return nil
}
