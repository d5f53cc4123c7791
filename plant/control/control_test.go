package control

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/internal/property"
	"github.com/floodloop/floodloop/plant"
)

const ms = time.Millisecond

func cartPole(interval time.Duration) Model {
	spec := plant.IP02().Spec("A")
	a, b := spec.Discretize(interval)
	return Model{a, b}
}

func papersGain(t *testing.T, interval time.Duration) [][]float64 {
	t.Helper()
	poles, err := MovePoles([]complex128{0.8, 0.85, 0.9, 0.9}, 40*ms, interval)
	if err != nil {
		t.Fatal(err)
	}
	gain, err := Place(cartPole(interval), poles)
	if err != nil {
		t.Fatal(err)
	}
	return gain
}

func TestThePapersPolesGiveTheGainsThatNumPyDoes(t *testing.T) {
	for interval, want := range map[time.Duration][]float64{
		20 * ms: {3.079166, -23.248532, 10.664505, -4.655702},
		40 * ms: {3.073456, -24.247649, 10.688121, -4.873490},
	} {
		if got := papersGain(t, interval)[0]; floats.Distance(got, want, math.Inf(1)) > 1e-6 {
			t.Errorf("%v: %v, want %v", interval, got, want)
		}
	}
}

func anyModel(t *rapid.T) Model {
	n, m := rapid.IntRange(1, 6).Draw(t, "states"), rapid.IntRange(1, 3).Draw(t, "inputs")
	key := draw.Key(rapid.Uint64().Draw(t, "entries"))
	joint := mat.NewDense(n, n+m, nil)
	joint.Apply(func(i, j int, _ float64) float64 { return 0.6 * key.With(int64(i)).With(int64(j)).Normal() }, joint)
	return Model{dense.Rows(joint.Slice(0, n, 0, n)), dense.Rows(joint.Slice(0, n, n, n+m))}
}

func TestPlacePutsThePolesWhereAsked(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		model := anyModel(t)
		poles := []complex128{0.3 + 0.4i, 0.3 - 0.4i, -0.5, 0.9, 0, 0.6}[:len(model.A)]
		if len(poles) == 1 {
			poles[0] = 0.5
		}
		gain, err := Place(model, poles)
		var eigen mat.Eigen
		if err != nil || !eigen.Factorize(model.ClosedLoop(gain), mat.EigenNone) {
			t.Fatal(err)
		}
		for _, p := range poles {
			if !slices.ContainsFunc(eigen.Values(nil), func(q complex128) bool { return cmplx.Abs(p-q) < 1e-5 }) {
				t.Fatalf("%v is not among %v", p, eigen.Values(nil))
			}
		}
	})
}

func TestPlaceNeedsEveryInputOfTwoIntegrators(t *testing.T) {
	two := Model{dense.Diagonal(1, 1), dense.Diagonal(0.1, 0.1)}
	if gain, err := Place(two, []complex128{0.5, 0.7}); err != nil || math.Abs(dense.SpectralRadius(two.ClosedLoop(gain))-0.7) > 1e-9 {
		t.Errorf("%v, %v", gain, err)
	}
	one := Model{two.A, [][]float64{{0.1}, {0.1}}}
	if _, err := Place(one, []complex128{0.5, 0.7}); !errors.Is(err, ErrUncontrollable) {
		t.Errorf("with one input: %v", err)
	}
	if _, err := LQR(one, Cost{dense.Diagonal(1, 1), dense.Diagonal(1)}); !errors.Is(err, ErrNoLQR) {
		t.Errorf("LQR with one input: %v", err)
	}
	if _, err := Place(two, []complex128{0.5 + 0.1i, 0.7}); !errors.Is(err, ErrUnpaired) {
		t.Errorf("half a pair: %v", err)
	}
}

func TestLQRIsTheLimitOfTheRiccatiRecursion(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		model := anyModel(t)
		a, b := dense.From(model.A), dense.From(model.B)
		q, r := dense.Identity(len(model.A)), dense.Identity(len(model.B[0]))
		var f mat.Dense
		for p, i := q, 0; i < 1000; i++ {
			if err := f.Solve(dense.Sum(r, 1, dense.Mul(b.T(), p, b)), dense.Mul(b.T(), p, a)); err != nil {
				t.Fatal(err)
			}
			f.Scale(-1, &f)
			closed := model.ClosedLoop(dense.Rows(&f))
			p = dense.Sum(dense.Sum(q, 1, dense.Mul(f.T(), &f)), 1, dense.Mul(closed.T(), p, closed))
		}
		if gain, err := LQR(model, Cost{dense.Rows(q), dense.Rows(r)}); err != nil || !mat.EqualApprox(dense.From(gain), &f, 1e-6) {
			t.Fatalf("%v, %v; want %v", gain, err, dense.Rows(&f))
		}
	})
}

func TestForEqualPlantsTheJointLQRSplits(t *testing.T) {
	models := slices.Repeat([]Model{cartPole(10 * ms)}, 5)
	costs := slices.Repeat([]Cost{{dense.Diagonal(0.75, 4, 0, 0), dense.Diagonal(0.1)}}, 5)
	split, err := Synchronize(models, costs, dense.Diagonal(5, 0, 0, 0))
	joint, jointErr := synchronizeUnequal(models, costs, dense.Diagonal(5, 0, 0, 0))
	if err != nil || jointErr != nil {
		t.Fatal(err, jointErr)
	}
	for i := range joint {
		for j := range joint {
			if !floats.EqualApprox(split[i][j][0], joint[i][j][0], 1e-7) || joint[i][j][0][0] == 0 {
				t.Errorf("block %d, %d: %v against %v", i, j, split[i][j], joint[i][j])
			}
		}
	}
}

func TestWithoutLossThePredictorHidesTheDelay(t *testing.T) {
	p := Predictor{Model: cartPole(40 * ms), Gain: papersGain(t, 40*ms)}
	memory, x, u := p.Start(), []float64{0.1, 0.02, 0, 0}, []float64{0}
	var last []float64
	for k := range 30 {
		nominal := []float64{0}
		dense.AddProduct(nominal, p.Gain, x)
		if k >= 2 && math.Abs(u[0]-nominal[0]) > 1e-9 {
			t.Fatalf("step %d applies %v, and F x is %v", k, u, nominal)
		}
		// Every third measurement is lost, which an exact model does not feel either.
		if k%3 == 0 {
			last = nil
		}
		memory = p.Step(memory, last)
		last, x, u = x, p.next(x, u), memory.Input
	}
}
