package cli

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

const shortChaos = 12

var (
	chaosFaults = flag.Int("chaos.faults", shortChaos, "inflict this many faults in TestChaos; 1000 take about ten minutes")
	chaosSeed   = flag.Int64("chaos.seed", 1, "draw the faults of TestChaos from this seed")
	chaosLogs   = flag.String("chaos.logs", "", "keep the logs of TestChaos in this folder")
)

// chaosJob is a job, and the digest that it has locally.
type chaosJob struct {
	submission api.Submission
	digest     string
}

type digested struct{ Digest string }

func chaosJobs(t *testing.T, long bool) (jobs []chaosJob) {
	add := func(s api.Submission, duration string, local ...string) {
		s.Scenario = repositoryFile(t, "examples/"+s.Name+".yaml")
		s.Overrides = []scenario.Override{{Path: "duration", Value: duration}, {Path: "record.interval", Value: "2s"}}
		local = append(local, s.Name, "--duration", duration, "--set", "record.interval=2s")
		summary := start(t, local...).exits(0).file(result.SummaryFile)
		jobs = append(jobs, chaosJob{s, decode[digested](t, summary).Digest})
	}
	add(api.Submission{Name: "loss"}, "3s", "run")
	add(api.Submission{Name: "fallback", Workers: 2}, "1s", "run")
	add(api.Submission{Name: "loss", Kind: api.Sweep, Seeds: 3}, "2s", "sweep", "--seeds", "3")
	add(api.Submission{Name: "stabilize"}, "5s", "run")
	if long {
		jobs = append(jobs, jobs...)
		add(api.Submission{Name: "modes"}, "6m", "run") // long enough for checkpoints
	}
	return jobs
}

// askOnce sends a request to one service. The status is 0 if no whole answer comes.
func (c *pods) askOnce(service int, token, key, method, path string, document any) (status int, answer []byte) {
	var body []byte
	if document != nil {
		body, _ = json.Marshal(document)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 8*time.Second)
	defer cancel()
	request, _ := http.NewRequestWithContext(ctx, method, c.services[service].url+path, bytes.NewReader(body))
	request.Header = http.Header{"Authorization": {"Bearer " + token}, "Idempotency-Key": {key}}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, nil
	}
	defer func() { _ = response.Body.Close() }()
	if answer, err = io.ReadAll(response.Body); err != nil {
		return 0, nil
	}
	return response.StatusCode, answer
}

// ask sends a request to the services in turn, until one of them gives an answer that is final.
func (c *pods) ask(token, method, path string, document any) (status int, answer []byte) {
	key := rand.Text()
	began := time.Now()
	for try := int(key[0]); time.Since(began) < 3*time.Minute; try++ {
		status, answer = c.askOnce(try%len(c.services), token, key, method, path, document)
		// A service may not yet know what the other has just answered.
		lagging := (status == http.StatusUnauthorized || status == http.StatusConflict) && time.Since(began) < time.Minute
		if status != 0 && status != http.StatusServiceUnavailable && status != http.StatusInsufficientStorage && !lagging {
			return status, answer
		}
		time.Sleep(200 * time.Millisecond)
	}
	return 0, answer
}

// askFor is ask for a request that must succeed. It decodes the answer, and reports whether there was one.
func (c *pods) askFor(into any, token, method, path string, document any) bool {
	status, answer := c.ask(token, method, path, document)
	if status/100 != 2 || json.Unmarshal(answer, into) != nil {
		c.t.Errorf("%s: %s %s: status %d: %s", time.Now().Format(time.TimeOnly), method, path, status, answer)
		return false
	}
	return true
}

// finish waits for a job, and checks its digest and that of its stored result.
func (c *pods) finish(token string, job api.Job, digest string) api.Job {
	for began := time.Now(); !job.Ended(); {
		if !c.askFor(&job, token, "GET", "/v1/jobs/"+job.ID+"?wait=2s", nil) {
			return job
		}
		if c.underFaults.Load() {
			began = time.Now() // faults may delay a job for as long as they last
		}
		if time.Since(began) > 4*time.Minute {
			c.t.Errorf("a job does not end: %+v", job)
			return job
		}
	}
	if !job.HasResult {
		c.t.Errorf("a job has no result: %+v", job)
		return job
	}
	status, archive := c.ask(token, "GET", "/v1/jobs/"+job.ID+"/result", nil)
	var summary digested
	if folder, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive))); err == nil {
		text, _ := fs.ReadFile(folder, result.SummaryFile)
		_ = json.Unmarshal(text, &summary)
	}
	if job.Status != api.OK || job.Digest != digest || summary.Digest != digest {
		c.t.Errorf("want the digest %s; the result has status %d and %q: %+v", digest, status, summary.Digest, job)
	}
	return job
}

// chaosUser submits one job after another for a team, and deletes the older ones.
type chaosUser struct {
	*pods
	token string
	kept  []api.Job
	done  int
}

func (u *chaosUser) work(jobs []chaosJob, first int, over *atomic.Bool) {
	for i := first; !over.Load(); i++ {
		next := jobs[i%len(jobs)]
		var job api.Job
		if !u.askFor(&job, u.token, "POST", "/v1/jobs", next.submission) {
			return
		}
		job = u.finish(u.token, job, next.digest)
		u.kept = append(u.kept, job)
		u.done++
		// An idempotency key lasts as long as its job, so a job must outlast the requests that a frozen service holds.
		for len(u.kept) > 3 && time.Since(u.kept[0].SubmittedAt) > 45*time.Second {
			status, answer := u.ask(u.token, "DELETE", "/v1/jobs/"+u.kept[0].ID, nil)
			if status != http.StatusOK && status != http.StatusNotFound {
				u.t.Errorf("deleting %s: status %d: %s", u.kept[0].ID, status, answer)
			}
			u.kept = u.kept[1:]
		}
		time.Sleep(time.Second)
	}
}

// listsExactly requires each service to list just these jobs, each with the end that it was first seen with.
func (c *pods) listsExactly(token string, jobs []api.Job) {
	ends := func(jobs []api.Job) (lines []string) {
		for _, j := range jobs {
			lines = append(lines, fmt.Sprintln(j.ID, j.Status, j.Digest, j.EndedAt))
		}
		slices.Sort(lines)
		return lines
	}
	for _, service := range c.services {
		client, _ := api.NewClient(service.url, token, nil)
		for began := time.Now(); ; time.Sleep(100 * time.Millisecond) {
			list, err := client.Jobs(c.t.Context())
			if slices.Equal(ends(list.Jobs), ends(jobs)) {
				break
			}
			if time.Since(began) > 30*time.Second {
				c.t.Errorf("%s lists\n%v, %v; want\n%v", service.name, ends(list.Jobs), err, ends(jobs))
				break
			}
		}
	}
}

// The seed fixes the faults and their times. What each one hits also depends on the machine's timing.
func TestChaosLosesAndDoublesNoJobAndChangesNoDigest(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it waits for leases to run out")
	}
	long := *chaosFaults > shortChaos
	jobs := chaosJobs(t, long)
	c := startPods(t, 8, *chaosLogs)
	teams := map[string][]*chaosUser{} // by token
	for i := range 5 {
		var team api.Team
		if !c.askFor(&team, podsAdminToken, "POST", "/v1/teams", api.Team{Name: fmt.Sprint("team-", i)}) {
			return
		}
		teams[team.Token] = []*chaosUser{{pods: c, token: team.Token}}
		if long {
			teams[team.Token] = append(teams[team.Token], &chaosUser{pods: c, token: team.Token})
		}
	}
	users := slices.Concat(slices.Collect(maps.Values(teams))...)
	var over atomic.Bool
	var working sync.WaitGroup
	for i, u := range users {
		working.Go(func() { u.work(jobs, i, &over) })
	}
	journal, err := os.Create(filepath.Join(c.logs, "faults.log"))
	if err != nil {
		t.Fatal(err)
	}
	defer journal.Close()
	faults := c.planFaults(*chaosSeed, *chaosFaults, 400*time.Millisecond)
	t.Logf("%d faults in %v", len(faults), faults[len(faults)-1].at)
	c.inflict(faults, func(f chaosFault) {
		name := "nats"
		if f.target != nil {
			name = f.target.name
		}
		_, _ = fmt.Fprintln(journal, time.Now().Format(time.TimeOnly), name, f.kind, f.lasts)
	})
	over.Store(true)
	working.Wait()

	counts := map[string]int{}
	for _, f := range faults {
		counts[f.String()]++
	}
	done := 0
	for _, u := range users {
		done += u.done
	}
	t.Logf("%d jobs ended; the faults were %v", done, counts)
	c.ready()
	for token, members := range teams {
		var kept []api.Job
		for _, u := range members {
			kept = append(kept, u.kept...)
		}
		c.listsExactly(token, kept)
	}
}
