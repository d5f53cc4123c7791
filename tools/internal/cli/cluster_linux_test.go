package cli

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/study"
)

func sameFiles(t *testing.T, a, b *process, names ...string) {
	t.Helper()
	for _, name := range names {
		if !bytes.Equal(a.file(name), b.file(name)) {
			t.Errorf("%s differs between %v and %v", name, a.Args, b.Args)
		}
	}
}

func TestAFetchedResultEqualsALocalOne(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "0")
	lab, dir := c.team("lab / *.> <b>"), t.TempDir()
	scenario, links := filepath.Join(dir, "own.yaml"), filepath.Join(dir, "links.csv")
	for path, text := range map[string]string{
		scenario: "duration: 2s\nnetwork: {topology: {file: links.csv}}\n", links: "src;dst;prr\r\na;b;0,9\r\nb;a;0,8\r\n",
	} {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	sweep := []string{"sweep", "loss", "--duration", "4s", "--vary", "events.0.drop.probability=0.1,1,7", "--seeds", "3"}
	soak := []string{"soak", "fallback", "--duration", "70s", "--set", "soak.episode=30s",
		"--set", "events.4={at: 1s, misbehave: {node: 1}}"}
	own, ownID, sweepID, soakID := start(t, "run", scenario).exits(0), lab.submit(scenario), lab.submit(sweep...), lab.submit(soak...)
	if err := os.Remove(links); err != nil {
		t.Fatal(err)
	}
	// Two jobs that each need two of the three slots.
	split := []string{lab.submit("fallback", "--duration", "12s", "--workers", "2"),
		lab.submit("fallback", "--duration", "12s", "--workers", "2")}
	if job, _ := lab.Job(t.Context(), split[0], 0); job.Status != api.Queued || job.Detail != "it needs 2 slots, and the cluster has 0" {
		t.Errorf("%+v", job)
	}
	c.worker("--slots", "1")
	c.worker("--slots", "2")

	sameResult(t, own, lab.fetch(ownID))
	whole := start(t, "run", "fallback", "--duration", "12s").exits(0)
	for _, id := range split {
		fetched := lab.fetch(id)
		sameResult(t, whole, fetched)
		sameFiles(t, whole, fetched, result.ScenarioFile, result.ReportFile, "figures/angle.svg")
	}
	sameFiles(t, start(t, sweep...).exits(1), lab.fetch(sweepID), result.SummaryFile, result.StudyFile, result.RunsFile,
		result.PointsFile, result.ReportFile)
	local, fetched := start(t, soak...).exits(1), lab.fetch(soakID)
	sameFiles(t, local, fetched, result.ReproducerFile, result.ReportFile)
	s := decode[study.SoakSummary](t, fetched.file(result.SummaryFile))
	if job := lab.ended(soakID); s.Digest != job.Digest ||
		s.Digest != decode[study.SoakSummary](t, local.file(result.SummaryFile)).Digest || filepath.Dir(*s.Reproducer) != fetched.dir {
		t.Errorf("%+v", job)
	}
	lab.runs(result.ExitNotHeld, "submit", "loss", "--set", "events.0.drop.probability=1", "--wait")
	lab.runs(result.ExitBadInput, "fetch", ownID, "--out", own.dir).printed("(already exists)")
}

func TestASmallJobStartsAsSoonAsASlotIsFreeBehindAnotherTeamsSweep(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "1")
	big, small := c.team("big"), c.team("small")
	sweep := big.submit("stabilize", "--seeds", "1000")
	big.until(sweep, "is under way", func(j api.Job) bool { return j.Progress > 0 })
	job := small.submit(endless...)
	before := big.running(sweep).Progress
	small.running(job)
	// One run had the slot, and one more may have got it while the job was being queued.
	if runs := 1000 * (big.running(sweep).Progress - before); runs > 2.5 {
		t.Errorf("%.0f more runs of the sweep came first", runs)
	}
	for m, id := range map[*team]string{small: job, big: sweep} {
		if job := decode[api.Job](t, m.runs(0, "cancel", id).stdout.Bytes()); job.Status != api.Cancelled {
			t.Errorf("%+v", job)
		}
	}
	small.runs(result.ExitBadInput, "fetch", job).printed("(has no result; its status is cancelled)")
	last := small.submit("loss", "--duration", "1s", "--wait") // so the slot has come free
	if job, err := small.Cancel(t.Context(), last); err != nil || job.Status != api.OK {
		t.Errorf("cancelling a job that had ended made it %+v, %v", job, err)
	}
}

func TestQuotasBoundSlotsJobsAndBytes(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "2")
	lab := c.team("lab", "--slots", "1", "--queued-jobs", "2", "--stored-bytes", "400KiB")
	lab.runs(result.ExitBadInput, "submit", "loss", "--workers", "2").printed("(quota is 1 slots)")
	first, second := lab.submit(endless...), lab.submit("loss", "--duration", "1s")
	lab.running(first)
	lab.runs(result.ExitBadInput, "submit", "loss").printed("(2 jobs that have not ended)")
	c.team("other").submit("loss", "--duration", "1s", "--wait")
	if job, _ := lab.Job(t.Context(), second, 0); job.Status != api.Queued {
		t.Errorf("a second slot was used: %+v", job)
	}
	c.admin.runs(0, "team", "quota", "lab", "--slots", "2")
	lab.ended(second)
	lab.runs(0, "delete", first)
	if job := lab.ended(lab.submit("stabilize")); job.HasResult || job.Status != api.Failed ||
		!strings.Contains(job.Detail, "the team's quota leaves") {
		t.Errorf("%+v", job)
	}
	lab.runs(result.ExitBadInput, "submit", "loss", "--seeds", "1000").printed("(delete some results)")
	lab.runs(0, "delete", second)
	if list, err := lab.Jobs(t.Context()); err != nil || len(list.Jobs) != 1 || list.Team.Used.StoredBytes != 0 {
		t.Errorf("%+v, %v", list, err)
	}
}

// tasks returns the processes that a worker has started.
func (p *process) tasks() (pids []int) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", p.Process.Pid))
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		for _, word := range strings.Fields(string(text)) {
			pid, _ := strconv.Atoi(word)
			pids = append(pids, pid)
		}
	}
	return pids
}

// slowDown lets a worker's tasks compute for only about an eighth of the time, until the returned function is called.
// So a short run outlasts the cluster's timers on any machine.
func (p *process) slowDown() (restore func()) {
	ctx, cancel := context.WithCancel(p.t.Context())
	var slowing sync.WaitGroup
	slowing.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			tasks := p.tasks()
			signalAll(tasks, syscall.SIGSTOP)
			time.Sleep(70 * time.Millisecond)
			signalAll(tasks, syscall.SIGCONT)
		}
	})
	p.t.Cleanup(slowing.Wait)
	return func() {
		cancel()
		slowing.Wait()
	}
}

func signalAll(pids []int, signal syscall.Signal) {
	for _, pid := range pids {
		_ = syscall.Kill(pid, signal)
	}
}

func TestAJobThatKeepsCrashingFailsWithTheReason(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "0")
	w, lab := c.worker("--name", "shaky"), c.team("lab")
	var killed []int
	job := lab.until(lab.submit(endless...), "ends", func(j api.Job) bool {
		for _, pid := range w.tasks() {
			// Before the first task, Go starts a child that only tests a feature of the kernel.
			command, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
			isTask := bytes.Contains(command, []byte("run-task"))
			if isTask && !slices.Contains(killed, pid) && syscall.Kill(pid, syscall.SIGKILL) == nil {
				killed = append(killed, pid)
			}
		}
		return j.Ended()
	})
	if want := "gave up after 3 tries; in the last, its process on worker shaky ended with signal: killed"; job.Detail != want ||
		len(killed) != worker.MaxTries || *job.ExitStatus != result.ExitMachinery {
		t.Errorf("after %d kills: %+v", len(killed), job)
	}
}

func TestAJobOutlivesItsWorkersAndTheService(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it waits for leases to run out")
	}
	c := serve(t, "--workers", "0")
	w, lab, run := c.worker("--slots", "1"), c.team("lab"), []string{"modes", "--duration", "60m", "--set", "record.interval=1s"}
	restore := w.slowDown()
	id := lab.submit(run...)
	lab.running(id)
	_ = w.Process.Signal(syscall.SIGTERM)
	w.exits(0).printed(`(handed back)`)
	restore()

	handedBackAt := lab.running(id).Progress
	w = c.worker("--slots", "1")
	restore = w.slowDown()
	saved := lab.until(id, "is saved", func(j api.Job) bool { return !j.Ended() && j.Progress > handedBackAt }).Progress
	_ = w.Process.Kill()
	_ = w.Wait()
	restore()
	c.restart()
	if job := lab.running(id); job.Progress < saved {
		t.Errorf("the progress of %v is lost: %+v", saved, job)
	}
	c.worker("--slots", "1")
	lab.until(id, "ends", func(j api.Job) bool {
		if j.Progress < saved {
			t.Fatalf("it began again: %+v", j)
		}
		return j.Ended()
	})
	sameResult(t, start(t, append([]string{"run"}, run...)...).exits(0), lab.fetch(id))
}
