package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/floodloop/floodloop/tools/emulate"
)

// asProgram is an environment variable. If it is set, the test binary is the program, and so are its workers.
const asProgram = "TANKS_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	m.Run()
}

func program(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), self, args...)
	cmd.Env = append(os.Environ(), asProgram+"=1", "TMPDIR="+t.TempDir())
	return cmd
}

// result runs the program, requires that it succeeds, and returns its JSON document.
func result[T any](t *testing.T, args ...string) (document T) {
	t.Helper()
	var stderr strings.Builder
	cmd := program(t, append(args, "--json")...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err = errors.Join(err, json.Unmarshal(out, &document)); err != nil {
		t.Fatalf("%v: %v\n%s%s", args, err, out, &stderr)
	}
	return document
}

// background starts the program, and waits for a pattern on its standard error. It returns what the pattern's
// group matched. The program is killed at the end of the test.
func background(t *testing.T, pattern string, args ...string) string {
	t.Helper()
	cmd := program(t, args...)
	stderr, err := cmd.StderrPipe()
	if err = errors.Join(err, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	var draining sync.WaitGroup
	t.Cleanup(func() {
		draining.Wait()
		_ = cmd.Wait()
	})
	wanted := regexp.MustCompile(pattern)
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		if match := wanted.FindStringSubmatch(lines.Text()); match != nil {
			draining.Go(func() { _, _ = io.Copy(io.Discard, stderr) })
			return match[1]
		}
		t.Log(lines.Text())
	}
	t.Fatalf("%v never printed %s", args, pattern)
	return ""
}

func contains(t *testing.T, path string, texts ...string) {
	t.Helper()
	data, err := os.ReadFile(path)
	for _, text := range texts {
		if !strings.Contains(string(data), text) {
			t.Errorf("%s lacks %q (%v)", filepath.Base(path), text, err)
		}
	}
}

// shortened returns a command for the scenario, with its events brought forward.
func shortened(command string, flags ...string) []string {
	return append([]string{command, "tanks.yaml", "--duration", "3m", "--set", "events.1.at=30s", "--set", "events.2.at=2m"}, flags...)
}

func TestOneDigestHoweverItIsRun(t *testing.T) {
	dir := t.TempDir()
	want := result[emulate.Summary](t, shortened("run", "--out", dir)...)
	contains(t, filepath.Join(dir, "report.html"), "level 1 (cm)", "level 2 (cm)", "level 3 (cm)", "level 4 (cm)", "pump 2 (V)")
	contains(t, filepath.Join(dir, "plants.csv"), "level_1_cm,level_2_cm,level_3_cm,level_4_cm,pump_1_v,pump_2_v\n")

	for name, run := range map[string]func(t *testing.T, dir string) emulate.Summary{
		"on two workers": func(t *testing.T, dir string) emulate.Summary {
			return result[emulate.Summary](t, shortened("run", "--workers", "2", "--out", dir)...)
		},
		"killed and resumed": killedAndResumed,
		"by its own cluster": submitted,
	} {
		t.Run(name, func(t *testing.T) {
			if got := run(t, t.TempDir()); got.Digest != want.Digest {
				t.Errorf("the digest is %s, want %s", got.Digest, want.Digest)
			}
		})
	}
}

func killedAndResumed(t *testing.T, dir string) emulate.Summary {
	// A watched run is paced, so it cannot end before it is killed.
	cmd := program(t, shortened("run", "--watch", "--speed", "3", "--checkpoint-every", "300ms", "--out", dir)...)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for tries := 0; ; tries++ {
		if checkpoints, _ := filepath.Glob(filepath.Join(dir, "checkpoints", "*.checkpoint")); len(checkpoints) >= 2 {
			break
		}
		if tries == 6000 {
			t.Fatal("the run writes no checkpoints")
		}
		time.Sleep(10 * time.Millisecond)
	}
	_ = cmd.Process.Kill()
	_ = cmd.Wait()
	if out, err := program(t, "resume", dir).CombinedOutput(); err != nil || !strings.Contains(string(out), "going on from") {
		t.Fatalf("%v\n%s", err, out)
	}
	return result[emulate.Summary](t, "resume", dir)
}

func submitted(t *testing.T, dir string) emulate.Summary {
	data := t.TempDir()
	t.Setenv("FLOODLOOP_SERVER", background(t, `"url":"([^"]+)"`, "serve", "--data", data, "--listen", "127.0.0.1:0"))
	team := result[struct{ Token string }](t, "team", "add", "lab", "--token-file", filepath.Join(data, "admin-token"))
	t.Setenv("FLOODLOOP_TOKEN", team.Token)
	job := result[struct{ ID string }](t, shortened("submit", "--wait")...)
	result[any](t, "fetch", job.ID, "--out", dir)
	contains(t, filepath.Join(dir, "report.html"), "level 1 (cm)")
	return result[emulate.Summary](t, "resume", dir) // of a complete run, this prints the summary
}

func TestVerifyProvesBothLoopsAndTheChange(t *testing.T) {
	proofs := result[emulate.Proofs](t, "verify", "tanks.yaml", "--rounds", "2000")
	complete := len(proofs.Loops) == 1 && len(proofs.LocalLoops) == 1 && len(proofs.StayCertificates) == 1
	if !proofs.Holds || len(proofs.NotJudged) > 0 || !complete {
		t.Fatal(proofs.Summary)
	}
	if remote := proofs.Loops[0]; remote.Law != "pi" || remote.P == nil {
		t.Errorf("%+v", remote)
	}
}

func TestASweepVariesTheLawAndAveragesTheLevels(t *testing.T) {
	dir := t.TempDir()
	sweep := result[emulate.SweepSummary](t, "sweep", "tanks.yaml", "--duration", "1m", "--seeds", "2", "--out", dir,
		"--vary", "modes.remote.loops.0.params.gains=[0.1, 0.1],[2, 2]")
	if len(sweep.Points) != 2 {
		t.Fatalf("%+v", sweep.Points)
	}
	if weak, strong := sweep.Points[0].Metrics["rms_level_1_cm"], sweep.Points[1].Metrics["rms_level_1_cm"]; weak.Mean <= strong.Mean {
		t.Errorf("the level is off by %v with a weak gain, and by %v with a strong one", weak.Mean, strong.Mean)
	}
	contains(t, filepath.Join(dir, "runs.csv"), "rms_level_4_cm")
	contains(t, filepath.Join(dir, "report.html"), "RMS level 1 (cm)")
}

func TestASoakChangesModesAndFindsNoViolation(t *testing.T) {
	soak := result[struct {
		Status      string
		ModeChanges int `json:"mode_changes"`
	}](t, "soak", "tanks.yaml", "--duration", "4m", "--set", "events=null", "--out", t.TempDir())
	if soak.Status != emulate.StatusOK || soak.ModeChanges == 0 {
		t.Errorf("%+v", soak)
	}
}

func TestTheLiveViewIsToldTheLevels(t *testing.T) {
	page := background(t, `watch it at (\S+)`, "run", "tanks.yaml", "--watch", "--out", t.TempDir())
	response, err := http.Get(page + "stage")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	stage, _ := io.ReadAll(response.Body)
	for _, want := range []string{`"cart_pole":false`, `"push_unit":"cm³/s"`, `"name":"level 4","unit":"cm"`} {
		if !strings.Contains(string(stage), want) {
			t.Errorf("%s lacks %s", stage, want)
		}
	}
}
