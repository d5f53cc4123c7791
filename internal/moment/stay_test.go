package moment

import (
	"errors"
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/draw"
)

// everySecond is a loop that multiplies w by a matrix each second, and can end after each.
func everySecond(a ...float64) *Restarted {
	step := Step{A: mat.NewDense(2, 2, a)}
	exit := Exit{At: time.Second, After: 1, Step: Step{A: dense.Identity(2)}}
	return &Restarted{Steps: Operator{step, step}, Repeat: 1, Period: time.Second, Exits: []Exit{exit}, Blocks: []int{0}}
}

func search(average bool, work float64) StaySearch {
	return StaySearch{Sizes: []int{2}, Average: average, Trials: 16, Work: work, Accept: func(*Stay) bool { return true }}
}

// alternation returns the spectral radius of a stay in one loop and then in another.
func alternation(loops []*Restarted, first, second int) float64 {
	var a, b mat.Dense
	a.Pow(loops[0].Steps[0].A, first)
	b.Pow(loops[1].Steps[0].A, second)
	return dense.SpectralRadius(dense.Mul(&a, &b))
}

func TestAStayIsSafeAndLittleLongerThanSwitchingAllows(t *testing.T) {
	for _, pole := range []float64{0.7, 0.95, 0.998} {
		loops := []*Restarted{everySecond(pole, 6*(1-pole), 0, pole), everySecond(pole, 0, 6*(1-pole), pole)}
		unstableUpTo := 0
		for steps := 1; steps < 5000; steps++ {
			if alternation(loops, steps, steps) >= 1 {
				unstableUpTo = steps
			}
		}
		least, err := FindStay(loops, search(false, 1e11))
		if err != nil || least.Time.Seconds() <= float64(unstableUpTo) || least.Time.Seconds() > 1.1*float64(unstableUpTo)+1 {
			t.Fatalf("pole %v: unstable up to %d steps; certified %+v, %v", pole, unstableUpTo, least, err)
		}
		// An average may be kept by one short stay and one long one.
		average, err := FindStay(loops, search(true, 1e11))
		if err != nil || average.Rate <= 0 {
			t.Fatal(average, err)
		}
		both := int(math.Ceil(2 * average.Time.Seconds()))
		for short := 1; short < both; short++ {
			if alternation(loops, short, both-short) >= 1 {
				t.Fatalf("pole %v: stays of %d and %d steps are unstable, and the average is %v", pole, short, both-short, average.Time)
			}
		}
	}
}

func TestTheSearchSaysWhyItFindsNoStay(t *testing.T) {
	stable := everySecond(0.999, 1, 0, 0.999)
	refuse := search(false, 1e11)
	refuse.Accept = func(*Stay) bool { return false }
	if _, err := FindStay([]*Restarted{stable, everySecond(1.01, 0, 0, 0)}, search(false, 1e11)); !errors.Is(err, ErrNoLyapunov) {
		t.Errorf("with an unstable loop: %v", err)
	}
	if _, err := FindStay([]*Restarted{stable}, search(false, 1e5)); !errors.Is(err, ErrWorkLimit) {
		t.Errorf("with little work: %v", err)
	}
	if _, err := FindStay([]*Restarted{stable}, refuse); !errors.Is(err, ErrRounding) {
		t.Errorf("with a check that refuses: %v", err)
	}
}

func TestSeveralRandomStepsAgreeWithTheirKroneckerMatrix(t *testing.T) {
	for seed := range int64(20) {
		count := int64(0)
		random := func(rows, columns int) *mat.Dense {
			m := mat.NewDense(rows, columns, nil)
			m.Apply(func(int, int, float64) float64 {
				count++
				return 0.5 * draw.New(seed, draw.Design).With(count).Normal()
			}, m)
			return m
		}
		var op Operator
		gamma := dense.Identity(9)
		for _, size := range [][2]int{{4, 3}, {2, 4}, {3, 2}} {
			root := random(2, 2) // δ is root times two independent draws of variance 1
			step := Step{A: random(size[0], size[1]), In: random(2, size[1]), Out: random(size[0], 2), Cov: dense.Mul(root, root.T())}
			var whole, term mat.Dense
			whole.Kronecker(step.A, step.A)
			for k := range 2 {
				part := dense.Mul(step.Out, mat.NewDiagDense(2, mat.Col(nil, k, root)), step.In)
				term.Kronecker(part, part)
				whole.Add(&whole, &term)
			}
			op = append(op, step)
			gamma = dense.Mul(&whole, gamma)
		}
		want := dense.SpectralRadius(gamma)
		if got := op.Radius(1e-9); math.Abs(got-want) > 1e-7*max(1, want) || (op.Lyapunov() != nil) != (want < 1) {
			t.Errorf("seed %d: radius %v, want %v", seed, got, want)
		}
	}
}
