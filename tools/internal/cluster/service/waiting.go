package service

import (
	"fmt"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/phrase"
)

// This file says what waits, and why. It uses only the cache, so all services say the same.

// waitingTasks counts a job's tasks that need nothing but slots to start. The cache must be locked.
func (c *cache) waitingTasks(j *store.Job, l load) int {
	if j.Ended() {
		return 0
	}
	unfinished := j.Parts
	if r := c.records[j.ID]; r != nil {
		unfinished -= r.count
	}
	unfinished = max(unfinished, 1) // a run, or the summing up of a study
	return max(0, unfinished-l.tasksOfJob[j.ID])
}

// backlog is a team's tasks that its quota of slots would let start.
type backlog struct {
	tasks, slots int
	oldest       time.Time // when the first of their jobs was submitted
}

// backlogs returns the backlog of each team that has one, by ID.
func (c *cache) backlogs(l load) map[string]backlog {
	jobs := c.openJobs()
	c.mu.Lock()
	defer c.mu.Unlock()
	backlogs := map[string]backlog{}
	for _, j := range jobs {
		t := c.byID[j.Team]
		if t == nil {
			continue
		}
		b := backlogs[j.Team]
		slotsLeft := t.Quota.Slots - l.slotsOfTeam[j.Team] - b.slots
		tasks := min(c.waitingTasks(j, l), slotsLeft/max(1, j.Workers))
		if tasks <= 0 {
			continue
		}
		if b.tasks == 0 {
			b.oldest = j.SubmittedAt
		}
		b.tasks += tasks
		b.slots += tasks * j.Workers
		backlogs[j.Team] = b
	}
	return backlogs
}

// document returns a job as its team sees it.
func (c *cache) document(j *store.Job, f fleet) api.Job { return c.documentUnder(j, f.load()) }

func (c *cache) documentUnder(j *store.Job, l load) api.Job {
	d := j.Job
	d.StoredBytes = j.Bytes()
	if j.Ended() {
		return d
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if r := c.records[j.ID]; r != nil && j.Parts > 0 {
		d.Progress = float64(r.count) / float64(j.Parts)
		d.Detail = fmt.Sprintf("%d of %d runs", r.count, j.Parts)
	}
	t := c.byID[j.Team]
	if t == nil || l.tasksOfJob[j.ID] > 0 {
		return d
	}
	d.Waiting = whyWaiting(j, t.Quota, l)
	if d.Detail != "" {
		d.Detail += "; "
	}
	d.Detail += d.Waiting
	return d
}

// whyWaiting explains why none of a job's tasks has a slot. It tells nothing of other teams but their number of slots.
func whyWaiting(j *store.Job, quota api.Quota, l load) string {
	need := phrase.Plural(j.Workers, "slot")
	own := l.slotsOfTeam[j.Team] - l.slotsOfJob[j.ID] // the processes of a split run do not all end at once
	switch {
	case j.Workers > l.capacity:
		return fmt.Sprintf("it needs %s, and the cluster has %d", need, l.capacity)
	case j.Workers > quota.Slots:
		return fmt.Sprintf("it needs %s, and the team's quota is %d", need, quota.Slots)
	case j.Workers > quota.Slots-own:
		return fmt.Sprintf("it needs %s, and the team's other jobs use %d of its quota of %d", need, own, quota.Slots)
	case j.Workers <= l.free:
		return "it waits for its turn at the free slots"
	case own > 0:
		return fmt.Sprintf("it needs %s, and the cluster has %d free; the team's other jobs use %d of %d", need, l.free, own, l.capacity)
	}
	return fmt.Sprintf("it needs %s, and the cluster has %d free; it waits for its turn after other teams", need, l.free)
}
