package emulate_test

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/tools/emulate"
)

// lag is ẋ = u − rate x, with the mistakes that its params ask for.
type lag struct {
	Rate       float64 `yaml:"rate" range:"0,1e9"`
	SlopeError float64 `yaml:"slope_error"`
	Drift      float64 `yaml:"drift"`
	PanicAbove float64 `yaml:"panic_above"`
}

func (lag) Describe() plant.Description {
	return plant.Description{
		States: []plant.Quantity{{Name: "speed", Unit: "m/s", Initial: 1, ProcessNoise: 0.01}},
		Inputs: []plant.Quantity{{Name: "thrust", Unit: "N"}},
	}
}

func (l lag) Derivative(rates, x, u []float64, push float64) {
	if x[0] > l.PanicAbove {
		panic("too fast")
	}
	rates[0] = u[0] + push - l.Rate*x[0] + l.Drift
}

func (l lag) Linearize() (a, b [][]float64) {
	return [][]float64{{l.SlopeError - l.Rate}}, [][]float64{{1}}
}

// clipped is a lag whose sensor has a range and a gain.
type clipped struct {
	Range float64 `yaml:"range"`
	Gain  float64 `yaml:"gain"`
}

var plainLag = lag{Rate: 1, PanicAbove: 1e300}

func (clipped) Describe() plant.Description { return plainLag.Describe() }
func (clipped) Derivative(rates, x, u []float64, push float64) {
	plainLag.Derivative(rates, x, u, push)
}
func (clipped) Linearize() (a, b [][]float64) { return plainLag.Linearize() }
func (c clipped) Measure(reading []float64) {
	reading[0] = c.Gain * min(max(reading[0], -c.Range), c.Range)
}

// proportional is u = −gain y, with the mistake that its params name.
type proportional struct {
	Gain    float64 `yaml:"gain" range:"0,100"`
	Mistake string  `yaml:"mistake"`
}

type proportionalController struct {
	proportional
	steps int
}

func (p proportional) NewController(control.Loop) (control.Controller, error) {
	if p.Mistake == "refuses" {
		return nil, errors.New("it is not in the mood")
	}
	return &proportionalController{proportional: p}, nil
}

func (*proportionalController) MemorySize() int { return 0 }

func (c *proportionalController) Step(answer, _, measurement []float64) {
	if measurement == nil && c.Mistake != "reads nil" {
		return
	}
	answer[0] = -c.Gain * measurement[0]
	large := math.Abs(measurement[0]) > 0.1
	switch {
	case c.Mistake == "counts":
		c.steps++
		answer[0] /= float64(c.steps)
	case c.Mistake == "NaN" && large:
		answer[0] = math.NaN()
	case c.Mistake == "panics" && large:
		panic("too large")
	}
}

func (c *proportionalController) Matrices() control.Matrices {
	switch c.Mistake {
	case "sign":
		return control.Matrices{D: [][]float64{{c.Gain}}}
	case "shape":
		return control.Matrices{D: [][]float64{{-c.Gain, 0}}}
	}
	return control.Matrices{D: [][]float64{{-c.Gain}}}
}

// assorted has every kind of param. It is a model and, as assortedLaw, a law, and each acts by a checksum of them all.
type assorted struct {
	On      bool          `yaml:"on"`
	Count   int           `yaml:"count" range:"0,9"`
	Large   int64         `yaml:"large"`
	Real    float64       `yaml:"real"`
	Pole    complex128    `yaml:"pole"`
	Text    string        `yaml:"text"`
	Wait    time.Duration `yaml:"wait"`
	Pair    [2]float64    `yaml:"pair"`
	Square  [2][2]int     `yaml:"square"`
	List    []float64     `yaml:"list"`
	Unset   []float64     `yaml:"unset"`
	Rows    [][]float64   `yaml:"rows"`
	Inner   stage         `yaml:"inner"`
	Stages  []stage       `yaml:"stages"`
	TwoEnds [2]stage      `yaml:"two_ends"`
}

type stage struct {
	Gain float64  `yaml:"gain" range:"0,10"`
	Tags []string `yaml:"tags"`
}

func (a assorted) checksum() float64 {
	return float64(crc32.ChecksumIEEE(fmt.Appendf(nil, "%#v", a))) / (1 << 32)
}

func (assorted) Describe() plant.Description { return plainLag.Describe() }

func (a assorted) Derivative(rates, x, u []float64, _ float64) { rates[0] = u[0] - a.checksum()*x[0] }

type assortedLaw assorted

func (a assortedLaw) NewController(loop control.Loop) (control.Controller, error) {
	return proportional{Gain: assorted(a).checksum()}.NewController(loop)
}

// halved is a law that builds on the designed gain.
type halved struct{}

func (halved) UsesGain() {}

func (halved) NewController(loop control.Loop) (control.Controller, error) {
	return proportional{Gain: -loop.Gain[0][0] / 2}.NewController(loop)
}

// relayed works on both nodes. It sends one byte each way, and stops the plant's input if an answer is lost.
type relayed struct {
	Surplus int `yaml:"surplus"` // values beyond the one input
}

func (r relayed) NewController(control.Loop) (control.Controller, error) { return r, nil }

func (relayed) MemorySize() int      { return 0 }
func (relayed) PlantMemorySize() int { return 1 }

func (relayed) Messages() control.Messages {
	return control.Messages{ReportBytes: 1, AnswerBytes: 1, AnswerValues: 2}
}

func (relayed) Sense(memory, measurement []float64) []float64 {
	memory[0] = (memory[0] + measurement[0]) / 2
	return memory
}

func (relayed) Step(answer, _, report []float64) {
	if report != nil {
		answer[0], answer[1] = -1, report[0]
	}
}

func (r relayed) Actuate(memory, answer []float64) []float64 {
	if answer == nil {
		memory[0] = 0
		return memory
	}
	return slices.Repeat([]float64{answer[0] * answer[1]}, 1+r.Surplus)
}

func init() {
	defaults := assorted{
		On: true, Count: 3, Large: 1 << 60, Real: 0.1, Pole: 0.5 + 0.25i, Text: "a: b", Wait: 1500 * time.Microsecond,
		Pair: [2]float64{1, 2}, Square: [2][2]int{{1, 2}, {3, 4}}, List: []float64{1, 2, 3}, Rows: [][]float64{{1}, {2, 3}},
		Inner: stage{1, []string{"true", "7"}}, Stages: []stage{{Gain: 2}, {3, []string{"x"}}}, TwoEnds: [2]stage{{Gain: 4}, {Gain: 5}},
	}
	emulate.RegisterModel("assorted", defaults)
	emulate.RegisterLaw("assorted", assortedLaw(defaults))
	emulate.RegisterModel("lag", plainLag)
	emulate.RegisterModel("clipped", &clipped{Range: 0.25, Gain: 1})
	emulate.RegisterLaw("proportional", proportional{Gain: 2})
	emulate.RegisterLaw("halved", halved{})
	emulate.RegisterLaw("relayed", relayed{})
}

const (
	lab = `duration: 2s
network: {topology: {line: {nodes: 2}}}
plants:
  A:
    model: lag
    node: 1
    params: {}
modes:
  m:
    loops:
      - type: remote
        plants: [A]
        controller: 2
        interval: 50ms
        law: proportional
        params: {}
events: [{at: 0s, drop: {probability: 0.2}}]
`
	loop = "modes.m.loops.0."
)

var local = []string{loop + "type=local", loop + "controller=null"}

func labWith(t *testing.T, settings ...string) *emulate.Scenario {
	t.Helper()
	s, err := emulate.Parse("lab.yaml", lab, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func verify(t *testing.T, s *emulate.Scenario) *emulate.Proofs {
	t.Helper()
	proofs, err := emulate.Verify(t.Context(), s, emulate.VerifyOptions{Delivery: new(0.8)})
	if err != nil {
		t.Fatal(err)
	}
	return proofs
}

// withField is a model with one field of any type.
type withField[T any] struct {
	Value T `yaml:"value" range:"1,5"`
}

func (withField[T]) Describe() plant.Description             { return plainLag.Describe() }
func (withField[T]) Derivative(_, _, _ []float64, _ float64) {}

type notAStruct float64

func (notAStruct) Describe() plant.Description             { return plainLag.Describe() }
func (notAStruct) Derivative(_, _, _ []float64, _ float64) {}

type tree struct {
	Branches []tree `yaml:"branches"`
}

func TestRegisteringRefusesWhatAScenarioCannotHold(t *testing.T) {
	type hidden struct{ mass float64 }
	type untagged struct{ Mass float64 }
	type twice struct {
		A int `yaml:"a"`
		B int `yaml:"a"`
	}
	type badRange struct {
		A []int `yaml:"a" range:"1..5"`
	}
	for _, c := range []struct {
		name     string
		defaults emulate.Model
		want     string
	}{
		{"cart-pole", plainLag, "registered already"},
		{"two words", plainLag, "a name has letters"},
		{"bad", nil, "must be a struct"},
		{"bad", (*lag)(nil), "must be a struct"},
		{"bad", notAStruct(1), "must be a struct"},
		{"bad", withField[hidden]{hidden{mass: 1}}, "field mass would not reach workers"},
		{"bad", withField[untagged]{}, "field Mass needs a tag"},
		{"bad", withField[twice]{}, `two of its fields have the key "a"`},
		{"bad", withField[map[string]int]{}, "a scenario cannot hold"},
		{"bad", withField[*int]{}, "a scenario cannot hold"},
		{"bad", withField[[]float32]{}, "a scenario cannot hold"},
		{"bad", withField[tree]{}, "contains itself"},
		{"bad", withField[badRange]{}, `range "1..5"`},
		{"bad", withField[int]{Value: 9}, "value 9 is out of range"},
		{"bad", withField[float64]{Value: math.NaN()}, "NaN"},
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, c.want) {
					t.Errorf("%T: got %q, want %q", c.defaults, got, c.want)
				}
			}()
			emulate.RegisterModel(c.name, c.defaults)
		}()
	}
	if _, err := emulate.Parse("lab.yaml", lab, "plants.A.model=bad"); err == nil {
		t.Error("a model that was refused can be used")
	}
}

func TestMistakesAreToldWithTheirFileAndLine(t *testing.T) {
	for _, c := range []struct {
		model, modelParams, law, lawParams string
		line                               int
		want                               string
	}{
		{"lagg", "", "proportional", "", 5, `did you mean "lag"`},
		{"lag", "rat: 1", "proportional", "", 7, `unknown key "rat" in params; did you mean "rate"`},
		{"lag", "rate: -1", "proportional", "", 7, "rate -1 is out of range; write a value from 0 to 1e9"},
		{"assorted", "pair: [1, 2, 3]", "proportional", "", 7, "pair has 3 items; give 2"},
		{"assorted", "stages: [{gain: 11}]", "proportional", "", 7, "gain 11 is out of range"},
		{"assorted", "wait: 5", "proportional", "", 7, "has no unit"},
		{"lag", "slope_error: 0.5", "proportional", "", 7, "Linearize has -0.5 for how speed drives speed, and its Derivative has -1"},
		{"lag", "drift: 1", "proportional", "", 7, "deviations from an equilibrium"},
		{"lag", "rate: 5000", "proportional", "", 7, "shorter than the 1ms step"},
		{"lag", "panic_above: -1", "proportional", "", 7, "the model panicked: too fast"},
		{"oven", "", "predictor", "", 11, "its model has no linearisation"},
		{"lag", "", "proportionl", "", 15, `did you mean "proportional"`},
		{"lag", "", "proportional", "gian: 1", 16, `did you mean "gain"`},
		{"lag", "", "proportional", "gain: 101", 16, "gain 101 is out of range"},
		{"lag", "", "halved", "gain: 1", 16, "halved takes no params"},
		{"lag", "", "relayed", "surplus: 1", 15, "its Actuate must return a value for each input"},
		{"lag", "", "proportional", "mistake: refuses", 15, `cannot control plant "A": it is not in the mood`},
		{"lag", "", "proportional", "mistake: counts", 15, "keep all that changes in the memory"},
		{"lag", "", "proportional", "mistake: sign", 15, "its Step does not do what its matrices A, B, C and D say"},
		{"lag", "", "proportional", "mistake: shape", 15, "its matrix D must be 1 by 1"},
		{"lag", "", "proportional", "mistake: reads nil", 15, "the measurement was lost"},
	} {
		text := strings.NewReplacer("lag", c.model, "proportional", c.law, "{}", "{%s}").Replace(lab)
		s, err := emulate.Parse("lab.yaml", fmt.Sprintf(text, c.modelParams, c.lawParams))
		if err == nil {
			_, err = emulate.Check(t.Context(), s)
		}
		mistake, found := errors.AsType[*emulate.ScenarioError](err)
		if !found || !errors.Is(err, emulate.ErrInvalid) || mistake.Place != fmt.Sprint("lab.yaml:", c.line) ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestParamsSurviveTheFolderAndTheTripToWorkers(t *testing.T) {
	var digests []string
	for _, params := range []string{
		"{}",
		"{on: false, count: 0, large: 0, real: 0, pole: 0, wait: 0s, pair: [0, 0], square: [[0, 0], [0, 0]], inner: {gain: 0}}",
		"{list: [], rows: [[], [1]], stages: [], inner: {tags: []}}",
		"{real: 1e-300, text: 'null', unset: 7, stages: [{tags: [a, b]}], two_ends: [{gain: 1}, {tags: ['{']}], wait: -3ns}",
	} {
		s := labWith(t, "duration=300ms", "plants.A.model=assorted", "plants.A.params="+params, loop+"law=assorted", loop+"params="+params)
		dir := t.TempDir()
		want := run(t, s, emulate.Options{Dir: dir}).Digest
		file := filepath.Join(dir, "scenario.yaml")
		if run(t, load(t, file), emulate.Options{}).Digest != want {
			t.Errorf("%s is not what was written:\n%s", params, read(t, dir, "scenario.yaml"))
		}
		if command[emulate.Summary](t, "run", file, "--workers", "2").Digest != want {
			t.Errorf("%s gives another digest on two workers", params)
		}
		if slices.Contains(digests, want) {
			t.Errorf("%s changed nothing", params)
		}
		digests = append(digests, want)
	}
}

func TestAModelWithoutALinearisationRunsAndIsNotJudged(t *testing.T) {
	for _, law := range [][]string{{}, local, {loop + "law=feedback", loop + "design={gain: [-50]}"}} {
		s := labWith(t, append([]string{"plants.A.model=oven", "plants.A.initial=[1]"}, law...)...)
		dir := t.TempDir()
		if a := run(t, s, emulate.Options{Dir: dir}).Plants["A"]; a.FailedAtS != nil || a.Figures["max_power_w"] < 1.9 {
			t.Errorf("%v: %+v", law, a)
		}
		if !strings.HasPrefix(read(t, dir, "plants.csv"), "time_s,plant,mode,temperature_k,power_w\n") ||
			!strings.Contains(read(t, dir, "report.html"), "temperature (K)") {
			t.Errorf("%v: the result does not name the state", law)
		}
		if unjudged := verify(t, s).NotJudged; len(unjudged) != 1 || !strings.Contains(unjudged[0].Reason, "no linearisation") {
			t.Errorf("%v: %+v", law, unjudged)
		}
	}
}

func TestALawWithoutMatricesIsNotJudged(t *testing.T) {
	unjudged := verify(t, labWith(t, loop+"law=thermostat")).NotJudged
	if len(unjudged) != 1 || unjudged[0].Reason != "the law thermostat gives no matrices" {
		t.Errorf("%+v", unjudged)
	}
}

func TestTheLawSeesWhatAModelsSensorShows(t *testing.T) {
	s := labWith(t, "plants.A.model=clipped")
	if got := run(t, s, emulate.Options{}).Plants["A"].Figures["max_thrust_n"]; got != 2*0.25 {
		t.Errorf("the largest input is %v", got)
	}
	if proofs := verify(t, s); len(proofs.Loops) != 1 || !proofs.Loops[0].Stable {
		t.Errorf("a sensor that is true near rest: %s", proofs.Summary)
	}
	proofs := verify(t, labWith(t, "plants.A.model=clipped", "plants.A.params.gain=-1"))
	if len(proofs.Loops) > 0 || len(proofs.NotJudged) != 1 || !strings.Contains(proofs.NotJudged[0].Reason, "do not show its state") {
		t.Errorf("a sensor with the wrong sign: %s", proofs.Summary)
	}
}

func TestAModelOfOnesOwnTakesEveryKindOfLoop(t *testing.T) {
	for _, c := range []struct {
		settings []string
		proven   bool
	}{
		{[]string{loop + "law=predictor"}, true},
		{[]string{loop + "law=buffered", loop + "params.inputs=3"}, false},
		{[]string{loop + "law=feedback", loop + "design={poles: [0.9]}"}, true},
		{[]string{loop + "law=halved", "plants.A.nominal.params.rate=2"}, true},
		{[]string{loop + "law=relayed"}, false},
		{append([]string{loop + "params.gain=5"}, local...), true},
		{[]string{"plants.B={model: lag, node: 2}", "modes.m.loops.0={type: sync, plants: [A, B], interval: 50ms}"}, true},
	} {
		s, dir := labWith(t, c.settings...), t.TempDir()
		one := run(t, s, emulate.Options{Dir: dir})
		two := run(t, load(t, filepath.Join(dir, "scenario.yaml")), emulate.Options{Workers: 2})
		if one.Status != emulate.StatusOK || one.Plants["A"].Figures["max_thrust_n"] == 0 || one.Digest != two.Digest {
			t.Errorf("%v: %+v, and on two workers %+v", c.settings, one, two)
		}
		if proofs := verify(t, s); !proofs.Holds || (len(proofs.NotJudged) == 0) != c.proven {
			t.Errorf("%v: %s", c.settings, proofs.Summary)
		}
	}
}

func TestALawThatWorksOnBothNodesResumes(t *testing.T) {
	s, dir := labWith(t, "duration=3m", "record.interval=1s", loop+"law=relayed"), t.TempDir()
	interrupt(t, s, emulate.Options{Dir: dir, Workers: 2})
	if checkpoints, _ := os.ReadDir(filepath.Join(dir, "checkpoints")); len(checkpoints) == 0 {
		t.Fatal("there is no checkpoint")
	}
	got, err := emulate.Resume(t.Context(), emulate.Options{Dir: dir})
	if err != nil || got.Digest != run(t, s, emulate.Options{}).Digest {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestAModelOrLawThatBreaksEndsTheRunWithTheCause(t *testing.T) {
	for _, c := range []struct {
		settings []string
		want     string
	}{
		{[]string{loop + "params.mistake=NaN"}, `the law of plant "A" answered [NaN]`},
		{append([]string{loop + "params.mistake=NaN"}, local...), `the law of plant "A" answered [NaN]`},
		{[]string{loop + "params.mistake=panics"}, "too large"},
		{[]string{"plants.A.params.panic_above=2", "events.1={at: 1s, push: {plant: A, force: 100}}"}, "too fast"},
	} {
		for _, workers := range []int{1, 2} {
			_, err := emulate.Run(t.Context(), labWith(t, c.settings...), emulate.Options{Workers: workers})
			if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, emulate.ErrInvalid) {
				t.Errorf("%v on %d workers: %v", c.settings, workers, err)
			}
		}
	}
}
