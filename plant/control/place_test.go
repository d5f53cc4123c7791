package control

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/plant"
)

// sampled returns the zero-order-hold model of a model in continuous time.
func sampled(continuous Model, interval time.Duration) Model {
	spec := plant.Spec{A: continuous.A, B: continuous.B}
	a, b := spec.Discretize(interval)
	return Model{a, b}
}

func randomMatrix(key draw.Key, rows, columns int, deviation float64) *mat.Dense {
	m := mat.NewDense(rows, columns, nil)
	m.Apply(func(i, j int, _ float64) float64 { return deviation * key.With(int64(i)).With(int64(j)).Normal() }, m)
	return m
}

// randomModel has eigenvalues that fill about the unit disc.
func randomModel(seed int64, states, inputs int) Model {
	key := draw.New(seed, draw.Design)
	a := randomMatrix(key.WithText("A"), states, states, 1/math.Sqrt(float64(states)))
	return Model{dense.Rows(a), dense.Rows(randomMatrix(key.WithText("B"), states, inputs, 1))}
}

// rotation returns an orthogonal matrix, which hides a model's structure.
func rotation(n int) *mat.Dense {
	var qr mat.QR
	qr.Factorize(randomMatrix(1, n, n, 1))
	var q mat.Dense
	qr.QTo(&q)
	return &q
}

func rotated(m Model) Model {
	q := rotation(len(m.A))
	return Model{dense.Rows(dense.Mul(q, dense.From(m.A), q.T())), dense.Rows(dense.Mul(q, dense.From(m.B)))}
}

func evenlySpaced(n int, first, last float64) []complex128 {
	var poles []complex128
	for _, x := range floats.Span(make([]float64, n), first, last) {
		poles = append(poles, complex(x, 0))
	}
	return poles
}

// mustPlace requires each pole to be within a distance of an eigenvalue of its own, and returns the gain.
func mustPlace(t *testing.T, name string, m Model, poles []complex128, within float64) *mat.Dense {
	t.Helper()
	gain, err := Place(m, poles)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	reached := dense.Eigenvalues(m.ClosedLoop(gain))
	for _, p := range poles {
		i := slices.IndexFunc(reached, func(z complex128) bool { return cmplx.Abs(z-p) <= within })
		if i < 0 {
			t.Fatalf("%s: %v is not among %v", name, p, reached)
		}
		reached = slices.Delete(reached, i, i+1)
	}
	return dense.From(gain)
}

// The plants are from Kautsky, Nichols and Van Dooren (1985) and from Byers and Nash (1989), as the
// tests of the Modelica_LinearSystems2 library give them. The norms are those of SciPy 1.10's
// place_poles at 50 ms.
func TestBenchmarkPlantsGetTheirPolesWithAGainNearSciPys(t *testing.T) {
	for name, c := range map[string]struct {
		a, b  [][]float64
		poles []complex128
		norm  float64
	}{
		"chemical reactor": {
			[][]float64{
				{1.38, -0.2077, 6.715, -5.676}, {-0.5814, -4.29, 0, 0.675}, {1.067, 4.273, -6.654, 5.893}, {0.048, 4.273, 1.343, -2.104},
			},
			[][]float64{{0, 0}, {5.679, 0}, {1.136, -3.146}, {1.136, 0}},
			[]complex128{-0.2, -0.5, -5.05657, -8.66589}, 1.0606,
		},
		"distillation column": {
			[][]float64{
				{-0.1094, 0.0628, 0, 0, 0}, {1.306, -2.132, 0.9807, 0, 0}, {0, 1.595, -3.149, 1.547, 0},
				{0, 0.0355, 2.632, -4.257, 1.855}, {0, 0.00227, 0, 0.1636, -0.1625},
			},
			[][]float64{{0, 0}, {0.0638, 0}, {0.0838, -0.1396}, {0.1004, -0.206}, {0.0063, -0.0128}},
			[]complex128{-0.2, -0.5, -1, -1 + 1i, -1 - 1i}, 218.02,
		},
		"nuclear rocket": {
			[][]float64{{-65, 65, -19.5, 19.5}, {0.1, -0.1, 0, 0}, {1, 0, -0.5, -1}, {0, 0, 0.4, 0}},
			[][]float64{{65, 0}, {0, 0}, {0, 0}, {0, 0.4}},
			[]complex128{-1, -2, -3, -4}, 45.395,
		},
		"Byers and Nash 4, whose poles are the open loop's": {
			[][]float64{{0, 1, 0}, {0, 0, 1}, {-6, -11, -6}},
			[][]float64{{1, 1}, {0, 1}, {1, 1}},
			[]complex128{-1, -2, -3}, 8.3621,
		},
		"Byers and Nash 6": {
			[][]float64{
				{5.8765, 9.3456, 4.5634, 9.352}, {6.6526, 0.5867, 3.5829, 0.6534}, {0, 9.6738, 7.4876, 4.7654}, {0, 0, 6.6784, 2.5678},
			},
			[][]float64{{3.9878, 0.5432}, {0, 2.765}, {0, 0}, {0, 0}},
			[]complex128{-29.4986, -10.0922, 2.5201 + 6.89i, 2.5201 - 6.89i}, 13.154,
		},
	} {
		for i, s := range c.poles {
			c.poles[i] = cmplx.Exp(s * 0.05)
		}
		gain := mustPlace(t, name, sampled(Model{c.a, c.b}, 50*ms), c.poles, 1e-9)
		if norm := dense.Norm2(gain); norm > 1.5*c.norm {
			t.Errorf("%s: the gain has norm %g, and SciPy's %g", name, norm, c.norm)
		}
	}
}

func TestRandomPlantsWithSeveralInputsGetTheirPoles(t *testing.T) {
	for seed := range int64(17) {
		states := 4 + int(seed)
		model := randomModel(seed, states, min(5, 2+states/5))
		poles := append(evenlySpaced(states-2, 0.7, 0.98), 0.9+0.1i, 0.9-0.1i)
		mustPlace(t, "sampled", sampled(model, 40*ms), poles, 1e-5)
		mustPlace(t, "discrete", model, append(evenlySpaced(states-2, -0.9, 0.9), 0.5i, -0.5i), 1e-8)
	}
	mustPlace(t, "large", sampled(randomModel(1, 60, 15), 50*ms), evenlySpaced(60, 0.5, 0.9), 1e-8)
}

func TestAwkwardPlantsGetTheirPoles(t *testing.T) {
	base := sampled(randomModel(1, 6, 2), 50*ms)
	poles := evenlySpaced(6, 0.7, 0.95)
	mixed := dense.Mul(dense.From(base.B), randomMatrix(2, 2, 4, 1))
	units := scaling{[]float64{1e-6, 1e5, 1, 1e-3, 1e6, 10}, []float64{1e-3, 1e3}}
	hidden := rotated(Model{[][]float64{{1, 0.1, 0.2}, {0, 1, 0.3}, {0, 0, 0.5}}, [][]float64{{0}, {0.1}, {0}}})
	// One input drives a chain of three integrators, so two double poles cannot both have two eigenvectors.
	uneven := Model{[][]float64{{0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 0}, {0, 0, 0, 0}}, [][]float64{{0, 0}, {0, 0}, {1, 0}, {0, 1}}}
	for name, c := range map[string]struct {
		model  Model
		poles  []complex128
		within float64
	}{
		"B of deficient rank":         {Model{base.A, dense.Rows(mixed)}, poles, 1e-8},
		"more inputs than states":     {randomModel(2, 3, 5), []complex128{0.5 + 0.1i, 0.5 - 0.1i, 0.5}, 1e-12},
		"a pair that is all but real": {randomModel(2, 2, 2), []complex128{0.5 + 1.2e-12i, 0.5 - 0.8e-12i}, 1e-9},
		"badly scaled":                {units.apply(base), poles, 1e-8},
		"a short interval":            {sampled(randomModel(1, 6, 2), ms/10), evenlySpaced(6, 0.9994, 0.9999), 1e-11},
		"the open loop's poles":       {base, dense.Eigenvalues(dense.From(base.A)), 1e-10},
		"an unreachable mode kept":    {hidden, []complex128{0.8, 0.5, 0.9}, 1e-10},
		"no input at all":             {Model{dense.Diagonal(0.5, 0.6), [][]float64{{0}, {0}}}, []complex128{0.6, 0.5}, 0},
		"repeated twice":              {base, []complex128{0.7, 0.7, 0.8, 0.8, 0.9, 0.9}, 1e-9},
		"repeated six times":          {base, slices.Repeat([]complex128{0.9}, 6), 1e-3},
		"a repeated pair":             {base, slices.Repeat([]complex128{0.9 + 0.1i, 0.9 - 0.1i}, 3), 1e-3},
		"uneven chains":               {sampled(uneven, 50*ms), []complex128{0.8, 0.8, 0.9, 0.9}, 1e-6},
	} {
		mustPlace(t, name, c.model, c.poles, c.within)
	}
}

func TestADeadbeatLoopSettlesInTheFewestSteps(t *testing.T) {
	model := randomModel(3, 12, 4)
	closed := model.ClosedLoop(dense.Rows(mustPlace(t, "deadbeat", model, make([]complex128, 12), 1e-3)))
	if left := mat.Norm(dense.Mul(closed, closed, closed), 2); left > 1e-10 {
		t.Errorf("%g is left after three steps", left)
	}
}

func TestAPlacementThatFailsNamesTheCause(t *testing.T) {
	stuck := Model{dense.Diagonal(0.9, 1.25, 0.5), [][]float64{{1, 0}, {0, 0}, {0, 1}}}
	_, err := Place(stuck, []complex128{0.1, 0.2, 0.3})
	if !errors.Is(err, ErrUncontrollable) || !strings.Contains(err.Error(), "pole 1.25 (mostly state 2)") {
		t.Errorf("an unreachable mode: %v", err)
	}
	_, err = Place(sampled(randomModel(1, 25, 1), 50*ms), evenlySpaced(25, 0.5, 0.9))
	if !errors.Is(err, ErrPolesMissed) || !strings.Contains(err.Error(), "misses the pole") {
		t.Errorf("25 states to one input: %v", err)
	}
}

func TestThePoleCheckTellsRoundingFromAMiss(t *testing.T) {
	fourfold := slices.Repeat([]complex128{0.9}, 4)
	for name, c := range map[string]struct {
		asked, reached []complex128
		hit            bool
	}{
		"close":                    {[]complex128{0.5, 0.9}, []complex128{0.900001, 0.5}, true},
		"off":                      {[]complex128{0.5, 0.9}, []complex128{0.9001, 0.5}, false},
		"one pole reached twice":   {[]complex128{0.5, 0.9}, []complex128{0.5, 0.5}, false},
		"off for a short interval": {[]complex128{0.9999}, []complex128{0.999905}, false},
		"split by rounding":        {fourfold, []complex128{0.901, 0.899, 0.9 + 0.001i, 0.9 - 0.001i}, true},
		"a cluster moved":          {fourfold, slices.Repeat([]complex128{0.9001}, 4), false},
		"a cluster torn":           {fourfold, []complex128{0.89, 0.91, 0.9, 0.9}, false},
	} {
		if check := checkPoles(c.asked, c.reached); check.hit != c.hit {
			t.Errorf("%s: %+v", name, check)
		}
	}
}

func TestTheCharacteristicPolynomialConfirmsOnlyTheRightGain(t *testing.T) {
	model, poles := cartPole(40*ms), []complex128{0.8, 0.85, 0.9 + 0.05i, 0.9 - 0.05i}
	gain := mustPlace(t, "cart-pole", model, poles, 1e-9)
	if !rootsConfirmed(model, gain, poles) {
		t.Error("the right gain is not confirmed")
	}
	poles[0] += 3e-5
	if rootsConfirmed(model, gain, poles) {
		t.Error("a pole that is 3e-5 off is confirmed")
	}
}

func TestTheGradientOfTheGainsCostMatchesFiniteDifferences(t *testing.T) {
	form := newStaircase(randomModel(4, 5, 2), rankTolerance)
	s := newAssignment(form, shift([]complex128{0.1, 0.5 + 0.2i, 0.7i}))
	s.randomize(1)
	parameters := s.parameters()
	_, got := s.cost(parameters, 0.1)
	want := fd.Gradient(nil, func(x []float64) float64 {
		cost, _ := s.cost(x, 0.1)
		return cost
	}, parameters, &fd.Settings{Formula: fd.Central})
	if !floats.EqualApprox(got, want, 1e-5) {
		t.Errorf("%v, want %v", got, want)
	}
}
