package moment

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// Restarted is a loop from one mode change to the next. A change wipes all memory but w, which is
// each plant's state and the input that it holds. So the steps begin with w, and the exits end with it.
type Restarted struct {
	// Steps are taken once up to Repeat. The rest recur with the Period.
	Steps  Operator
	Repeat int
	Period time.Duration
	Exits  []Exit
	// Blocks says which of a stay's matrices P belongs to each plant in w.
	Blocks []int
}

// Exit is a moment at which the mode can end. It recurs with the period, unless it comes before the
// steps that recur.
type Exit struct {
	At    time.Duration // since the mode began
	After int           // steps
	// Step leads from the state after those steps to w. It is not random.
	Step Step
}

// Cycle returns the steps that recur.
func (r *Restarted) Cycle() Operator { return r.Steps[r.Repeat:] }

// Covariance returns that of w in the steady state, as the mean over the exits that recur, or nil.
func (r *Restarted) Covariance() *mat.Dense {
	steady := r.Cycle().Covariance()
	if steady == nil {
		return nil
	}
	return r.averageOverExits(steady)
}

// CovarianceAfter is like Covariance for a loop that has run for some periods from rest. It takes longer,
// but solves no equation, and so has an answer however ill-conditioned the loop is.
func (r *Restarted) CovarianceAfter(periods int) *mat.Dense {
	x := mat.NewDense(r.Steps.Size(), r.Steps.Size(), nil)
	for range periods {
		x = r.Cycle().withNoise(x)
	}
	return r.averageOverExits(x)
}

func (r *Restarted) averageOverExits(steady *mat.Dense) *mat.Dense {
	sum, count := mat.NewDense(r.Steps.Size(), r.Steps.Size(), nil), 0.0
	for _, e := range r.Exits {
		if e.After >= r.Repeat {
			sum.Add(sum, r.path(r.Repeat, e).withNoise(steady))
			count++
		}
	}
	return dense.Scaled(1/count, sum)
}

// path returns the steps from one of them on, and through an exit.
func (r *Restarted) path(from int, e Exit) Operator {
	return slices.Concat(r.Steps[from:e.After], Operator{e.Step})
}

// weighted returns the loop with its second moment at the time t multiplied by exp(rate·t), t in seconds.
func (r *Restarted) weighted(rate float64) *Restarted {
	w := *r
	w.Steps, w.Exits = slices.Clone(r.Steps), slices.Clone(r.Exits)
	last := len(w.Steps) - 1
	w.Steps[last] = w.Steps[last].times(math.Exp(rate * r.Period.Seconds() / 2))
	for i, e := range w.Exits {
		w.Exits[i].Step = e.Step.times(math.Exp(rate * e.At.Seconds() / 2))
	}
	return &w
}

// blockDiagonal returns the loop's matrix on w.
func (r *Restarted) blockDiagonal(p []*mat.Dense) *mat.Dense {
	whole, at := mat.NewDense(r.Steps.Size(), r.Steps.Size(), nil), 0
	for _, block := range r.Blocks {
		dense.SetBlock(whole, at, at, p[block])
		at += p[block].RawMatrix().Rows
	}
	return whole
}

// addBlocks adds a share of a matrix on w to each plant's, and leaves out what lies between plants.
func (r *Restarted) addBlocks(p []*mat.Dense, weight float64, whole *mat.Dense) {
	counts := map[int]float64{}
	for _, block := range r.Blocks {
		counts[block]++
	}
	at := 0
	for _, block := range r.Blocks {
		end := at + p[block].RawMatrix().Rows
		p[block] = symmetric(dense.Sum(p[block], weight/counts[block], whole.Slice(at, end, at, end)))
		at = end
	}
}

// Peaks returns the largest second moment that each entry of w has at any exit, without noise, from the
// second moment at the start. It follows the loop until it has died down, or for so many periods.
func (r *Restarted) Peaks(start *mat.Dense, periods int) []float64 {
	peaks := make([]float64, r.Steps.Size())
	note := func(w *mat.Dense) (settled bool) {
		settled = true
		for i := range peaks {
			peaks[i] = max(peaks[i], w.At(i, i))
			settled = settled && w.At(i, i) <= 1e-3*peaks[i]
		}
		return settled
	}
	note(start)
	x, settled := r.Steps[:r.Repeat].Apply(start), false
	for period := 0; period < periods && !settled; period++ {
		settled = true
		for _, e := range r.Exits {
			if e.After >= r.Repeat {
				settled = note(r.path(r.Repeat, e).Apply(x)) && settled
			}
		}
		x = r.Cycle().Apply(x)
	}
	return peaks
}

// After returns the second moment of w after a stay of about some length, without noise.
func (r *Restarted) After(start *mat.Dense, stay time.Duration) *mat.Dense {
	last := r.Exits[len(r.Exits)-1]
	x := r.Steps[:r.Repeat].Apply(start)
	for at := last.At + r.Period; at <= stay; at += r.Period {
		x = r.Cycle().Apply(x)
	}
	return r.path(r.Repeat, last).Apply(x)
}
