package control

import (
	"errors"
	"math"
	"math/cmplx"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

func moduli(poles []complex128) []float64 {
	var sizes []float64
	for _, p := range poles {
		sizes = append(sizes, cmplx.Abs(p))
	}
	floats.Argsort(sizes, make([]int, len(sizes)))
	return sizes
}

// With Q = 0, the stabilizing solution mirrors each unstable pole in the unit circle and leaves the others.
func TestWithoutWeightsLQRMirrorsTheUnstablePoles(t *testing.T) {
	units := scaling{[]float64{1e-5, 1e4, 1, 1e-2, 1e5, 10}, []float64{1, 1}}
	singular := Model{[][]float64{{0, 1, 0}, {0, 0, 1}, {0, 0, 2}}, [][]float64{{0}, {0}, {1}}}
	for name, model := range map[string]Model{
		"plain":            sampled(randomModel(1, 6, 2), 50*ms),
		"a short interval": sampled(randomModel(2, 6, 1), 100*time.Microsecond),
		"badly scaled":     units.apply(sampled(randomModel(3, 6, 2), 50*ms)),
		"a singular A":     singular,
	} {
		n := len(model.A)
		gain, err := LQR(model, Cost{dense.Rows(mat.NewDense(n, n, nil)), dense.Rows(dense.Identity(len(model.B[0])))})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		mirrored := dense.Eigenvalues(dense.From(model.A))
		for i, p := range mirrored {
			if cmplx.Abs(p) > 1 {
				mirrored[i] = 1 / p
			}
		}
		got := moduli(dense.Eigenvalues(model.ClosedLoop(gain)))
		if !floats.EqualApprox(got, moduli(mirrored), 1e-8) {
			t.Errorf("%s: %v, want %v", name, got, moduli(mirrored))
		}
	}
}

// Twelve unstable modes to one input give X a condition number beyond 1e16.
func TestLQRSolvesAnIllConditionedEquation(t *testing.T) {
	const n = 12
	rates := floats.Span(make([]float64, n), 1, n)
	model := sampled(Model{dense.Diagonal(rates...), dense.Rows(mat.NewDense(n, 1, ones(n)))}, 50*ms)
	gain, err := LQR(model, Cost{dense.Rows(mat.NewDense(n, n, nil)), dense.Diagonal(1)})
	if err != nil {
		t.Fatal(err)
	}
	// For a diagonal A, the gain that mirrors the poles follows from partial fractions.
	for i := range n {
		a := model.A[i][i]
		want := -1 / model.B[i][0]
		for j := range n {
			want *= a - 1/model.A[j][j]
			if j != i {
				want /= a - model.A[j][j]
			}
		}
		if math.Abs(gain[0][i]/want-1) > 1e-5 {
			t.Errorf("entry %d is %g, want %g", i, gain[0][i], want)
		}
	}
}

func TestWhereNoLQRExistsTheErrorSaysWhy(t *testing.T) {
	q := rotation(3)
	lastOnly := dense.Rows(dense.Mul(q, dense.From(dense.Diagonal(0, 0, 1)), q.T()))
	unit := dense.Diagonal(1, 1, 1)
	all, notFirst := [][]float64{{1}, {1}, {1}}, [][]float64{{0}, {1}, {1}}
	for name, c := range map[string]struct {
		a, b, q [][]float64
		cause   error
		pole    string
	}{
		"unreachable and unstable":     {dense.Diagonal(2, -1, -2), notFirst, unit, ErrUnstabilizable, "pole 1.1051709 "},
		"an unreachable integrator":    {dense.Diagonal(0, -1, -2), notFirst, unit, ErrUnstabilizable, "pole 1 "},
		"an unweighted integrator":     {dense.Diagonal(0, -1, -2), all, lastOnly, ErrUnweighted, "pole 1 "},
		"unweighted double integrator": {[][]float64{{0, 1, 0}, {0, 0, 0}, {0, 0, -1}}, all, lastOnly, ErrUnweighted, "poles "},
		"an unweighted oscillator":     {[][]float64{{0, 2, 0}, {-2, 0, 0}, {0, 0, -1}}, all, lastOnly, ErrUnweighted, "0.99500417+0.0998"},
	} {
		_, err := LQR(sampled(rotated(Model{c.a, c.b}), 50*ms), Cost{c.q, dense.Diagonal(1)})
		if !errors.Is(err, ErrNoLQR) || !errors.Is(err, c.cause) || !strings.Contains(err.Error(), c.pole) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTheRiccatiCheckRefusesAWrongSolution(t *testing.T) {
	// x = 1 + 4x − 4x² / (1 + x) has the roots 2 ± √5, of which the larger is stabilizing.
	one := dense.Identity(1)
	equation := riccatiEquation{dense.From(dense.Diagonal(2)), one, one, one}
	for x, want := range map[float64]bool{2 + math.Sqrt(5): true, 2.001 + math.Sqrt(5): false, 2 - math.Sqrt(5): false} {
		solution := dense.From(dense.Diagonal(x))
		if s, _ := equation.judge(solution, equation.gain(solution)); s.accepted() != want {
			t.Errorf("x = %g: %+v", x, s)
		}
	}
}

func TestAFilterThatCannotSeeAnUnstableModeIsRefused(t *testing.T) {
	for _, pole := range []float64{1, 1.1} {
		model := Model{dense.Diagonal(0.5, pole), [][]float64{{1}, {1}}}
		_, err := Kalman(model, dense.Diagonal(1, 1), []float64{1})
		if !errors.Is(err, ErrNoFilter) || !strings.Contains(err.Error(), "(mostly state 2)") {
			t.Errorf("pole %g: %v", pole, err)
		}
	}
}

func TestTheJointLQRStabilizesUnweightedModes(t *testing.T) {
	first := sampled(Model{dense.Diagonal(-1, 2), [][]float64{{1}, {1}}}, 10*ms)
	cost := Cost{dense.Diagonal(1, 0), dense.Diagonal(1)}
	for _, rate := range []float64{2, 3} {
		second := sampled(Model{dense.Diagonal(-1, rate), [][]float64{{1}, {1}}}, 10*ms)
		models := []Model{first, second}
		gains, err := Synchronize(models, []Cost{cost, cost}, dense.Diagonal(5, 0))
		if err != nil {
			t.Fatal(err)
		}
		closed := mat.NewDense(4, 4, nil)
		for i, m := range models {
			dense.SetBlock(closed, 2*i, 2*i, m.ClosedLoop(gains[i][i]))
			dense.SetBlock(closed, 2*i, 2*(1-i), dense.Mul(dense.From(m.B), dense.From(gains[i][1-i])))
		}
		if radius := dense.SpectralRadius(closed); radius >= 1 {
			t.Errorf("rate %g: radius %g", rate, radius)
		}
	}
}
