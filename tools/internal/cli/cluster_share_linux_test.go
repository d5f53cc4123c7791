package cli

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/dustin/go-humanize"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/transport/bus"
)

// storeConnection connects to the cluster's NATS server as a worker does.
func (c *cluster) storeConnection() *nats.Conn {
	c.t.Helper()
	conn, err := bus.Connect(bus.Address{URL: c.nats, Token: strings.TrimSpace(string(c.file("nats-token")))}, "test")
	if err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(conn.Close)
	return conn
}

// countsTasks waits until the gauges of tasks have some values.
func (c *cluster) countsTasks(running, waiting, slotsWaiting int) {
	c.t.Helper()
	const gauges = `(?s)\nfloodloop_slots_waiting %d\n.*\nfloodloop_tasks_running %d\n.*\nfloodloop_tasks_waiting %d\n`
	want := regexp.MustCompile(fmt.Sprintf(gauges, slotsWaiting, running, waiting))
	eventually(c.t, want.String(), func() bool {
		request, _ := http.NewRequestWithContext(c.t.Context(), http.MethodGet, c.url+"/metrics", nil)
		request.Header.Set("Authorization", "Bearer "+c.admin.token)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			c.t.Fatal(err)
		}
		defer func() { _ = response.Body.Close() }()
		text, _ := io.ReadAll(response.Body)
		return want.Match(text)
	})
}

// cpuTicks returns the hundredths of a second for which a process has computed.
func cpuTicks(pid int) int {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	const userTime = 13
	fields := strings.Fields(string(stat))
	if len(fields) <= userTime {
		return 0
	}
	ticks, _ := strconv.Atoi(fields[userTime])
	return ticks
}

func TestAPreemptedJobUsesUpNoTryAndEndsAsALocalOne(t *testing.T) {
	t.Parallel()
	// Each job computes for about a second.
	whole, split := "30m", "1m"
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		whole, split = "30s", "2s"
	}
	// The cases mostly wait. With t.Parallel, only as many would do so at once as there are cores.
	var cases sync.WaitGroup
	for name, c := range map[string]preemptedJob{
		"run":       {1, store.Whole, []string{"run", "modes", "--duration", whole, "--set", "record.interval=1s"}},
		"split run": {2, store.Whole, []string{"run", "modes", "--duration", split, "--set", "record.interval=1s", "--workers", "2"}},
		"sweep":     {1, 0, []string{"sweep", "modes", "--duration", whole, "--seeds", "1"}},
	} {
		cases.Go(func() { t.Run(name, c.check) })
	}
	cases.Wait()
}

// preemptedJob is a job that fills a cluster, and the task of it that is to be pre-empted.
type preemptedJob struct {
	slots, part int
	args        []string
}

func (c preemptedJob) check(t *testing.T) {
	cluster := serve(t, "--workers", "0")
	w := cluster.worker("--slots", strconv.Itoa(c.slots))
	long, short := cluster.team("long"), cluster.team("short")
	id := long.submit(c.args...)
	// The job is frozen until it is pre-empted, so that it outlasts the wait on any machine.
	underWay := func(pid int) bool { return cpuTicks(pid) > 20 }
	eventually(t, "it is under way", func() bool { return slices.ContainsFunc(w.tasks(), underWay) })
	frozen := w.tasks()
	signalAll(frozen, syscall.SIGSTOP)
	defer signalAll(frozen, syscall.SIGCONT)
	other := short.submit(endless...)
	cluster.printed("(task pre-empted)")
	signalAll(frozen, syscall.SIGCONT)
	short.running(other)

	waiting := long.until(id, "waits", func(j api.Job) bool { return j.Waiting != "" })
	if !strings.Contains(waiting.Detail, "its turn after other teams") {
		t.Errorf("%+v", waiting)
	}
	cluster.countsTasks(1, 1, c.slots)
	st, err := store.Open(t.Context(), cluster.storeConnection())
	if err != nil {
		t.Fatal(err)
	}
	tries, err := st.Tries.Get(t.Context(), store.Task{Job: id, Part: c.part}.TriesKey())
	if err != nil || tries.Value.Count != 0 {
		t.Errorf("%+v, %v", tries.Value, err)
	}
	// Under the race detector, which runs with -short, the job may still have been starting.
	if job, err := st.Jobs.Get(t.Context(), id); err != nil || len(job.Value.Saved.Checkpoints) == 0 && !testing.Short() {
		t.Errorf("it was not saved: %+v, %v", job.Value, err)
	}
	short.runs(0, "cancel", other)
	local, fetched := start(t, c.args...).exits(0), long.fetch(id)
	if c.part == store.Whole {
		sameResult(t, local, fetched)
	} else {
		sameFiles(t, local, fetched, result.SummaryFile)
	}
}

func TestWaitingTasksAreCountedWithinTheQuotas(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "0")
	c.team("small", "--slots", "3").submit("loss", "--seeds", "10")
	lab := c.team("lab")
	lab.submit("loss", "--seeds", "5")
	lab.submit("loss", "--workers", "2")
	c.countsTasks(0, 3+5+1, 3+5+2)
}

func TestATaskThatTakesTooMuchMemoryFailsOnlyItsJob(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("under the race detector, any task takes more than its limit")
	}
	c := serve(t, "--workers", "0")
	w, lab := c.worker("--name", "small", "--slots", "2", "--task-memory", "80MiB"), c.team("lab")
	neighbour := lab.submit(endless...)
	lab.running(neighbour)
	const greedy = "network: {topology: {grid: {rows: 66, cols: 66, spacing: 0.01}}}" // with 19 million links
	for _, submission := range []api.Submission{{Scenario: greedy}, {Scenario: greedy, Kind: api.Sweep}} {
		job, err := lab.Submit(t.Context(), submission)
		if err != nil {
			t.Fatal(err)
		}
		job = lab.ended(job.ID)
		if !strings.Contains(job.Detail, "more memory than the 80 MiB that worker small gives") || *job.ExitStatus != result.ExitMachinery {
			t.Errorf("%+v", job)
		}
	}
	if job := lab.running(neighbour); strings.Contains(w.stderr.String(), neighbour) {
		t.Errorf("the other job was disturbed: %+v", job)
	}
}

func TestJobsThatRunTogetherKeepToTheStorageQuota(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "0")
	lab := c.team("lab", "--stored-bytes", "1500KiB") // room for one result
	ids := []string{lab.submit("stabilize"), lab.submit("stabilize"), lab.submit("stabilize")}
	c.worker("--slots", "3")
	results := 0
	for _, id := range ids {
		if lab.ended(id).HasResult {
			results++
		}
	}
	if list, err := lab.Jobs(t.Context()); err != nil || list.Team.Used.StoredBytes > list.Team.Quota.StoredBytes || results == 0 {
		t.Errorf("%+v, %v", list, err)
	}
}

func TestARefusalOfStorageGivesTheNeedOfTheWholeRun(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "1")
	lab := c.team("lab", "--stored-bytes", "100KiB")
	job := lab.ended(lab.submit("stabilize", "--duration", "1000m", "--set", "record.interval=10ms"))
	minute := start(t, "run", "stabilize", "--duration", "1m", "--set", "record.interval=10ms").exits(0)
	want := 1000 * float64(len(minute.file(result.PlantsFile))+len(minute.file(result.EventsFile)))
	_, stated, _ := strings.Cut(job.Detail, "needs about ")
	stated, _, _ = strings.Cut(stated, " of storage")
	if need, err := humanize.ParseBytes(stated); err != nil || float64(need) < 0.95*want || float64(need) > 1.25*want {
		t.Errorf("it needs %.0f bytes: %+v", want, job)
	}
}

func TestThereMayBeMoreTeamsThanJetStreamAllowsConsumers(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "2")
	js, _ := jetstream.New(c.storeConnection())
	stream, err := js.Stream(t.Context(), "FLOODLOOP_TASKS")
	if err != nil {
		t.Fatal(err)
	}
	config := stream.CachedInfo().Config
	config.MaxConsumers = 2 // in place of the server's default of 1,000
	if _, err := js.UpdateStream(t.Context(), config); err != nil {
		t.Fatal(err)
	}
	busy := c.team("busy")
	long := busy.submit(endless...)
	busy.running(long)
	teams := []*team{c.team("a"), c.team("b"), c.team("c")}
	for range 2 {
		jobs := map[*team]api.Job{}
		for _, m := range teams {
			if jobs[m], err = m.Submit(t.Context(), brief); err != nil {
				t.Fatal(err)
			}
		}
		for m, job := range jobs {
			if job := m.ended(job.ID); job.Status != api.OK {
				t.Errorf("%+v", job)
			}
		}
	}
	if strings.Contains(c.stderr.String(), "cut off") {
		t.Error("a queue was closed under a running task")
	}
}
