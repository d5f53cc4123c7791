package cli

import (
	"bytes"
	"encoding/csv"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/transport/bus"
)

func need(t *testing.T, command string) {
	t.Helper()
	if _, err := exec.LookPath(command); err != nil {
		t.Skip(command, "is not installed")
	}
}

func (p *process) table(name string) [][]string {
	p.t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(p.file(name))).ReadAll()
	if err != nil {
		p.t.Fatal(err)
	}
	return rows[1:]
}

var (
	external = []string{"--set", "modes.remote.loops.0.law=external"}
	python   = []string{"--controller", "python3 '../../../examples/predictor.py'"}
)

func TestThePythonExampleGivesTheBuiltInTrajectory(t *testing.T) {
	t.Parallel()
	need(t, "python3")
	run := []string{"run", "testdata/linear.yaml"}
	builtIn, own := start(t, run...).exits(0), start(t, slices.Concat(run, external, python)...).exits(0)
	want, got, largest := builtIn.table(result.PlantsFile), own.table(result.PlantsFile), 0.0
	if len(got) != len(want) || builtIn.summary().ModeChanges.Count < 2 || builtIn.summary().Network.Lost.Injected < 50 {
		t.Fatalf("%d rows against %d", len(got), len(want))
	}
	for i, row := range want {
		for j, cell := range row[3:] {
			x, _ := strconv.ParseFloat(cell, 64)
			y, _ := strconv.ParseFloat(got[i][3+j], 64)
			largest = max(largest, math.Abs(x-y))
		}
	}
	if !(largest <= 1e-6) {
		t.Errorf("they differ by %g", largest)
	}
	t.Logf("they differ by at most %g", largest)
	sameResult(t, own, start(t, slices.Concat(run, external, python, []string{"--workers", "2"})...).exits(0))
	if rows := start(t, slices.Concat([]string{"sweep", run[1], "--seeds", "2"}, external, python)...).exits(0).
		table(result.RunsFile); rows[0][2] != own.summary().Digest {
		t.Errorf("a sweep gives %v", rows[0])
	}
}

func TestTheGoExampleTakesAwayTheOffsetOfASteadyPush(t *testing.T) {
	t.Parallel()
	program := filepath.Join(t.TempDir(), "controller")
	if out, err := exec.Command("go", "build", "-o", program, "../../../examples/controller").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	run := []string{"run", "loss", "--duration", "40s", "--set", "events.0={at: 0s, push: {plant: A, force: 0.1, for: 1h}}"}
	offset := func(args ...string) (mean float64) {
		rows := start(t, args...).exits(0).table(result.PlantsFile)
		for _, row := range rows[len(rows)-1000:] {
			x, _ := strconv.ParseFloat(row[3], 64)
			mean += x / 1000
		}
		return math.Abs(mean)
	}
	if plain, integral := offset(run...), offset(slices.Concat(run, external, []string{"--controller", program})...); plain < 0.01 ||
		integral > plain/5 {
		t.Errorf("the cart rests %g m off without it, and %g m with it", plain, integral)
	}
}

// outsideNATS starts a server on loopback, and returns its URL and a connection.
func outsideNATS(t *testing.T) (string, *nats.Conn) {
	t.Helper()
	server, err := bus.StartServer()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	conn, err := bus.Connect(server.Address, "test")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return strings.Replace(server.Address.URL, "//", "//"+server.Address.Token+"@", 1), conn
}

func TestASlowProgramChangesNothingAndAFailedOneCanBeResumed(t *testing.T) {
	t.Parallel()
	url, conn := outsideNATS(t)
	var slow, broken atomic.Bool
	// The input depends on a state that counts the steps.
	if _, err := conn.Subscribe("floodloop.control", func(m *nats.Msg) {
		request := decode[actors.ControlRequest](t, m.Data)
		count, _ := strconv.Atoi(string(request.State))
		switch {
		case slow.Load() && request.Step == 3 && slow.CompareAndSwap(true, false):
			return // as if the request had been lost
		case broken.Load() && request.TimeS > 1.5:
			_ = m.Respond([]byte(`{"input": [NaN]}`))
			return
		case broken.Load():
			time.Sleep(5 * time.Millisecond)
		}
		_ = m.Respond([]byte(`{"input": [` + strconv.Itoa(count%5) + `e-3], "state": ` + strconv.Itoa(count+1) + `}`))
	}); err != nil {
		t.Fatal(err)
	}
	run := slices.Concat([]string{"run", "testdata/linear.yaml", "--nats", url, "--duration", "2s", "--set", "events=null",
		"--checkpoint-every", "1ms"}, external)
	prompt := start(t, run...).exits(0)
	slow.Store(true)
	sameResult(t, prompt, start(t, run...).exits(0))

	broken.Store(true)
	failed := start(t, run...).exits(result.ExitMachinery)
	failed.printed(`(the external controller of plant "P", on node 3 in mode "remote", at 15.*: its answer .*NaN.* is not JSON)`)
	broken.Store(false)
	resumed := startIn(t, failed.dir, "resume", failed.dir, "--nats", url).exits(0)
	resumed.printed("(going on from)")
	sameResult(t, prompt, resumed)
}

func TestAProgramThatIsSilentOrGoneEndsTheRunWithTheLoopsName(t *testing.T) {
	t.Parallel()
	url, conn := outsideNATS(t)
	for subject, answer := range map[string]string{"silent": "", "short": `{"input": []}`, "null": `{"input": [null]}`,
		"refusing": `{"error": "no model"}`} {
		if _, err := conn.Subscribe(subject, func(m *nats.Msg) {
			if answer != "" {
				_ = m.Respond([]byte(answer))
			}
		}); err != nil {
			t.Fatal(err)
		}
	}
	run := append([]string{"run", "loss"}, external...)
	for subject, cause := range map[string]string{"silent": "has not answered for 500ms", "absent": "nothing has listened",
		"short": "a list of 1 numbers", "null": "a list of 1 numbers", "refusing": "no model"} {
		start(t, append(run, "--nats", url, "--controller-subject", subject, "--controller-timeout", "500ms")...).
			exits(result.ExitMachinery).printed(`(plant "A", on node 2 in mode "remote".*` + cause + ")")
	}
	start(t, append(run, "--controller", "floodloop nonsense", "--controller-timeout", "5m")...).exits(result.ExitMachinery).
		printed("(its program has ended with exit status 2)")
	start(t, append(run, "--controller", "no-such-program")...).exits(result.ExitBadInput).printed("(not found)")
	start(t, run...).exits(result.ExitBadInput).printed("(name one with --controller)")
}
