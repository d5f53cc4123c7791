package service

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
)

const (
	// rollCallTime is how long a new dispatcher listens to the workers before it trusts its counts.
	rollCallTime = 100 * time.Millisecond
	// reserveTime is how long free slots are first kept for a task that needs more of them. It then
	// steps aside for as long, and waits twice as long at its next turn.
	reserveTime = 20 * time.Second
	// strayTime is how long a seat may be without its seat 0, whose status may just be late.
	strayTime = 2 * worker.BeatEvery
)

// dispatcher gives each free slot to the team that has the fewest at work, and among those to the
// one that has waited longest. A task gets all of its slots at once or none, so no two can deadlock.
type dispatcher struct {
	*Service
	lines  map[string]*line     // by team ID
	strays map[string]time.Time // by crew
	turns  map[string]int       // by job: how often it has stepped aside
}

// line is a team's place in the dispatcher's mind.
type line struct {
	queue  *store.Queue
	served time.Time
	// head has been taken from the queue, and waits for slots.
	head           *store.Delivery
	since, renewed time.Time
}

func (s *Service) dispatch(ctx context.Context) {
	d := &dispatcher{s, map[string]*line{}, map[string]time.Time{}, map[string]int{}}
	_ = s.store.Conn.Publish(worker.RollCallSubject, nil) // without it, they are heard a second later
	sleep(ctx, rollCallTime)
	s.whenever(ctx, "dispatch", func() error {
		d.stopSeats(s.mirror.fleet())
		d.keepHeads(ctx)
		for {
			if again, err := d.startOne(ctx); err != nil || !again {
				return err
			}
		}
	})
}

// stopSeats ends the seats that nobody wants, and has a task saved whose other seats are leaving.
func (d *dispatcher) stopSeats(f fleet) {
	led, leaving, strays := map[string]bool{}, map[string]bool{}, map[string]time.Time{}
	for _, w := range f {
		for _, s := range w.Seats {
			led[s.Crew], leaving[s.Crew] = led[s.Crew] || s.Number == 0, leaving[s.Crew] || w.Draining
		}
	}
	for _, w := range f {
		for _, s := range w.Seats {
			if !led[s.Crew] {
				strays[s.Crew] = cmp.Or(d.strays[s.Crew], time.Now())
			}
			job := d.mirror.job(s.Job)
			// Seat 0 of a job with a result is on its way out.
			over := job.Revision > 0 && (job.Value == nil || job.Value.Ended() && (s.Number > 0 || !job.Value.HasResult))
			unwanted := over || !led[s.Crew] && time.Since(strays[s.Crew]) > strayTime
			if unwanted || s.Number == 0 && leaving[s.Crew] {
				_ = d.store.Conn.Publish(worker.StopSubject(w.ID), encode(worker.Stop{Crew: s.Crew, HandBack: !unwanted})) // it is sent until it works
			}
		}
	}
	d.strays = strays
}

func (d *dispatcher) keepHeads(ctx context.Context) {
	for _, l := range d.lines {
		if l.head != nil && time.Since(l.renewed) > store.RenewEvery {
			if time.Since(l.renewed) > store.AckWait || d.store.Renew(ctx, l.head) != nil {
				l.head = nil // it comes again by itself
			}
			l.renewed = time.Now()
		}
	}
}

// startOne gives out or puts aside one task, and reports whether there may be more to do.
func (d *dispatcher) startOne(ctx context.Context) (again bool, err error) {
	f := d.mirror.fleet()
	if f.place(1) == nil {
		return false, nil
	}
	teams := slices.DeleteFunc(d.mirror.allTeams(f), func(t team) bool { return t.used.QueuedJobs == 0 || t.used.Slots >= t.Quota.Slots })
	for _, t := range teams {
		d.lines[t.ID] = cmp.Or(d.lines[t.ID], new(line))
	}
	slices.SortStableFunc(teams, func(a, b team) int {
		return cmp.Or(a.used.Slots-b.used.Slots, d.lines[a.ID].served.Compare(d.lines[b.ID].served))
	})
	for _, t := range teams {
		l := d.lines[t.ID]
		job, err := d.head(ctx, t.ID, l)
		if err != nil {
			return false, err
		} else if job == nil {
			continue
		}
		switch need := l.head.Slots; {
		case need > min(t.Quota.Slots, f.capacity()):
			return true, d.putAside(ctx, l, store.RenewEvery)
		case need > t.Quota.Slots-t.used.Slots:
			continue // the team's other tasks wait behind it, so its slots come free
		case f.place(need) != nil:
			delete(d.turns, job.ID)
			return true, d.start(ctx, l, f.place(need), t.Quota.StoredBytes-t.used.StoredBytes+job.Bytes())
		case time.Since(l.since) > reserveTime<<min(d.turns[job.ID], 16):
			d.turns[job.ID]++
			return true, d.putAside(ctx, l, reserveTime)
		}
		return false, nil
	}
	return false, nil
}

// head makes a line's head the first task that is still wanted, and returns its job, or nil.
func (d *dispatcher) head(ctx context.Context, team string, l *line) (*store.Job, error) {
	for {
		var err error
		if l.queue == nil {
			l.queue, err = d.store.Queue(ctx, team)
		}
		if err == nil && l.head == nil {
			l.head, err = l.queue.Next()
			l.since, l.renewed = time.Now(), time.Now()
		}
		if err != nil {
			l.queue = nil
		}
		if err != nil || l.head == nil {
			return nil, err
		}
		job := d.mirror.job(l.head.Job)
		if job.Revision == 0 { // an earlier dispatcher may have known more than this one does yet
			if job, err = d.store.Jobs.Get(ctx, l.head.Job); err != nil && !errors.Is(err, store.ErrNotFound) {
				return nil, err
			}
		}
		if job.Value != nil && !job.Value.Ended() {
			return job.Value, nil
		}
		err, l.head = d.store.Done(ctx, l.head), nil
		if err != nil {
			return nil, err
		}
	}
}

func (d *dispatcher) putAside(ctx context.Context, l *line, delay time.Duration) error {
	head := l.head
	l.head = nil
	return d.store.Return(ctx, head, delay)
}

// start fills the seats of a line's head, seat 0 last. If one is refused the others become strays,
// and the task stays the head.
func (d *dispatcher) start(ctx context.Context, l *line, workers []string, room int64) error {
	crew := rand.Text()
	for number, id := range slices.Backward(workers) {
		ctx, cancel := context.WithTimeout(ctx, worker.BeatEvery)
		reply, err := d.store.Conn.RequestWithContext(ctx, worker.AssignSubject(id),
			encode(worker.Assignment{Seat: worker.Seat{Task: l.head.Task, Crew: crew, Number: number}, Delivery: *l.head, Room: room}))
		var answer worker.Answer
		cancel()
		if err == nil {
			err = json.Unmarshal(reply.Data, &answer)
		}
		if err != nil {
			d.mirror.forget(id)
			if number == 0 && errors.Is(err, context.DeadlineExceeded) {
				l.head = nil // the worker may have it after all, and if not it comes again
			}
			d.Log.Warn().Err(err).Str("worker", id).Msg("a worker does not answer")
			return nil
		}
		d.mirror.hear(answer.Status)
		if !answer.Taken {
			return nil
		}
	}
	d.metrics.tasks.Inc()
	l.head, l.served = nil, time.Now()
	return nil
}
