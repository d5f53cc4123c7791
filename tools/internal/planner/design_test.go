package planner

import (
	"math/cmplx"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/floodloop/floodloop/internal/dense"
)

const setDesign = "modes.m.loops.0.design="

func plantCase(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", "plants", name+".yaml"))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func containsAll(text string, parts []string) bool {
	return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(text, part) })
}

// The norms are those of SciPy 1.10's place_poles.
func TestSeveralInputsGetTheirPolesWithAGainNearSciPys(t *testing.T) {
	for name, want := range map[string]float64{"six-coupled-rods": 128.3, "five-axes": 21.96} {
		setup := mustPlan(t, plantCase(t, name))
		feedback := setup.Modes[0].Loops[0].Laws[0].Loop
		reached := dense.Eigenvalues(feedback.ClosedLoop(feedback.Gain))
		for _, pole := range setup.Scenario.Modes[0].Loops[0].Design.Poles {
			if !slices.ContainsFunc(reached, func(z complex128) bool { return cmplx.Abs(z-pole) < 1e-9 }) {
				t.Errorf("%s: %v is not among %v", name, pole, reached)
			}
		}
		if norm := dense.Norm2(dense.From(feedback.Gain)); norm > 1.2*want {
			t.Errorf("%s: the gain has norm %g, and SciPy's %g", name, norm, want)
		}
	}
}

// The gains are those of SciPy 1.10's solve_discrete_are and place_poles.
func TestSingleInputGainsAreSciPys(t *testing.T) {
	for _, c := range []struct {
		name string
		sets []string
		want []float64
	}{
		{"lqr-unweighted-mode", nil, []float64{-4.29203, 0.12044}},
		{"matlab-text", nil, []float64{-0.06353, -0.26594}},
		{"matlab-text", []string{setDesign + "{lqr: {Q: [1, 0; 0, 1], R: array([[1.]])}}"}, []float64{-0.06353, -0.26594}},
		{"matlab-text", []string{setDesign + "{gain: [-1 -2]}", "plants.P.B=[0. 1.]"}, []float64{-1, -2}},
		{"four-tanks-default", []string{setDesign + "{lqr: {Q: [1 1 1 1], R: [1]}}"}, []float64{-0.75033, -0.35471, -0.11130, -0.01889}},
		{"s-plane-poles", []string{setDesign + "{poles: [0.904837418 0.860707976]}"}, []float64{-0.57749, -2.66861}},
	} {
		setup := mustPlan(t, plantCase(t, c.name), c.sets...)
		gain := setup.Modes[0].Loops[0].Laws[0].Loop.Gain[0]
		if !floats.EqualApprox(gain, c.want, 1e-5) || len(setup.Warnings) > 0 {
			t.Errorf("%s: F = %v, want %v; warnings %q", c.name, gain, c.want, setup.Warnings)
		}
	}
}

func TestADesignThatIsLikelyAMistakeGetsAWarning(t *testing.T) {
	for _, c := range []struct {
		name       string
		sets, want []string
	}{
		{"four-tanks-default", nil, []string{"the cart-pole's poles", "norm 8.6e+07", "design: {lqr: {Q: [1, 1, 1, 1], R: [1]}}",
			"F = [-0.75033, -0.35471, -0.1113, "}},
		{"four-tanks-default", []string{setDesign + "{lqr: {}}"},
			[]string{"the cart-pole's weights", "design: {lqr: {Q: [1, 1, 1, 1], R: [1]}}"}},
		{"s-plane-poles", nil, []string{"discrete time", "inside the unit circle", "exp(sT) for T = 50ms: [0.90484, 0.86071]"}},
		{"s-plane-poles", []string{setDesign + "{poles: [-2+1i, -2-1i]}"}, []string{"[0.90371+0.04522i, 0.90371-0.04522i]"}},
		{"s-plane-poles", []string{setDesign + "{poles: [-0.2, -0.5]}"}, []string{"swing", "[0.990050, 0.97531]"}},
		{"s-plane-poles", []string{setDesign + "{poles: [0.5, 1.1]}"}, []string{"1.1 does not; move it inside"}},
	} {
		setup := mustPlan(t, plantCase(t, c.name), c.sets...)
		warnings := slices.DeleteFunc(setup.Warnings, func(w string) bool { return strings.Contains(w, "even without loss") })
		if len(warnings) != 1 || !containsAll(warnings[0], c.want) {
			t.Errorf("%s %v: %q", c.name, c.sets, setup.Warnings)
		}
		if again := mustPlan(t, resolved(t, setup)); !reflect.DeepEqual(again.Plan, setup.Plan) {
			t.Errorf("%s %v: the resolved scenario gives another plan", c.name, c.sets)
		}
	}
}

func TestAWrongModelOrDesignIsRefusedWithAdvice(t *testing.T) {
	discrete := []string{"A and B are in continuous time", "the whole state is measured", "d2c"}
	for _, c := range []struct {
		name       string
		sets, want []string
	}{
		{"b-as-row", nil, []string{"lab.yaml:10: B has 1 row", "a row for each of the 2 states", "[[0], [1]]"}},
		{"b-as-row", []string{"plants.P.A=[0 1 -5 -2]"}, []string{"A is one list of 4 values"}},
		{"discrete-with-c", nil, append([]string{`unknown key "C"`, `unknown key "sample_time"`, "the loop's interval"}, discrete...)},
		{"matlab-text", []string{"plants.P.D=0"}, discrete},
		{"matlab-text", []string{"plants.P.Ts=0.05"}, discrete},
		{"matlab-text", []string{"plants.P.nominal.dt=0.05"}, discrete},
		{"s-plane-poles", []string{"modes.m.loops.0.design.at=40ms"}, []string{"exp(sT) for T = 40ms: [0.92312, 0.88692]"}},
		{"lqr-unweighted-mode", []string{"plants.P.B=[0; 1]"}, []string{"pole 1.1051709 (mostly state 1)", "check A and B"}},
		{"lqr-unweighted-mode", []string{"plants.P.A.0.0=0"}, []string{"pole 1 (mostly state 1)", "a weight in Q"}},
		{"four-tanks-default", []string{"plants.P.B=[0; 1; 0; 0]"}, []string{"(mostly state 1)", "the cart-pole's poles"}},
	} {
		_, err := plan(plantCase(t, c.name), c.sets...)
		if err == nil || !containsAll(err.Error(), c.want) {
			t.Errorf("%s %v: %v", c.name, c.sets, err)
		}
	}
}
