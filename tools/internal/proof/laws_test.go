package proof_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/certificate"
	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/tools/internal/catalog"
	"github.com/floodloop/floodloop/tools/internal/proof"
	"github.com/floodloop/floodloop/tools/internal/proof/closedloop"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// byMatrices is a controller that does just what its matrices say.
type byMatrices struct{ m control.Matrices }

func (c byMatrices) MemorySize() int            { return len(c.m.A) }
func (c byMatrices) Matrices() control.Matrices { return c.m }

func (c byMatrices) Step(answer, memory, measurement []float64) {
	before := slices.Clone(memory)
	clear(memory)
	if measurement == nil {
		dense.AddProduct(memory, c.m.LostA, before)
		dense.AddProduct(answer, c.m.LostC, before)
		return
	}
	dense.AddProduct(memory, c.m.A, before)
	dense.AddProduct(memory, c.m.B, measurement)
	dense.AddProduct(answer, c.m.C, before)
	dense.AddProduct(answer, c.m.D, measurement)
}

// matrixPredictor is the paper's predictor, with the memory x̂(k−1), û(k−1), û(k).
type matrixPredictor struct{}

func (matrixPredictor) UsesGain() {}

func (matrixPredictor) NewController(loop control.Loop) (control.Controller, error) {
	a, b, f := dense.From(loop.A), dense.From(loop.B), dense.From(loop.Gain)
	n, m := b.Dims()
	size := n + 2*m
	fromMemory, fromReading := mat.NewDense(size, size, nil), mat.NewDense(size, n, nil)
	dense.SetBlock(fromReading, 0, 0, a)
	dense.SetBlock(fromReading, n+m, 0, dense.Mul(f, a, a))
	dense.SetBlock(fromMemory, 0, n, b)
	dense.SetBlock(fromMemory, n, n+m, dense.Identity(m))
	dense.SetBlock(fromMemory, n+m, n, dense.Mul(f, a, b))
	dense.SetBlock(fromMemory, n+m, n+m, dense.Mul(f, b))
	lost := mat.DenseCopyOf(fromMemory)
	dense.SetBlock(lost, 0, 0, fromReading) // the estimate stands in for the measurement

	c := control.Matrices{A: dense.Rows(fromMemory), B: dense.Rows(fromReading), LostA: dense.Rows(lost)}
	c.C, c.D, c.LostC = c.A[n+m:], c.B[n+m:], c.LostA[n+m:]
	return byMatrices{c}, nil
}

// pi controls a plant with one state. If a measurement is lost, it answers with its integral alone.
type pi struct {
	P float64 `yaml:"p"`
	I float64 `yaml:"i"` // per second
}

func (law pi) NewController(loop control.Loop) (control.Controller, error) {
	i, one := law.I*loop.Interval.Seconds(), [][]float64{{1}}
	return byMatrices{control.Matrices{A: one, B: [][]float64{{-i}}, C: one, D: [][]float64{{-i - law.P}}, LostA: one, LostC: one}}, nil
}

func init() {
	for name, law := range map[string]control.Law{"matrix-predictor": matrixPredictor{}, "pi": pi{P: 10, I: 30}} {
		if err := catalog.Laws.Register(name, law, scenario.CheckDefaults); err != nil {
			panic(err)
		}
	}
}

func TestThePredictorAsMatricesHasThePredictorsOwnProof(t *testing.T) {
	const cartPole = `
network: {topology: {line: {nodes: 2}}}
plants: {A: {node: 1, measurement_noise: [0.001, 0.002, 0.01, 0.02]}}
modes: {m: {loops: [{type: remote, plants: [A], controller: 2, interval: 20ms}]}}
`
	for name, c := range map[string]struct {
		text   string
		source proof.Source
	}{
		"no loss":                   {cartPole, proof.Source{Given: new(1.0)}},
		"some loss":                 {cartPole, proof.Source{Given: new(0.55)}},
		"too much loss":             {cartPole, proof.Source{Given: new(0.25)}},
		"joint loss, off its model": {pair, proof.Source{Rounds: 5000}},
	} {
		want := mustPlan(t, c.text).Subject().Verify(c.source).Loops[0]
		got := mustPlan(t, c.text, "modes.m.loops.0.law=matrix-predictor").Subject().Verify(c.source).Loops[0]
		if got.Verdict != want.Verdict || math.Abs(got.SpectralRadius-want.SpectralRadius) > 1e-6 ||
			math.Abs(*got.CriticalDelivery-*want.CriticalDelivery) > 1e-3 {
			t.Errorf("%s: %s with the radius %v down to %v, want %s with %v down to %v",
				name, got.Verdict, got.SpectralRadius, *got.CriticalDelivery, want.Verdict, want.SpectralRadius, *want.CriticalDelivery)
		}
		if !got.Stable {
			continue
		}
		if err := certificate.CheckCycle(got.Steps, got.P); err != nil || got.Law != "matrix-predictor" {
			t.Errorf("%s: the certificate of the law %q: %v", name, got.Law, err)
		}
		for i := range got.A {
			if ratio := got.Covariance[i][i] / want.Covariance[i][i]; math.Abs(ratio-1) > 1e-6 {
				t.Errorf("%s: state %d has %v times the predictor's variance", name, i, ratio)
			}
		}
	}
}

const underPI = `
duration: 20m
record: {interval: 0s}
network: {topology: {line: {nodes: 2}}}
plants: {A: {model: linear, node: 1, A: [[1]], B: [[1]], initial: [0.01], process_noise: [0.1], measurement_noise: [0.05]}}
modes: {m: {loops: [{type: remote, plants: [A], controller: 2, interval: 20ms, law: pi}]}}
events: [{at: 0s, drop: {probability: 0.3}}]
`

var onItsOwnNode = []string{"modes.m.loops.0.type=local", "modes.m.loops.0.controller=null"}

func TestARemotePILoopsVarianceIsThatOfARun(t *testing.T) {
	if testing.Short() {
		t.Skip("a long statistical test")
	}
	setup := mustPlan(t, underPI)
	proven := func(delivery float64) float64 {
		return setup.Subject().Verify(proof.Source{Given: &delivery}).Loops[0].Covariance[0][0]
	}
	// The comparison must be able to tell a proof that ignores the loss.
	variance := math.Pow(emulate(t, setup.Plan, nil).Plants[0].RMS()[0], 2)
	if math.Abs(variance/proven(0.7)-1) > 0.05 || math.Abs(variance/proven(1)-1) < 0.1 {
		t.Errorf("the variance is %v, by the proof %v, and without loss %v", variance, proven(0.7), proven(1))
	}
}

func TestALocalPILoopsVarianceIsThatOfARun(t *testing.T) {
	if testing.Short() {
		t.Skip("a long statistical test")
	}
	setup := mustPlan(t, underPI, onItsOwnNode...)
	loop, tasks := setup.Subject().Loops[0], setup.Plan.Platform.Tasks
	model := closedloop.LocalLaw{
		Plant: closedloop.NewPlant(&setup.Plan.Plants[0].Spec), Law: loop.Law,
		Interval: loop.Interval, Delay: tasks.Sense + tasks.Control + tasks.Actuate,
	}
	proven := model.Restarted(closedloop.Midway(loop.Interval), true).Cycle().Covariance().At(0, 0)
	if variance := math.Pow(emulate(t, setup.Plan, nil).Plants[0].RMS()[0], 2); math.Abs(variance/proven-1) > 0.05 {
		t.Errorf("the variance is %v, and by the proof %v", variance, proven)
	}
}

// With perfect clocks and no loss, the steps of a stay's certificate are the run itself.
func TestTheCertifiedMapOfAStayUnderPIIsWhatTheEmulatorDoes(t *testing.T) {
	setup := mustPlan(t, underPI, "duration=3s", "record.interval=1ms", "events=[{at: 100ms, every: 230ms, mode: [near, m], rounds: 1}]",
		"plants.A={model: linear, node: 1, A: [[1]], B: [[1]], initial: [1]}",
		"modes.near={loops: [{type: local, plants: [A], interval: 7ms, law: pi, params: {p: 4, i: 20}}]}",
		"platform.clocks={drift_ppm: 0, reference_error: 0s, task_error: 0s, ap_hz: 1e10}")
	run, compared := record(t, setup.Plan), map[string]int{}
	for _, c := range setup.Subject().Verify(proof.Source{Given: new(1.0)}).StayCertificates {
		for _, loop := range c.Loops {
			compared[loop.For[0].Mode] += compareStays(t, run, loop, loop.For[0], true)
		}
	}
	if compared["m"] < 3 || compared["near"] < 3 {
		t.Errorf("too few stays were compared: %v", compared)
	}
}

func TestTooHighAGainIsCalledUnstableAndDiverges(t *testing.T) {
	for _, c := range []struct {
		gain, want string
		sets       []string
	}{
		{"25", proof.Stable, nil},
		{"40", proof.Unstable, nil},
		{"85", proof.Stable, onItsOwnNode},
		{"130", proof.Unstable, onItsOwnNode},
	} {
		setup := mustPlan(t, underPI, append([]string{"duration=20s", "events=null", "modes.m.loops.0.params.p=" + c.gain}, c.sets...)...)
		unstable := c.want == proof.Unstable
		verdict := setup.Subject().WorstVerdict(proof.Source{Given: new(1.0)})
		warned := strings.Contains(strings.Join(setup.Warnings, "\n"), "even without loss")
		failed := emulate(t, setup.Plan, nil).Plants[0].Failure != nil
		if verdict != c.want || warned != unstable || failed != unstable {
			t.Errorf("%+v: %s; warned: %v; failed: %v", c, verdict, warned, failed)
		}
	}
}
