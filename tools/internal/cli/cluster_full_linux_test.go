package cli

import (
	"crypto/rand"
	"errors"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/result"
)

func TestDeletingJobsEmptiesAFullStore(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "0", "--max-store", "1MiB")
	lab := c.team("lab")
	var ids []string
	for size := 128 << 10; size > 0; { // ever smaller jobs, until not even the smallest fits
		padded := brief
		padded.Scenario += "\n#" + strings.Repeat(rand.Text(), size/26)
		job, err := lab.Submit(t.Context(), padded)
		if err == nil {
			ids = append(ids, job.ID)
			continue
		}
		if refusal, ok := errors.AsType[*api.Error](err); !ok || refusal.Status != http.StatusInsufficientStorage {
			t.Fatal(err)
		}
		size /= 4
	}
	lab.runs(result.ExitMachinery, "submit", "loss").printed("(store is full; delete some jobs)")
	probeBecomes(t, c.url+"/readyz?room", http.StatusServiceUnavailable)
	probeBecomes(t, c.url+"/readyz", http.StatusOK)

	c.restart()
	c.worker("--slots", "1")
	for _, id := range ids[1:] {
		if _, err := lab.Delete(t.Context(), id); err != nil {
			t.Fatal(err)
		}
	}
	if job := lab.ended(ids[0]); job.Status != api.OK {
		t.Errorf("%+v", job)
	}
	probeBecomes(t, c.url+"/readyz?room", http.StatusOK)
}

func TestJobsAndTeamsCanBeDeletedFromTheFullStoreOfThreeServers(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it waits for elections")
	}
	c := startPods(t, 0, "")
	large := brief
	large.Scenario += "\n#" + strings.Repeat("x", 1<<20)
	var lab, other, idle api.Team
	var deleted, later api.Job
	c.askFor(&lab, podsAdminToken, "POST", "/v1/teams", api.Team{Name: "lab"})
	c.askFor(&other, podsAdminToken, "POST", "/v1/teams", api.Team{Name: "other"})
	c.askFor(&idle, podsAdminToken, "POST", "/v1/teams", api.Team{Name: "idle"})
	c.askFor(&deleted, lab.Token, "POST", "/v1/jobs", large)
	c.askFor(new(api.Job), other.Token, "POST", "/v1/jobs", large)
	fill := func() {
		c.fillStore()
		probeBecomes(t, c.services[0].url+"/readyz?room", http.StatusServiceUnavailable)
	}
	remove := func(token, path string) {
		if status, answer := c.ask(token, "DELETE", path, nil); status != http.StatusOK && status != http.StatusNotFound {
			t.Fatalf("%s: status %d: %s", path, status, answer)
		}
	}
	fill()
	remove(podsAdminToken, "/v1/teams/idle") // it has no jobs whose deletion could make room
	for service := range c.services {
		eventually(t, "each service refuses the removed team", func() bool {
			time.Sleep(50 * time.Millisecond)
			status, _ := c.askOnce(service, idle.Token, "", "GET", "/v1/jobs", nil)
			return status == http.StatusUnauthorized
		})
	}
	remove(lab.Token, "/v1/jobs/"+deleted.ID)
	fill()
	remove(podsAdminToken, "/v1/teams/other")
	c.askFor(&later, lab.Token, "POST", "/v1/jobs", brief)
	c.listsExactly(lab.Token, []api.Job{later})

	// The use of a server that is down leaves the account's sum. That must not give the others more room.
	empty := c.fillStore()
	c.nats[0].stop(syscall.SIGTERM)
	eventually(t, "the store is full again", func() bool {
		time.Sleep(time.Second) // a server looks at its own use that often
		status, _ := c.askOnce(0, lab.Token, rand.Text(), "POST", "/v1/jobs", large)
		return status == http.StatusInsufficientStorage
	})
	var list api.Jobs
	c.askFor(&list, lab.Token, "GET", "/v1/jobs", nil)
	if len(list.Jobs) > 5 {
		t.Errorf("%d more MiB were stored", len(list.Jobs)-1)
	}
	empty()
	c.askFor(new(api.Job), lab.Token, "POST", "/v1/jobs", large)
}

func TestAFailedWriteToTheDiskAsksForARestart(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "1")
	lab := c.team("lab")
	done := lab.submit("loss", "--duration", "1s", "--wait")
	limitFiles(t, c.Process.Pid, 1)
	probeBecomes(t, c.url+"/healthz", http.StatusServiceUnavailable)
	probeBecomes(t, c.url+"/readyz", http.StatusServiceUnavailable)
	c.restart()
	sameResult(t, lab.fetch(done), lab.fetch(lab.submit("loss", "--duration", "1s")))
}

func TestAWorkerWithAFullDiskIsNotReadyAndGetsNoTasks(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "0")
	health := fixedAddress(t)
	w := c.worker("--slots", "1", "--health-listen", health)
	lift := limitFiles(t, w.Process.Pid, 1)
	probeBecomes(t, "http://"+health+"/readyz", http.StatusServiceUnavailable)
	lab := c.team("lab")
	id := lab.submit("loss", "--duration", "1s")
	lab.until(id, "waits for a slot", func(j api.Job) bool { return strings.Contains(j.Detail, "the cluster has 0") })
	lift()
	probeBecomes(t, "http://"+health+"/readyz", http.StatusOK)
	if job := lab.ended(id); job.Status != api.OK {
		t.Errorf("%+v", job)
	}
}
