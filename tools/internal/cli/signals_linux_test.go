package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/result"
)

// workers returns the process ids of a run's workers by their names.
func (p *process) workers() map[string]int {
	found := map[string]int{}
	stats, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range stats {
		stat, _ := os.ReadFile(path)
		_, rest, _ := strings.Cut(string(stat), ") ")
		if fields := strings.Fields(rest); len(fields) > 1 && fields[1] == strconv.Itoa(p.Process.Pid) {
			command, _ := os.ReadFile(filepath.Join(filepath.Dir(path), "cmdline"))
			if args := strings.Split(string(command), "\x00"); len(args) > 2 && args[1] == runWorkerName {
				found[args[2]], _ = strconv.Atoi(filepath.Base(filepath.Dir(path)))
			}
		}
	}
	return found
}

func (p *process) signal(pid int, signal syscall.Signal) {
	p.t.Helper()
	if pid <= 0 {
		p.t.Fatal("no such process")
	}
	if err := syscall.Kill(pid, signal); err != nil {
		p.t.Fatal(err)
	}
}

// underWay starts a run of a day and waits until it has written something.
func underWay(t *testing.T, args ...string) *process {
	t.Helper()
	p := start(t, append([]string{"run", "stabilize", "--duration", "12h"}, args...)...)
	p.grows(result.PlantsFile, 10_000)
	return p
}

// validSoFar requires a partial result to be what a run of that length gives.
func validSoFar(t *testing.T, p *process) {
	t.Helper()
	partial := p.summary()
	whole := start(t, "run", "stabilize", "--duration", fmt.Sprint(partial.DurationS, "s")).exits(0)
	if partial.Status != "interrupted" || partial.Digest != whole.summary().Digest ||
		string(p.file(result.PlantsFile)) != string(whole.file(result.PlantsFile)) {
		t.Errorf("%s after %v s, and not the result of such a run", partial.Status, partial.DurationS)
	}
}

func TestCtrlCLeavesAValidPartialResult(t *testing.T) {
	for _, workers := range []string{"1", "2"} {
		p := underWay(t, "--workers", workers)
		for _, pid := range p.workers() { // as a terminal does
			p.signal(pid, syscall.SIGINT)
		}
		p.signal(p.Process.Pid, syscall.SIGINT)
		validSoFar(t, p.exits(result.ExitInterrupted))
	}
}

func TestWithoutRestartsALostWorkerEndsTheRunWithItsName(t *testing.T) {
	for signal, want := range map[syscall.Signal]string{syscall.SIGKILL: "worker 2 (process", syscall.SIGSTOP: "worker 2 has been silent"} {
		p := underWay(t, "--workers", "3", "--restarts", "0")
		workers := p.workers()
		p.signal(workers["worker 2"], signal)
		p.exits(result.ExitMachinery)
		if !strings.HasPrefix(p.stderr.String(), want) || !strings.HasPrefix(p.summary().Error, want) || len(workers) != 3 {
			t.Errorf("%v: %s", signal, &p.stderr)
		}
		for name, pid := range workers {
			if _, err := os.Stat("/proc/" + strconv.Itoa(pid)); err == nil {
				t.Errorf("%s is left behind", name)
			}
		}
		validSoFar(t, p)
	}
}

func TestWorkersEndWithTheirCoordinator(t *testing.T) {
	p := underWay(t, "--workers", "2")
	p.signal(p.Process.Pid, syscall.SIGKILL)
	// This returns only once the workers, too, have let go of standard error.
	p.exits(-1)
	if len(p.stderr.String()) > 0 {
		t.Errorf("the workers did not leave quietly: %s", &p.stderr)
	}
}
