package service

import (
	"cmp"
	"encoding/json"
	"maps"
	"math/big"
	"slices"
	"sync"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
)

// workerTimeout is how long a worker may send no heartbeat before it counts as gone.
const workerTimeout = 4 * worker.HeartbeatEvery

// cache is the service's copy of the store, and each worker's latest status. The documents that
// it returns are shared, and must not be modified.
type cache struct {
	mu      sync.Mutex
	changed chan struct{}

	teams   map[string]store.Entry[store.Team] // by key
	byToken map[string]*store.Team
	byID    map[string]*store.Team
	jobs    map[string]store.Entry[store.Job]
	open    map[string]*store.Job // the jobs that are not yet cleaned up
	used    map[string]api.Quota  // by team ID, without the slots
	records map[string]*records   // by job
	workers map[string]knownWorker

	reservations map[string]reservation // by job, of those that have not ended
}

// records is which of a study's runs are done.
type records struct {
	parts big.Int
	count int
}

type knownWorker struct {
	worker.Status
	heard time.Time
}

func newCache() *cache {
	return &cache{
		changed: make(chan struct{}),
		teams:   map[string]store.Entry[store.Team]{},
		byToken: map[string]*store.Team{},
		byID:    map[string]*store.Team{},
		jobs:    map[string]store.Entry[store.Job]{},
		open:    map[string]*store.Job{},
		used:    map[string]api.Quota{},
		records: map[string]*records{},
		workers: map[string]knownWorker{},

		reservations: map[string]reservation{},
	}
}

// next returns a channel that is closed at the next change.
func (c *cache) next() <-chan struct{} {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.changed
}

// notifyAndUnlock wakes all who wait for a change, and unlocks the cache.
func (c *cache) notifyAndUnlock() {
	close(c.changed)
	c.changed = make(chan struct{})
	c.mu.Unlock()
}

// newer reports whether an entry replaces another. A deletion by this service has the revision of what it deleted.
func newer[T any](e, old store.Entry[T]) bool {
	return e.Revision > old.Revision || e.Revision == old.Revision && e.Value == nil
}

func (c *cache) putTeam(e store.Entry[store.Team]) {
	c.mu.Lock()
	defer c.notifyAndUnlock()
	old := c.teams[e.Key]
	if !newer(e, old) {
		return
	}
	c.teams[e.Key] = e
	if old.Value != nil {
		delete(c.byToken, old.Value.TokenHash)
		delete(c.byID, old.Value.ID)
	}
	if e.Value != nil {
		c.byToken[e.Value.TokenHash] = e.Value
		c.byID[e.Value.ID] = e.Value
	}
}

func (c *cache) putJob(e store.Entry[store.Job]) {
	c.mu.Lock()
	defer c.notifyAndUnlock()
	old := c.jobs[e.Key]
	if !newer(e, old) {
		return
	}
	c.charge(old.Value, -1)
	c.charge(e.Value, 1)
	c.jobs[e.Key] = e
	c.open[e.Key] = e.Value
	if e.Value == nil || e.Value.Ended() {
		delete(c.reservations, e.Key)
	}
	if e.Value == nil || e.Value.CleanedUp {
		delete(c.open, e.Key)
		delete(c.records, e.Key)
	}
}

// charge adds a job to its team's usage, or with a sign of −1 takes it off.
func (c *cache) charge(j *store.Job, sign int) {
	if j == nil {
		return
	}
	used := c.used[j.Team]
	used.StoredBytes += int64(sign) * j.Bytes()
	if !j.Ended() {
		used.QueuedJobs += sign
	}
	c.used[j.Team] = used
}

func (c *cache) putRecord(job string, part int) {
	c.mu.Lock()
	defer c.notifyAndUnlock()
	r := cmp.Or(c.records[job], new(records))
	c.records[job] = r
	if part >= 0 && r.parts.Bit(part) == 0 {
		r.parts.SetBit(&r.parts, part, 1)
		r.count++
	}
}

func (c *cache) recorded(job string, part int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.records[job] != nil && c.records[job].parts.Bit(part) == 1
}

func (c *cache) putStatus(data []byte) {
	var status worker.Status
	if json.Unmarshal(data, &status) != nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	old, known := c.workers[status.ID]
	if status.Sequence <= old.Sequence {
		return
	}
	c.workers[status.ID] = knownWorker{status, time.Now()}
	// A heartbeat that changes nothing does not wake the dispatcher.
	if !known || len(status.Processes) != len(old.Processes) || status.Draining {
		close(c.changed)
		c.changed = make(chan struct{})
	}
}

func (c *cache) forget(id string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.workers, id)
}

// fleet returns the workers that are alive, sorted by ID.
func (c *cache) fleet() fleet {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.workers, func(_ string, w knownWorker) bool { return time.Since(w.heard) > workerTimeout })
	var f fleet
	for _, id := range slices.Sorted(maps.Keys(c.workers)) {
		f = append(f, c.workers[id].Status)
	}
	return f
}

func (c *cache) teamWithToken(token string) *store.Team {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.byToken[store.Hash(token)]
}

// team is a team and what it uses.
type team struct {
	*store.Team
	used api.Quota
}

func (t team) document() api.Team { return api.Team{Name: t.Name, Quota: t.Quota, Used: t.used} }

// usage returns what a team uses, without the slots.
func (c *cache) usage(id string) api.Quota {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.used[id]
}

func (c *cache) teamUsing(t *store.Team, f fleet) team {
	used := c.usage(t.ID)
	used.Slots = f.countProcesses(func(p worker.Process) bool { return p.Team == t.ID })
	return team{t, used}
}

// allTeams returns the teams by name.
func (c *cache) allTeams(f fleet) []team {
	c.mu.Lock()
	stored := slices.SortedFunc(maps.Values(c.byToken), func(a, b *store.Team) int { return cmp.Compare(a.Name, b.Name) })
	c.mu.Unlock()
	slots := f.load().slotsOfTeam
	var teams []team
	for _, t := range stored {
		used := c.usage(t.ID)
		used.Slots = slots[t.ID]
		teams = append(teams, team{t, used})
	}
	return teams
}

func (c *cache) hasTeam(id string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.byID[id] != nil
}

// ended reports whether a job is known to have ended, or to have been deleted.
func (c *cache) ended(id string) bool {
	job := c.job(id)
	return job.Revision > 0 && (job.Value == nil || job.Value.Ended())
}

func (c *cache) job(id string) store.Entry[store.Job] {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.jobs[id]
}

func oldestFirst(a, b *store.Job) int {
	return cmp.Or(a.SubmittedAt.Compare(b.SubmittedAt), cmp.Compare(a.ID, b.ID))
}

// openJobs returns the jobs that have not ended or are not yet cleaned up, the oldest first.
func (c *cache) openJobs() []*store.Job {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.SortedFunc(maps.Values(c.open), oldestFirst)
}

func (c *cache) jobsWhere(keep func(*store.Job) bool) []*store.Job {
	c.mu.Lock()
	defer c.mu.Unlock()
	var jobs []*store.Job
	for _, e := range c.jobs {
		if e.Value != nil && keep(e.Value) {
			jobs = append(jobs, e.Value)
		}
	}
	slices.SortFunc(jobs, oldestFirst)
	return jobs
}
