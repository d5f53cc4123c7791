package study

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/tools/internal/catalog"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

func soakOf(t *testing.T, example string, duration time.Duration, settings ...string) *SoakSummary {
	t.Helper()
	var overrides []scenario.Override
	for _, text := range settings {
		overrides = append(overrides, must(scenario.ParseOverride(text)))
	}
	options := quietly
	options.Workers = 2
	summary, err := must(NewSoak(must(scenario.Read(example)), overrides, duration, 0)).Soak(t.Context(), t.TempDir(), options)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestASoakOfEveryPartFindsNothingAndReachesEveryState(t *testing.T) {
	duration := 32 * time.Minute
	if testing.Short() {
		duration = 2 * time.Minute
	}
	s := soakOf(t, "soak", duration)
	if len(s.Violations) > 0 {
		t.Fatalf("%+v", s.Violations[0])
	}
	c := s.Coverage
	states, transitions, moments := c.Unreached()
	if !testing.Short() && (len(states) > 0 || len(transitions)+len(moments) > 4 || c.Yields == 0 || c.Triggered == 0) {
		t.Errorf("not reached: %v, %v, %v; %d yields and %d triggers", states, transitions, moments, c.Yields, c.Triggered)
	}
	plan := must(planner.Plan(must(scenario.Load("soak", nil)))).Plan
	possible := 0
	for from := range reports.NodeStates {
		for to := range reports.NodeStates {
			if canGo(plan, from, to) {
				possible++
			}
		}
	}
	if len(c.Transitions) != possible {
		t.Errorf("%d transitions are thought possible, and %d are listed: %v", possible, len(c.Transitions), c.Transitions)
	}
}

func TestASoakSaysWhatItHasNotReached(t *testing.T) {
	c := soakOf(t, "soak", 20*time.Second, "soak.faults={jam: 1}", "soak.fault_every=1h").Coverage
	states, transitions, moments := c.Unreached()
	all := strings.Join(states, ",") + ";" + strings.Join(transitions, ",") + ";" + strings.Join(moments, ",")
	for _, want := range []string{"off,booted,", "listening → hosting", "jam at last_round"} {
		if !strings.Contains(all, want) {
			t.Errorf("%q is not among %s", want, all)
		}
	}
	if strings.Contains(all, "in_step → counting,") || strings.Contains(all, "cut at") {
		t.Error(all)
	}
}

func TestAimedFaultsMeetTheMomentsThatRandomOnesMiss(t *testing.T) {
	hits := func(aimed string) map[string]int64 {
		s := soakOf(t, "soak", 4*time.Minute, "soak.aimed="+aimed, "soak.vary=false", "soak.change_every=3s", "soak.background_loss=0")
		byMoment := map[string]int64{}
		for _, m := range s.Coverage.Moments {
			byMoment[m.Moment] += m.Count
		}
		return byMoment
	}
	random, aimed := hits("0"), hits("1")
	for _, moment := range moments {
		if aimed[moment] < 5+2*random[moment] {
			t.Errorf("%s: %d faults that were aimed, and %d that were not", moment, aimed[moment], random[moment])
		}
	}
}

// reproduced runs a soak's reproducer, and returns its number of events and what the run comes to.
func reproduced(t *testing.T, s *SoakSummary, invariant string) (events int, seen []actors.Event, err error) {
	t.Helper()
	if s.Reproducer == nil || s.Violations[0].Invariant != invariant || s.Status != "failed" {
		t.Fatalf("%s, %+v", s.Status, s.Violations)
	}
	loaded := must(scenario.Load(*s.Reproducer, nil))
	err = emulate(t.Context(), must(planner.Plan(loaded)).Plan, quietly, func(r *actors.Report) bool {
		seen = append(seen, r.Events...)
		return false
	})
	return len(loaded.Events), seen, err
}

func TestAPoleThatFallsWhereVerifyProvesItStableIsAFinding(t *testing.T) {
	// The proof is of the linearisation, and the track is too short for this angle.
	s := soakOf(t, "stabilize", 10*time.Second, "plants.A.initial=[0, 0.25, 0, 0]", "soak.fault_every=1h")
	events, seen, err := reproduced(t, s, ProvenFall)
	if err != nil || events != 0 || len(seen) == 0 || seen[0].Kind != actors.PlantFailed {
		t.Errorf("%d events, %v, %+v", events, err, seen)
	}
}

func TestAFallThatHasACauseIsNoFinding(t *testing.T) {
	for cause, settings := range map[string][]string{
		"crash":       {"events=[{at: 1s, crash: {node: 1, for: 3s}}]"},
		"disturbance": {"events=[{at: 1s, push: {plant: A, force: 40, for: 1s}}]"},
		"no_fault":    {"modes.remote.loops.0.design={gain: [[0, 0, 0, 0]]}"}, // which verify does not pass
	} {
		s := soakOf(t, "stabilize", 10*time.Second, append(settings, "soak.fault_every=1h")...)
		if s.Falls[cause] == 0 || len(s.Violations) > 0 {
			t.Errorf("%s: falls %v, violations %+v", cause, s.Falls, s.Violations)
		}
	}
}

// brittleLaw is state feedback with a mistake that shows only after some measurements in a row were lost.
type brittleLaw struct {
	Panics bool `yaml:"panics"`
}

func (brittleLaw) UsesGain() {}

func (l brittleLaw) NewController(loop control.Loop) (control.Controller, error) {
	inner, err := control.PredictorLaw{}.NewController(loop)
	return brittleController{inner, l.Panics}, err
}

type brittleController struct {
	inner  control.Controller
	panics bool
}

func (c brittleController) MemorySize() int { return 1 + c.inner.MemorySize() }

func (c brittleController) Step(answer, memory, measurement []float64) {
	c.inner.Step(answer, memory[1:], measurement)
	memory[0]++
	if measurement != nil {
		memory[0] = 0
	}
	if memory[0] > 8 {
		answer[0] = math.NaN()
		if c.panics {
			panic("no history is so long")
		}
	}
}

// leakyTank has the square root of a level that can fall below zero.
type leakyTank struct{}

func (leakyTank) Describe() plant.Description {
	return plant.Description{States: []plant.Quantity{{Name: "level", Initial: 1}}, Inputs: []plant.Quantity{{Name: "inflow"}}}
}

func (leakyTank) Derivative(rates, x, u []float64, _ float64) {
	rates[0] = u[0] - 0.1 - math.Sqrt(x[0])
}

func TestMain(m *testing.M) {
	err := errors.Join(
		catalog.Laws.Register("brittle", brittleLaw{}, scenario.CheckDefaults),
		catalog.Models.Register("leaky", leakyTank{}, scenario.CheckDefaults))
	if err != nil {
		panic(err)
	}
	m.Run()
}

func TestAPanicOrANaNInAUsersLawIsShrunk(t *testing.T) {
	for invariant, panics := range map[string]string{reports.Panic: "true", reports.NotANumber: "false"} {
		settings := []string{"modes.remote.loops.0.law=brittle", "modes.remote.loops.0.params={panics: " + panics + "}"}
		s := soakOf(t, "stabilize", 6*time.Minute, settings...)
		events, _, err := reproduced(t, s, invariant)
		if defect, is := errors.AsType[*reports.Defect](err); !is || defect.Invariant != invariant || events != 1 {
			t.Errorf("%d events, and %v", events, err)
		}
		if again := soakOf(t, "stabilize", 6*time.Minute, settings...); again.Digest != s.Digest || again.Violations[0] != s.Violations[0] {
			t.Errorf("%+v, and then %+v", s.Violations[0], again.Violations[0])
		}
	}
}

func TestANaNInAUsersModelIsShrunk(t *testing.T) {
	s := soakOf(t, "stabilize", 20*time.Second, "plants.tank={model: leaky, node: 5}")
	events, seen, err := reproduced(t, s, reports.NotANumber)
	if last := seen[len(seen)-1]; err != nil || events != 0 || last.Invariant != reports.NotANumber {
		t.Errorf("%d events, %v, %+v", events, err, seen)
	}
}
