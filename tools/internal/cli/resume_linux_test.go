package cli

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// lengthy has faults from end to end, and checkpoints as often as it can.
var lengthy = []string{
	"run", "fallback", "--duration", "60s", "--checkpoint-every", "1ms", "--set", "plants.A.reset_after=1s",
	"--set", "events.2={at: 1s, every: 700ms, mode: [local, remote], rounds: 2}",
	"--set", "events.4={at: 0s, drop: {probability: 0.1, beacons: true}}",
	"--set", "events.5={at: 2s, every: 3100ms, crash: {node: 10, for: 300ms}}",
	"--set", "events.6={at: 3s, every: 7s, misbehave: {node: 14, for: 1s}}",
}

func (p *process) checkpoints() []string {
	paths, _ := filepath.Glob(filepath.Join(p.dir, result.CheckpointDir, "*.checkpoint"))
	return paths
}

// withCheckpoints starts the lengthy run on two workers, which slows it, and waits for two checkpoints.
func withCheckpoints(t *testing.T) *process {
	t.Helper()
	p := start(t, append(slices.Clone(lengthy), "--workers", "2")...)
	p.grows(result.PlantsFile, 20_000)
	eventually(t, "there are two checkpoints", func() bool { return len(p.checkpoints()) >= 2 })
	return p
}

func (p *process) kill() *process {
	p.signal(p.Process.Pid, syscall.SIGKILL)
	return p.exits(-1)
}

func (p *process) resume(args ...string) *process {
	return startIn(p.t, p.dir, append([]string{"resume", p.dir}, args...)...)
}

func TestARunKilledAtRandomMomentsEndsAsAnUnbrokenOne(t *testing.T) {
	unbroken := start(t, lengthy...).exits(1)
	p := withCheckpoints(t)
	for i, workers := range []string{"3", "2", "4", "1"} {
		time.Sleep(time.Duration(draw.Key(1).With(int64(i)).Uniform() * float64(100*time.Millisecond)))
		before := p.kill().checkpoints()
		p = p.resume("--workers", workers, "--checkpoint-every", "1ms")
		if workers != "1" {
			eventually(t, "it has got further", func() bool { return slices.Max(append(p.checkpoints(), "")) > slices.Max(before) })
		}
	}
	sameResult(t, unbroken, p.exits(1))
	if !strings.Contains(p.stderr.String(), "going on from") || len(p.checkpoints()) > 0 {
		t.Errorf("%s", &p.stderr)
	}
	if again := p.resume().exits(1); !strings.Contains(again.stderr.String(), "already complete") ||
		!bytes.Equal(again.stdout.Bytes(), p.stdout.Bytes()) {
		t.Errorf("%s", &again.stderr)
	}
}

func TestCtrlCLosesNothingAndAFolderHasOneWriter(t *testing.T) {
	p := withCheckpoints(t)
	if second := p.resume().exits(result.ExitBadInput); !strings.Contains(second.stderr.String(), "in use by another") {
		t.Errorf("%s", &second.stderr)
	}
	p.signal(p.Process.Pid, syscall.SIGINT)
	stoppedAt := time.Duration(p.exits(result.ExitInterrupted).summary().DurationS*1e3+0.5) * time.Millisecond
	if newest, _ := time.ParseDuration(
		strings.TrimSuffix(filepath.Base(slices.Max(p.checkpoints())), ".checkpoint") + "ns",
	); newest != stoppedAt {
		t.Errorf("it stopped at %v, and its last checkpoint is at %v", stoppedAt, newest)
	}
	sameResult(t, start(t, lengthy...).exits(1), p.resume().exits(1))
}

func flipByte(t *testing.T, path string) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	at := len(data) / 3
	if filepath.Base(path) == result.PlantsFile {
		at = 0 // the rows may go on far beyond the last checkpoint
	}
	data[at] ^= 1
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestDamageFallsBackToWhatIsSound(t *testing.T) {
	unbroken := start(t, lengthy...).exits(1)
	for _, c := range []struct {
		damaged func(p *process) []string
		want    string
	}{
		{func(p *process) []string { return []string{slices.Max(p.checkpoints())} }, "is damaged; going further back\ngoing on from"},
		{(*process).checkpoints, "the run begins again"},
		{func(p *process) []string { return []string{filepath.Join(p.dir, result.PlantsFile)} }, "no longer matches plants.csv"},
	} {
		p := withCheckpoints(t).kill()
		for _, path := range c.damaged(p) {
			flipByte(t, path)
		}
		p = p.resume().exits(1)
		if !strings.Contains(p.stderr.String(), c.want) {
			t.Errorf("want %q in\n%s", c.want, &p.stderr)
		}
		sameResult(t, unbroken, p)
	}
}

func TestARunWhoseWorkerDiesRestartsByItself(t *testing.T) {
	p := start(t, append(slices.Clone(lengthy), "--workers", "2", "--checkpoint-every", "500ms")...)
	for _, name := range []string{"worker 1", "worker 2"} {
		// The first dies before any checkpoint may have been written, and the second after one.
		p.grows(result.PlantsFile, 5000)
		eventually(t, "it has got further", func() bool { return name == "worker 1" || len(p.checkpoints()) > 0 && len(p.workers()) == 2 })
		victim := p.workers()[name]
		p.signal(victim, syscall.SIGKILL)
		eventually(t, "there are new workers", func() bool { now := p.workers(); return len(now) == 2 && now[name] != victim })
	}
	sameResult(t, start(t, lengthy...).exits(1), p.exits(1))
	if strings.Count(p.stderr.String(), "restarting from") != 2 {
		t.Errorf("%s", &p.stderr)
	}
}

// cramped runs the command with a limit on the size of its files, which it meets as it would a full disk.
func cramped(t *testing.T, blocks string, args ...string) *process {
	t.Helper()
	p := &process{t: t, dir: filepath.Join(t.TempDir(), "out")}
	p.Cmd = exec.Command("sh", slices.Concat([]string{"-c", `ulimit -f $0; exec floodloop "$@"`, blocks},
		args, []string{"--out", p.dir})...)
	p.Stderr = &p.stderr
	if p.Start() != nil {
		t.Fatal("cannot start sh")
	}
	p.exits(result.ExitMachinery)
	if !strings.Contains(p.stderr.String(), "the disk is full") || !strings.Contains(p.stderr.String(), "floodloop resume") {
		t.Errorf("%s", &p.stderr)
	}
	return p
}

func TestAFullDiskKeepsEarlierDataAndCanBeResumed(t *testing.T) {
	unbroken, p := start(t, lengthy...).exits(1), cramped(t, "400", lengthy...)
	if rows := p.file(result.PlantsFile); len(rows) < 10_000 || !bytes.HasPrefix(unbroken.file(result.PlantsFile), rows) ||
		!bytes.HasSuffix(rows, []byte("\n")) {
		t.Errorf("%d bytes of rows are left", len(rows))
	}
	sameResult(t, unbroken, p.resume().exits(1))

	sweep := cramped(t, "8", mixedSweep...).resume().exits(1)
	if !bytes.Equal(sweep.file(result.RunsFile), start(t, mixedSweep...).exits(1).file(result.RunsFile)) {
		t.Error("the sweep's rows differ")
	}
}

func TestAStudyGoesOnWithoutRepeatingAFinishedRun(t *testing.T) {
	for _, c := range []struct {
		args   []string
		signal syscall.Signal
		status int
	}{
		{[]string{"sweep", "loss", "--duration", "10s", "--seeds", "40"}, syscall.SIGKILL, -1},
		{[]string{"soak", "fallback", "--duration", "400s", "--set", "soak.episode=10s", "--set", "events=null"},
			syscall.SIGINT, result.ExitInterrupted},
	} {
		unbroken, p := start(t, c.args...).exits(0), start(t, append(c.args, "--workers", "1")...)
		p.grows(result.JournalFile, 1500)
		p.signal(p.Process.Pid, c.signal)
		before := p.exits(c.status).file(result.JournalFile)
		p = p.resume("--workers", "3").exits(0)
		if after := p.file(result.JournalFile); !bytes.HasPrefix(after, before) || bytes.Count(after, []byte("\n")) != 40 ||
			len(after) == len(before) {
			t.Errorf("%s: the journal grew from %d to %d records",
				c.args[0], bytes.Count(before, []byte("\n")), bytes.Count(after, []byte("\n")))
		}
		if c.args[0] == "soak" && !reflect.DeepEqual(p.soak(), unbroken.soak()) || c.args[0] == "sweep" &&
			!bytes.Equal(p.stdout.Bytes(), unbroken.stdout.Bytes()) {
			t.Errorf("%s: another result", c.args[0])
		}
	}
}
