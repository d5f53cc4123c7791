package plant

import (
	"math"
	"math/bits"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// Discretize returns the matrices of x(k+1) = A x(k) + B u(k) for an input held over each interval.
// They are blocks of one matrix exponential (Van Loan, IEEE TAC 1978).
func (s *Spec) Discretize(interval time.Duration) (a, b [][]float64) {
	n, m := s.States(), s.Inputs()
	joint := mat.NewDense(n+m, n+m, nil)
	dense.SetBlock(joint, 0, 0, dense.From(s.A))
	dense.SetBlock(joint, 0, n, dense.From(s.B))
	joint.Scale(float64(interval)/1e9, joint)
	var exp mat.Dense
	exp.Exp(joint)
	return dense.Rows(exp.Slice(0, n, 0, n)), dense.Rows(exp.Slice(0, n, n, n+m))
}

// NoiseCovariance returns the covariance that the process noise builds up in the linear model over
// an interval. It doubles its way up from a nanosecond, which stays accurate for stiff plants.
func (s *Spec) NoiseCovariance(interval time.Duration) [][]float64 {
	n := s.States()
	total, piece := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i, deviation := range s.ProcessNoise {
		piece.Set(i, i, deviation*deviation/1e9)
	}
	for span := time.Nanosecond; span <= interval; span *= 2 {
		rows, _ := s.Discretize(span)
		a := dense.From(rows)
		if interval&span != 0 {
			total = dense.Sum(piece, 1, dense.Mul(a, total, a.T()))
		}
		piece = dense.Sum(piece, 1, dense.Mul(a, piece, a.T()))
	}
	return dense.Rows(total)
}

// linear moves a linear plant exactly. A part of a step is made up of powers of two of a nanosecond.
type linear struct {
	whole       transition
	powers      []transition
	next, input []float64
}

type transition struct{ a, b [][]float64 }

func newLinear(s *Spec) *linear {
	l := &linear{next: make([]float64, s.States()), input: make([]float64, s.Inputs())}
	l.whole.a, l.whole.b = s.Discretize(Step)
	for span := time.Nanosecond; span < Step; span *= 2 {
		a, b := s.Discretize(span)
		l.powers = append(l.powers, transition{a, b})
	}
	return l
}

func (l *linear) move(x, u []float64, force float64, span time.Duration) {
	for i := range u {
		l.input[i] = u[i] + force
	}
	if span == Step {
		l.apply(l.whole, x)
		return
	}
	for rest := uint64(span); rest != 0; rest &= rest - 1 {
		l.apply(l.powers[bits.TrailingZeros64(rest)], x)
	}
}

func (l *linear) apply(t transition, x []float64) {
	clear(l.next)
	dense.AddProduct(l.next, t.a, x)
	dense.AddProduct(l.next, t.b, l.input)
	copy(x, l.next)
}

// kicks returns vectors whose sum, each weighted by a standard normal draw, is one step's process noise.
func (s *Spec) kicks() [][]float64 {
	var kicks [][]float64
	for i, deviation := range s.ProcessNoise {
		if deviation > 0 {
			kick := make([]float64, s.States())
			kick[i] = deviation * math.Sqrt(Step.Seconds())
			kicks = append(kicks, kick)
		}
	}
	if s.CartPole != nil || kicks == nil {
		return kicks
	}
	covariance := dense.From(s.NoiseCovariance(Step))
	var eigen mat.EigenSym
	if !dense.Finite(covariance) || !eigen.Factorize(dense.Symmetric(covariance), true) {
		return kicks // such a plant diverges within its first step
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	kicks = nil
	for i, variance := range eigen.Values(nil) {
		if variance > 0 {
			kick := mat.Col(nil, i, &vectors)
			for j := range kick {
				kick[j] *= math.Sqrt(variance)
			}
			kicks = append(kicks, kick)
		}
	}
	return kicks
}
