package service

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"sync"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
	"github.com/floodloop/floodloop/tools/internal/phrase"
)

// silenceTime is how long a worker may say nothing before it counts as gone.
const silenceTime = 4 * worker.BeatEvery

// mirror is the service's copy of the store, and what the workers last said. The documents that it
// hands out are never written to.
type mirror struct {
	mu      sync.Mutex
	changed chan struct{}

	teams   map[string]store.Entry[store.Team] // by key
	byToken map[string]*store.Team
	jobs    map[string]store.Entry[store.Job]
	open    map[string]*store.Job // those that are not yet tidy
	used    map[string]api.Quota  // by team ID, without the slots
	records map[string]*records   // by job
	workers map[string]member
}

// records is which of a study's runs are done.
type records struct {
	parts big.Int
	count int
}

type member struct {
	worker.Status
	heard time.Time
}

func newMirror() *mirror {
	return &mirror{
		changed: make(chan struct{}), teams: map[string]store.Entry[store.Team]{}, byToken: map[string]*store.Team{},
		jobs: map[string]store.Entry[store.Job]{}, open: map[string]*store.Job{}, used: map[string]api.Quota{},
		records: map[string]*records{}, workers: map[string]member{},
	}
}

// next returns a channel that is closed at the next change.
func (m *mirror) next() <-chan struct{} {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.changed
}

// announce unlocks the mirror after a change.
func (m *mirror) announce() {
	close(m.changed)
	m.changed = make(chan struct{})
	m.mu.Unlock()
}

// newer reports whether an entry replaces another. A deletion by this service has the revision of what it deleted.
func newer[T any](e, old store.Entry[T]) bool {
	return e.Revision > old.Revision || e.Revision == old.Revision && e.Value == nil
}

func (m *mirror) putTeam(e store.Entry[store.Team]) {
	m.mu.Lock()
	defer m.announce()
	old := m.teams[e.Key]
	if !newer(e, old) {
		return
	}
	m.teams[e.Key] = e
	if old.Value != nil {
		delete(m.byToken, old.Value.TokenHash)
	}
	if e.Value != nil {
		m.byToken[e.Value.TokenHash] = e.Value
	}
}

func (m *mirror) putJob(e store.Entry[store.Job]) {
	m.mu.Lock()
	defer m.announce()
	old := m.jobs[e.Key]
	if !newer(e, old) {
		return
	}
	m.charge(old.Value, -1)
	m.charge(e.Value, 1)
	m.jobs[e.Key], m.open[e.Key] = e, e.Value
	if e.Value == nil || e.Value.Tidy {
		delete(m.open, e.Key)
		delete(m.records, e.Key)
	}
}

func (m *mirror) charge(j *store.Job, sign int) {
	if j == nil {
		return
	}
	used := m.used[j.Team]
	used.StoredBytes += int64(sign) * j.Bytes()
	if !j.Ended() {
		used.QueuedJobs += sign
	}
	m.used[j.Team] = used
}

func (m *mirror) putRecord(job string, part int) {
	m.mu.Lock()
	defer m.announce()
	r := cmp.Or(m.records[job], new(records))
	m.records[job] = r
	if part >= 0 && r.parts.Bit(part) == 0 {
		r.parts.SetBit(&r.parts, part, 1)
		r.count++
	}
}

func (m *mirror) recorded(job string, part int) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.records[job] != nil && m.records[job].parts.Bit(part) == 1
}

func (m *mirror) hear(data []byte) {
	var status worker.Status
	if json.Unmarshal(data, &status) != nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	old, known := m.workers[status.ID]
	if status.Sequence <= old.Sequence {
		return
	}
	// A mere heartbeat wakes nobody.
	m.workers[status.ID] = (member{status, time.Now()})
	if !known || len(status.Seats) != len(old.Seats) || status.Draining {
		close(m.changed)
		m.changed = make(chan struct{})
	}
}

func (m *mirror) forget(id string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.workers, id)
}

// fleet returns the workers that are alive, by their IDs' order.
func (m *mirror) fleet() fleet {
	m.mu.Lock()
	defer m.mu.Unlock()
	maps.DeleteFunc(m.workers, func(_ string, w member) bool { return time.Since(w.heard) > silenceTime })
	var f fleet
	for _, id := range slices.Sorted(maps.Keys(m.workers)) {
		f = append(f, m.workers[id].Status)
	}
	return f
}

func (m *mirror) teamWithToken(token string) *store.Team {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.byToken[store.Hash(token)]
}

// team is a team and what it uses.
type team struct {
	*store.Team
	used api.Quota
}

func (t team) document() api.Team { return api.Team{Name: t.Name, Quota: t.Quota, Used: t.used} }

// usage returns what a team uses, without the slots.
func (m *mirror) usage(id string) api.Quota {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.used[id]
}

func (m *mirror) teamUsing(t *store.Team, f fleet) team {
	used := m.usage(t.ID)
	used.Slots = f.seats(func(s worker.Seat) bool { return s.Team == t.ID })
	return team{t, used}
}

// allTeams returns the teams by name.
func (m *mirror) allTeams(f fleet) []team {
	m.mu.Lock()
	stored := slices.SortedFunc(maps.Values(m.byToken), func(a, b *store.Team) int { return cmp.Compare(a.Name, b.Name) })
	m.mu.Unlock()
	var teams []team
	for _, t := range stored {
		teams = append(teams, m.teamUsing(t, f))
	}
	return teams
}

func (m *mirror) job(id string) store.Entry[store.Job] {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.jobs[id]
}

func oldestFirst(a, b *store.Job) int {
	return cmp.Or(a.SubmittedAt.Compare(b.SubmittedAt), cmp.Compare(a.ID, b.ID))
}

// openJobs returns those that have not ended, or are not yet tidy.
func (m *mirror) openJobs() []*store.Job {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.SortedFunc(maps.Values(m.open), oldestFirst)
}

func (m *mirror) jobsWhere(keep func(*store.Job) bool) []*store.Job {
	m.mu.Lock()
	defer m.mu.Unlock()
	var jobs []*store.Job
	for _, e := range m.jobs {
		if e.Value != nil && keep(e.Value) {
			jobs = append(jobs, e.Value)
		}
	}
	slices.SortFunc(jobs, oldestFirst)
	return jobs
}

// document returns a job as its team sees it.
func (m *mirror) document(j *store.Job, f fleet) api.Job {
	d := j.Job
	d.StoredBytes = j.Bytes()
	if j.Ended() {
		return d
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if r := m.records[j.ID]; r != nil && j.Parts > 0 {
		d.Progress, d.Detail = float64(r.count)/float64(j.Parts), fmt.Sprintf("%d of %d runs", r.count, j.Parts)
	}
	if most := f.capacity(); most < j.Workers {
		d.Detail = fmt.Sprintf("it needs %s, and the cluster has %d", phrase.Plural(j.Workers, "slot"), most)
	}
	return d
}
