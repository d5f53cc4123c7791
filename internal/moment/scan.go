package moment

import (
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

const (
	// stayMargin keeps a stay clear of what its P only just allows, so that anybody's rounding leaves it valid.
	stayMargin = 1e-6
	// tightTailFrom is after how many periods a tail is worth a Lyapunov equation of its own.
	tightTailFrom = 128
	// solveCost is about how many applications of an operator such an equation takes.
	solveCost = 200
)

// Tail covers an exit from some period on, for ever. Y does not grow from period to period, and bounds
// the exit's E[wᵀ P w] as a function of the state so many periods earlier.
type Tail struct {
	Periods int
	Y       *mat.Dense
}

// scanner follows V = E[wᵀ P w] through the stays of all lengths in one loop.
type scanner struct {
	*Restarted
	start, cycle Operator // the adjoints of the steps that are taken once, and of those that recur
	lyapunov     *mat.Dense
	fromStart    *mat.Dense // the same as a function of w
	work         *float64   // the multiplications that are left
}

// newScanner returns nil if the loop is not found to be stable.
func newScanner(r *Restarted, work *float64) *scanner {
	s := &scanner{Restarted: r, start: r.Steps[:r.Repeat].Adjoint(), cycle: r.Cycle().Adjoint(), work: work}
	*work -= solveCost * s.cycle.Cost()
	s.lyapunov = r.Cycle().Lyapunov()
	if s.lyapunov == nil {
		return nil
	}
	s.fromStart = s.start.Apply(s.lyapunov)
	return s
}

// scan is what the stays in one loop do to V, for one P.
type scan struct {
	lastGrowth time.Duration // the longest stay in which V may fail to shrink; 0 if there is none
	tails      []Tail        // for each exit that recurs

	// Of the stays that are in focus, the one with the largest growth, and its V as a function of w.
	growth float64
	worst  *mat.Dense
}

// scan goes through the stays until the tails show that V shrinks in all longer ones. With bounded, it
// is enough that V grows less than in the worst stay so far. It reports false if the work runs out.
func (s *scanner) scan(blocks []*mat.Dense, focus time.Duration, bounded bool) (scan, bool) {
	var result scan
	p := s.blockDiagonal(blocks)
	whiten := dense.Whitener(p)
	if whiten == nil {
		return result, false
	}
	cost := s.start.Cost() + s.cycle.Cost() + 5*Step{A: p}.cost()
	note := func(at time.Duration, v *mat.Dense) float64 {
		*s.work -= cost
		growth := dense.WhitenedGrowth(v, whiten)
		if !(growth < 1-stayMargin) {
			result.lastGrowth = max(result.lastGrowth, at)
		}
		if at >= focus && growth > result.growth {
			result.growth, result.worst = growth, v
		}
		return growth
	}
	level := func() float64 {
		if bounded {
			return max(1, result.growth)
		}
		return 1 - stayMargin
	}

	for _, e := range s.Exits {
		if e.After < s.Repeat {
			note(e.At, s.path(0, e).Adjoint().Apply(p))
			continue
		}
		x := s.path(s.Repeat, e).Adjoint().Apply(p)
		for periods := 0; ; periods++ {
			growth := note(e.At+time.Duration(periods)*s.Period, s.start.Apply(x))
			if *s.work < 0 || math.IsInf(growth, 0) {
				return result, false
			}
			if growth < level() {
				if y := s.tail(x, periods, whiten, level()); y != nil {
					result.tails = append(result.tails, Tail{periods, y})
					break
				}
			}
			x = symmetric(s.cycle.Apply(x))
		}
	}
	return result, true
}

// tail returns a Y > x that does not grow, and that keeps V below the level, or nil.
//
// A multiple of the loop's Lyapunov matrix serves once x has become small. That takes a slow plant very
// many periods, so from time to time x is also tried itself, with all its future growth added.
func (s *scanner) tail(x *mat.Dense, periods int, whiten *mat.Dense, level float64) *mat.Dense {
	if periods%max(4, periods/8) != 0 && periods&(periods-1) != 0 {
		return nil
	}
	largest := dense.Scaled(0.99*level/dense.WhitenedGrowth(s.fromStart, whiten), s.lyapunov)
	if clearlyBelow(x, largest) {
		return largest
	}
	if periods < tightTailFrom || periods&(periods-1) != 0 {
		return nil
	}
	*s.work -= solveCost * s.cycle.Cost()
	rise := positivePart(dense.Sum(s.cycle.Apply(x), -1, x), s.lyapunov)
	if rise == nil {
		return nil
	}
	future := s.cycle.Solve(1, rise)
	if future == nil {
		return nil
	}
	y := dense.Sum(x, 1, future)
	room := 1 - dense.WhitenedGrowth(s.start.Apply(y), whiten)/level
	y = symmetric(dense.Sum(y, room/2, largest))
	if !(room > 0) || !clearlyBelow(x, y) || !clearlyBelow(s.cycle.Apply(y), y) {
		return nil
	}
	return y
}

// positivePart returns a positive semidefinite matrix that is at least m, by dropping the negative
// eigenvalues that m has in the coordinates where the metric is the unit matrix. It is nil on overflow.
func positivePart(m, metric *mat.Dense) *mat.Dense {
	whiten := dense.Whitener(metric)
	var eigen mat.EigenSym
	if whiten == nil || !dense.Finite(m) || !eigen.Factorize(dense.Symmetric(dense.Mul(whiten.T(), m, whiten)), true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	for i := range values {
		values[i] = max(values[i], 0)
	}
	back := dense.Mul(metric, whiten, &vectors)
	return symmetric(dense.Mul(back, mat.NewDiagDense(len(values), values), back.T()))
}
