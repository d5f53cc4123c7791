package cli

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/internal/certificate"
	"github.com/floodloop/floodloop/plant/stability"
	"github.com/floodloop/floodloop/tools/internal/proof"
	"github.com/floodloop/floodloop/tools/internal/result"
)

func scenarioFile(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "lab.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func verify(t *testing.T, status int, args ...string) proof.Document {
	t.Helper()
	return decode[proof.Document](t, startIn(t, "", append([]string{"verify"}, args...)...).exits(status).stdout.Bytes())
}

// linearised is the cart-pole as the theorems see it, with no limits.
const linearised = `
duration: 10m
record: {interval: 0s}
network: {topology: {line: {nodes: 2}}}
plants:
  A:
    model: linear
    node: 1
    A: [[0, 0, 1, 0], [0, 0, 0, 1], [0, 2.264587, -15.859734, -0.007295], [0, 27.824325, -36.546708, -0.089632]]
    B: [[0], [0], [2.273447], [5.238865]]
    process_noise: [0, 0, 0.005, 0.01]
modes: {main: {loops: [{type: remote, plants: [A], controller: 2, interval: 40ms, design: {poles: [0.8, 0.85, 0.9, 0.9], at: 40ms}}]}}
events: [{at: 0s, drop: {probability: 0}}]
`

func TestEmulationAgreesWithTheVerdictOnEitherSideOfTheCriticalDelivery(t *testing.T) {
	if testing.Short() {
		t.Skip("a long statistical test")
	}
	path := scenarioFile(t, linearised)
	for _, interval := range []string{"20ms", "40ms"} {
		args := []string{path, "--set", "modes.main.loops.0.interval=" + interval}
		critical := *verify(t, 0, args...).Loops[0].CriticalDelivery
		at := func(delivery float64) []string {
			return append(slices.Clone(args), "--set", fmt.Sprint("events.0.drop.probability=", 1-delivery))
		}

		proven, run := verify(t, 0, at(critical+0.3)...).Loops[0], start(t, append([]string{"run"}, at(critical+0.3)...)...).exits(0)
		if got, want := run.summary().Plants["A"].RMS[1], math.Sqrt(proven.Covariance[1][1]); math.Abs(got/want-1) > 0.1 ||
			strings.Contains(run.stderr.String(), "warning") {
			t.Errorf("%s, above %v: the angle deviates by %v, and by the proof %v\n%s", interval, critical, got, want, &run.stderr)
		}

		refuted, run := verify(t, 1, at(critical-0.2)...).Loops[0], start(t, append([]string{"run"}, at(critical-0.2)...)...).exits(1)
		if refuted.Verdict != "unstable" || refuted.Stable || refuted.P != nil ||
			!strings.Contains(run.stderr.String(), `mode "main" is unstable`) {
			t.Errorf("%s, below %v: %s\n%s", interval, critical, refuted.Verdict, &run.stderr)
		}
	}
}

func TestMeasuredDeliveryIsALowerBoundThatCountsMissedBeacons(t *testing.T) {
	// The host is at the far end, so both nodes of the loop often lack its beacon.
	args := []string{scenarioFile(t, linearised), "--set", "network={host: 4, topology: {line: {nodes: 4, delivery: 0.9}}}",
		"--set", "events=null"}
	d := verify(t, 0, args...).Loops[0].Delivery
	s := start(t, append([]string{"run"}, args...)...).exits(0).summary()
	if missed := float64(s.Nodes["1"].BeaconsMissed) / float64(s.Rounds); missed < 0.02 || d.Sensor >= *d.MeasuredSensor ||
		*d.MeasuredSensor > 1-missed {
		t.Errorf("%+v, with %v of beacons missed", d, missed)
	}
	whole := float64(s.Chains[0].Completed) / float64(s.Chains[0].Instances)
	if math.Abs(whole-*d.MeasuredSensor**d.MeasuredControl) > 0.01 {
		t.Errorf("in a run %v of passes are whole; measured %v and %v", whole, *d.MeasuredSensor, *d.MeasuredControl)
	}
}

func TestThePrintedCertificatePassesTheCheck(t *testing.T) {
	d := verify(t, 0, "modes", "--delivery", "0.999")
	var loops []stability.Loop
	ideal := stability.Dwell{Steps: *d.Dwell[0].Steps, Alpha: d.Dwell[0].Alpha, Mu: d.Dwell[0].Mu}
	for _, l := range d.Loops {
		loop := stability.Loop{A: l.A, B: l.B, F: l.F, Delivery: stability.Delivery{Sensor: 0.999, Control: 0.999}}
		if err := loop.CheckLMI(l.P); err != nil || strings.HasPrefix(l.Mode, "sync") {
			t.Errorf("%s: %v", l.Mode, err)
		}
		if l.Plant == d.Dwell[0].Plant {
			loops, ideal.P = append(loops, loop), append(ideal.P, d.Dwell[0].P[l.Mode])
		}
	}
	if err := ideal.Check(loops); err != nil || ideal.Steps > 15 {
		t.Errorf("%d steps: %v", ideal.Steps, err)
	}
	for _, group := range d.SyncLoops {
		if err := certificate.CheckCycle(group.Steps, group.P); err != nil {
			t.Errorf("%s: %v", group.Mode, err)
		}
	}
	if err := d.StayCertificates[0].Check(); err != nil || len(d.SyncLoops) != 2 || len(d.Dwell) != 5 || len(d.Dwell[4].StayModes) != 5 {
		t.Errorf("%v; %d groups and %d stays", err, len(d.SyncLoops), len(d.Dwell))
	}
	var omitted []string
	for _, u := range d.NotCovered {
		omitted = append(omitted, u.What)
	}
	if !slices.Equal(omitted, []string{"saturation and limits", "nonlinear dynamics and sensors"}) || len(d.NotJudged) > 0 {
		t.Errorf("not covered: %v; not judged: %v", omitted, d.NotJudged)
	}
}

func TestTheCartPolesStayIsFarBelowThePapersDwellTime(t *testing.T) {
	if dwell := verify(t, 0, "dwell", "--delivery", "0.999").Dwell[0]; *dwell.StayS > 0.3 || *dwell.Steps != 1 {
		t.Errorf("a stay of %v s, and ideally %d steps", *dwell.StayS, *dwell.Steps)
	}
}

func TestTheRestartAloneNeedsAStay(t *testing.T) {
	const path = "testdata/runs/restart.yaml"
	dwell := verify(t, 1, path, "--set", "dwell.defer=false").Dwell[0]
	if *dwell.Steps != 1 || *dwell.StayS < 1 || dwell.Changes.Respected {
		t.Errorf("ideally %d steps, and really %v s: %+v", *dwell.Steps, *dwell.StayS, dwell.Changes)
	}
	start(t, "run", path, "--set", "dwell.defer=false").exits(1)
	verify(t, 0, path)
	if s := start(t, "run", path, "--duration", "20m").exits(0).summary(); s.ModeChanges.Count < 250 || s.Plants["A"].Max[0] > 100 {
		t.Errorf("%d changes, and the plant reaches %v", s.ModeChanges.Count, s.Plants["A"].Max)
	}
}

func TestAGainOfTheWrongSignForThePlantIsUnstable(t *testing.T) {
	const path = "testdata/runs/off-model.yaml"
	if l := verify(t, 1, path).Loops[0]; l.Verdict != proof.Unstable || l.B[0][0]*l.NominalB[0][0] >= 0 {
		t.Errorf("%+v", l)
	}
	startIn(t, "", "check", path).exits(0).printed("(unstable for plant .A. even without loss)")
	if run := start(t, "run", path).exits(1); run.summary().Plants["A"].FailedAtS == nil ||
		strings.Count(run.stderr.String(), "unstable") != 1 {
		t.Errorf("%+v\n%s", run.summary().Plants, &run.stderr)
	}
}

func TestASlowLoopLosesNoMessageToDrift(t *testing.T) {
	if testing.Short() {
		t.Skip("days of virtual time")
	}
	t.Parallel()
	const path = "testdata/runs/slow-loop.yaml"
	verify(t, 0, path)
	for interval, duration := range map[string]string{"120s": "10h", "300s": "24h"} {
		for _, seed := range []string{"1", "2", "3", "4"} {
			slow := "modes.m.loops.0.interval=" + interval
			s := start(t, "run", path, "--seed", seed, "--duration", duration, "--set", slow).exits(0).summary()
			if c := s.Chains[0]; c.Completed != c.Instances || c.Instances < 280 || s.Network.Delivery != 1 {
				t.Errorf("at %s with seed %s: %+v, %+v", interval, seed, c, s.Network)
			}
		}
	}
}

// restless alternates between two gains that are each stable, and together are not.
const restless = `
duration: 20s
network: {topology: {line: {nodes: 2}}}
plants: {A: {model: linear, node: 1, A: [[0, 0], [0, 0]], B: [[1, 0], [0, 1]], initial: [1, 1]}}
modes:
  one: {loops: [{type: remote, plants: A, controller: 2, interval: 20ms, design: {gain: [[-5, 50], [0, -5]]}}]}
  two: {loops: [{type: remote, plants: A, controller: 2, interval: 20ms, design: {gain: [[-5, 0], [50, -5]]}}]}
events: [{at: 200ms, every: 200ms, mode: [two, one], rounds: 2}]
dwell: {delivery: 1}
`

func TestAHostThatDefersKeepsTheDwellTimeAndThePlant(t *testing.T) {
	path := scenarioFile(t, restless)
	dwell := verify(t, 1, path).Dwell[0]
	if wild := start(t, "run", path).exits(1).summary().Plants["A"]; dwell.Changes.Respected || wild.FailedAtS == nil {
		t.Fatalf("%+v, and the plant reaches %v", dwell.Changes, wild.Max)
	}
	if deferred := verify(t, 0, path, "--set", "dwell.defer=true").Dwell[0].Changes; !deferred.Respected || deferred.Count == 0 {
		t.Errorf("%+v", deferred)
	}
	run, last := start(t, "run", path, "--set", "dwell.defer=true").exits(0), math.Inf(-1)
	for line := range strings.Lines(string(run.file(result.EventsFile))) {
		if e := decode[result.Event](t, []byte(line)); e.Event == "mode_changed" {
			if stay := e.TimeS - last; stay < *dwell.StayS {
				t.Errorf("a stay of %v s, and %v s are needed", stay, *dwell.StayS)
			}
			last = e.TimeS
		}
	}
	if s := run.summary(); s.ModeChanges.Count < 10 || s.Plants["A"].Max[0] > 100 {
		t.Errorf("%d changes, and the plant reaches %v", s.ModeChanges.Count, s.Plants["A"].Max)
	}
}

func TestRunExecutesApps(t *testing.T) {
	args := []string{"run", "apps", "--duration", "40s"}
	alone := start(t, args...).exits(0)
	want := map[string]int64{"ctrl1": 30, "ctrl2": 60, "ping1": 60, "ping2": 60, "alert": 170}
	for _, c := range alone.summary().Chains {
		if c.Instances < want[c.Name] || c.Completed < c.Instances*95/100 || c.MaxDelayS <= 0.024 || c.MaxDelayS > c.DeadlineS+1e-4 {
			t.Errorf("%+v", c)
		}
		delete(want, c.Name)
	}
	if len(want) > 0 {
		t.Errorf("%v did not run", want)
	}
	sameResult(t, alone, start(t, append(args, "--workers", "2")...).exits(0))
}

// violent has a local loop with a gain of about 1e8 on a plant that its input can hardly reach.
const violent = `
network: {topology: {line: {nodes: 2}}}
plants: {A: {model: linear, node: 1, A: [[0.5, 0], [0, 0.50001]], B: [1, 1], initial: [10, 0]}}
modes: {m: {loops: [{type: local, plants: [A], interval: 10ms, design: {poles: [0.6, 0.7]}}]}}
`

func TestAStableLoopThatARunWouldFailDoesNotHold(t *testing.T) {
	path := scenarioFile(t, violent)
	if d := verify(t, 1, path); d.LocalLoops[0].Verdict != proof.Stable || len(d.Swings) != 1 {
		t.Errorf("%s %+v", d.Summary, d.Swings)
	}
	start(t, "run", path).exits(1)
	allowed := []string{path, "--set", "plants.A.initial=[0.001, 0]"}
	verify(t, 0, allowed...)
	start(t, append([]string{"run"}, allowed...)...).exits(0)
}
