package emulate_test

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/floodloop/floodloop/tools/emulate"
)

// TestMain puts this test binary on the PATH as floodloop, with the models and laws of the tests.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"floodloop": emulate.Main}) }

// command runs floodloop, requires that it succeeds, and returns its JSON document.
func command[T any](t *testing.T, args ...string) (document T) {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "floodloop", append(args, "--json")...)
	cmd.Dir, cmd.Stderr = t.TempDir(), &stderr
	out, err := cmd.Output()
	if err = errors.Join(err, json.Unmarshal(out, &document)); err != nil {
		t.Fatalf("%v: %v\n%s", args, err, &stderr)
	}
	return document
}

func load(t *testing.T, name string, settings ...string) *emulate.Scenario {
	t.Helper()
	s, err := emulate.Load(name, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func run(t *testing.T, s *emulate.Scenario, options emulate.Options) *emulate.Summary {
	t.Helper()
	summary, err := emulate.Run(t.Context(), s, options)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func read(t *testing.T, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestARunGivesTheCommandsSummaryAndWritesNothing(t *testing.T) {
	want := command[emulate.Summary](t, "run", "stabilize", "--duration", "7s", "--seed", "99")
	t.Chdir(t.TempDir())
	got := run(t, load(t, "stabilize", "duration=7s", "seed=99"), emulate.Options{})
	if got.Digest != want.Digest || got.Network != want.Network || !reflect.DeepEqual(got.Plants, want.Plants) {
		t.Errorf("the library gives %+v, and the command %+v", got, want)
	}
	if files, _ := os.ReadDir("."); len(files) > 0 {
		t.Errorf("it wrote %v", files)
	}
}

func TestOneScenarioGivesOneDigestOnAnyWorkersAtOnce(t *testing.T) {
	s := load(t, "modes", "duration=2s", "events.0.at=300ms", "events.0.every=400ms")
	want := run(t, s, emulate.Options{}).Digest
	var running sync.WaitGroup
	for workers := range 4 {
		running.Go(func() {
			if got, err := emulate.Run(t.Context(), s, emulate.Options{Workers: workers}); err != nil || got.Digest != want {
				t.Errorf("on %d workers: %+v, %v", workers, got, err)
			}
		})
	}
	running.Wait()
}

func TestAFolderGetsAWholeResultAndIsReplacedOnlyIfAsked(t *testing.T) {
	s, dir := load(t, "stabilize", "duration=2s"), filepath.Join(t.TempDir(), "new", "folder")
	summary := run(t, s, emulate.Options{Dir: dir})
	if !strings.Contains(read(t, dir, "summary.json"), summary.Digest) || !strings.Contains(read(t, dir, "report.html"), "all held") {
		t.Error("the folder has another result")
	}
	if _, err := emulate.Run(t.Context(), s, emulate.Options{Dir: dir}); !errors.Is(err, emulate.ErrExists) {
		t.Errorf("a second run gives %v", err)
	}
	again := run(t, load(t, filepath.Join(dir, "scenario.yaml")), emulate.Options{Dir: dir, Replace: true})
	if again.Digest != summary.Digest {
		t.Error("the folder's scenario gives another digest")
	}
}

func TestEachErrorIsOfOneKind(t *testing.T) {
	ctx, valid := t.Context(), load(t, "loss", "duration=1s")
	ended, cancel := context.WithCancel(ctx)
	cancel()
	unfit := load(t, "loss", "modes.remote.loops.0.interval=5ms")
	external := load(t, "loss", "modes.remote.loops.0.law=external")
	errOf := func(_ any, err error) error { return err }
	kinds := []error{emulate.ErrInvalid, emulate.ErrNoSchedule, emulate.ErrExists, emulate.ErrInterrupted}
	for name, c := range map[string]struct{ got, want error }{
		"no such file":      {errOf(emulate.Load("missing.yaml")), emulate.ErrInvalid},
		"no value":          {errOf(emulate.Load("loss", "seed")), emulate.ErrInvalid},
		"unknown key":       {errOf(emulate.Load("loss", "sead=1")), emulate.ErrInvalid},
		"no such node":      {errOf(emulate.Check(ctx, load(t, "loss", "network.host=9"))), emulate.ErrInvalid},
		"negative workers":  {errOf(emulate.Run(ctx, valid, emulate.Options{Workers: -1})), emulate.ErrInvalid},
		"external law":      {errOf(emulate.Run(ctx, external, emulate.Options{})), emulate.ErrInvalid},
		"external in sweep": {errOf(emulate.Sweep(ctx, external, emulate.SweepOptions{Seeds: 2})), emulate.ErrInvalid},
		"unknown path":      {errOf(emulate.Sweep(ctx, valid, emulate.SweepOptions{Vary: []string{"sead=1,2"}})), emulate.ErrInvalid},
		"negative seeds":    {errOf(emulate.Sweep(ctx, valid, emulate.SweepOptions{Seeds: -1})), emulate.ErrInvalid},
		"delivery above 1":  {errOf(emulate.Verify(ctx, valid, emulate.VerifyOptions{Delivery: new(1.5)})), emulate.ErrInvalid},
		"resume, no folder": {errOf(emulate.Resume(ctx, emulate.Options{})), emulate.ErrInvalid},
		"resume, no result": {errOf(emulate.Resume(ctx, emulate.Options{Dir: t.TempDir()})), emulate.ErrInvalid},
		"run, unfit":        {errOf(emulate.Run(ctx, unfit, emulate.Options{})), emulate.ErrNoSchedule},
		"verify, unfit":     {errOf(emulate.Verify(ctx, unfit, emulate.VerifyOptions{Delivery: new(1.0)})), emulate.ErrNoSchedule},
		"check, ended":      {errOf(emulate.Check(ended, valid)), emulate.ErrInterrupted},
		"run, ended":        {errOf(emulate.Run(ended, valid, emulate.Options{})), emulate.ErrInterrupted},
		"verify, ended":     {errOf(emulate.Verify(ended, valid, emulate.VerifyOptions{})), emulate.ErrInterrupted},
		"sweep, ended":      {errOf(emulate.Sweep(ended, valid, emulate.SweepOptions{Seeds: 2})), emulate.ErrInterrupted},
	} {
		for _, kind := range kinds {
			if errors.Is(c.got, kind) != errors.Is(c.want, kind) {
				t.Errorf("%s: got %v, want %v", name, c.got, c.want)
			}
		}
		if errors.Is(c.want, emulate.ErrInterrupted) && !errors.Is(c.got, context.Canceled) {
			t.Errorf("%s: %v does not wrap the context's error", name, c.got)
		}
	}
}

// interrupt runs a scenario, and ends its context as soon as it has made progress.
func interrupt(t *testing.T, s *emulate.Scenario, options emulate.Options) *emulate.Summary {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Progress = func(share float64) {
		if share > 0 {
			cancel()
		}
	}
	partial, err := emulate.Run(ctx, s, options)
	if !errors.Is(err, emulate.ErrInterrupted) || !errors.Is(err, context.Canceled) || partial == nil {
		t.Fatalf("%+v, %v", partial, err)
	}
	return partial
}

func TestAnEndedContextLeavesThePartThatHasRun(t *testing.T) {
	for _, workers := range []int{1, 2} {
		partial := interrupt(t, load(t, "stabilize", "duration=300d"), emulate.Options{Workers: workers})
		if partial.Status != emulate.StatusInterrupted || partial.DurationS <= 0 {
			t.Errorf("%s after %v s", partial.Status, partial.DurationS)
		}
	}
}

func TestResumeEndsAsAnUnbrokenRun(t *testing.T) {
	s, whole, broken := load(t, "stabilize", "duration=60s"), t.TempDir(), t.TempDir()
	want := run(t, s, emulate.Options{Dir: whole})
	interrupt(t, s, emulate.Options{Dir: broken, Workers: 2})
	for range 2 { // the second time, it is complete already
		got, err := emulate.Resume(t.Context(), emulate.Options{Dir: broken})
		if err != nil || got.Digest != want.Digest || read(t, broken, "plants.csv") != read(t, whole, "plants.csv") {
			t.Fatalf("%+v, %v", got, err)
		}
	}
}

func TestProgressAndWarningsAreTold(t *testing.T) {
	var shares []float64
	var warnings []string
	summary := run(t, load(t, "loss", "duration=10s", "modes.remote.loops.0.design={gain: [0, 0, 0, 0]}"), emulate.Options{
		Progress: func(share float64) { shares = append(shares, share) },
		Warn:     func(text string) { warnings = append(warnings, text) },
	})
	if !slices.IsSorted(shares) || !slices.Contains(shares, 1) || !strings.Contains(strings.Join(warnings, "\n"), "unstable") {
		t.Errorf("progress %v, warnings %q", shares, warnings)
	}
	if summary.Status != emulate.StatusFailed || summary.Plants["A"].FailedAtS == nil {
		t.Errorf("a pole without control ends as %s", summary.Status)
	}
}

func TestASweepIsTheCommandsAndItsRunsAreSingleRuns(t *testing.T) {
	const vary = "events.0.drop.probability=0.1,0.2"
	want := command[emulate.SweepSummary](t, "sweep", "loss", "--duration", "2s", "--vary", vary, "--seeds", "2")
	for _, options := range []emulate.Options{{}, {Workers: 3, Dir: t.TempDir()}} {
		s := load(t, "loss", "duration=2s")
		got, err := emulate.Sweep(t.Context(), s, emulate.SweepOptions{Options: options, Vary: []string{vary}, Seeds: 2})
		if err != nil || got.Digest != want.Digest || len(got.Runs) != 4 {
			t.Fatalf("%+v, %v", got, err)
		}
		if options.Dir != "" && !strings.Contains(read(t, options.Dir, "runs.csv"), got.Runs[3].Digest) {
			t.Error("runs.csv lacks the last run")
		}
	}
	last := run(t, load(t, "loss", "duration=2s", "events.0.drop.probability=0.2", "seed=2"), emulate.Options{})
	if last.Digest != want.Runs[3].Digest {
		t.Error("the last run has another digest by itself")
	}
}

func TestVerifyAndCheckGiveTheCommandsDocuments(t *testing.T) {
	s := load(t, "dwell")
	proofs, err := emulate.Verify(t.Context(), s, emulate.VerifyOptions{Rounds: 2000})
	if want := command[*emulate.Proofs](t, "verify", "dwell", "--rounds", "2000"); err != nil || !sameJSON(proofs, want) {
		t.Errorf("the library gives %+v, %v, and the command %+v", proofs, err, want)
	}
	checked, err := emulate.Check(t.Context(), s)
	if want := command[*emulate.Checked](t, "check", "dwell"); err != nil || !sameJSON(checked, want) {
		t.Errorf("the library gives %+v, %v, and the command %+v", checked, err, want)
	}
}

func sameJSON(a, b any) bool {
	first, err := json.Marshal(a)
	second, _ := json.Marshal(b)
	return err == nil && slices.Equal(first, second)
}
