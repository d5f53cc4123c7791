package service

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
	"github.com/floodloop/floodloop/tools/internal/result"
)

const (
	// reviewEvery is how often all jobs' tasks are offered to the queue again, and leftovers are looked for.
	reviewEvery = 10 * time.Minute
	// leftoverAge is longer than any upload takes.
	leftoverAge = 6 * time.Hour
)

// fed is how far a job's tasks have been queued.
type fed struct {
	next    int   // part
	waiting []int // parts that are queued or at work
	whole   bool
}

// feed queues the tasks of all jobs that have not ended. A study has only a few queued at a time,
// so a million runs are accepted at once, and a team's later jobs take turns with them.
func (s *Service) feed(ctx context.Context) {
	jobs, reviewed := map[string]*fed{}, time.Now()
	s.whenever(ctx, "queue tasks", func() error {
		if time.Since(reviewed) > reviewEvery {
			jobs, reviewed = map[string]*fed{}, time.Now()
		}
		window := 2
		for _, w := range s.mirror.fleet() {
			window += w.Slots
		}
		for _, j := range s.mirror.openJobs() {
			if j.Ended() {
				continue
			}
			if jobs[j.ID] == nil {
				jobs[j.ID] = new(fed)
			}
			if err := s.feedJob(ctx, j, jobs[j.ID], window); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Service) feedJob(ctx context.Context, j *store.Job, f *fed, window int) error {
	task := store.Task{Team: j.Team, Job: j.ID, Slots: j.Workers}
	f.waiting = slices.DeleteFunc(f.waiting, func(part int) bool { return s.mirror.recorded(j.ID, part) })
	for ; f.next < j.Parts && len(f.waiting) < window; f.next++ {
		task.Part = f.next
		if !s.mirror.recorded(j.ID, task.Part) {
			if err := s.store.Enqueue(ctx, task); err != nil {
				return err
			}
			f.waiting = append(f.waiting, task.Part)
		}
	}
	if f.whole || len(f.waiting) > 0 {
		return nil
	}
	task.Part = store.Whole
	err := s.store.Enqueue(ctx, task)
	f.whole = err == nil
	return err
}

// tidy removes what ended jobs no longer need, once their last seats have been left.
func (s *Service) tidy(ctx context.Context) {
	var reviewed time.Time
	s.whenever(ctx, "tidy up", func() error {
		f := s.mirror.fleet()
		for _, j := range s.mirror.openJobs() {
			if j.Ended() && f.seats(func(seat worker.Seat) bool { return seat.Job == j.ID }) == 0 {
				if err := s.tidyJob(ctx, j); err != nil {
					return err
				}
			}
		}
		if time.Since(reviewed) < reviewEvery {
			return nil
		}
		reviewed = time.Now()
		return s.collect(ctx)
	})
}

func (s *Service) tidyJob(ctx context.Context, j *store.Job) error {
	if err := s.store.Tidy(ctx, j, false); err != nil {
		return err
	}
	entry, err := s.store.Jobs.Change(ctx, j.ID, func(j *store.Job) bool {
		j.Tidy, j.Spec, j.Saved = true, store.Blob{}, store.Saved{}
		return true
	})
	if errors.Is(err, store.ErrNotFound) {
		return nil
	} else if err == nil {
		s.mirror.putJob(entry)
		s.metrics.ended.WithLabelValues(j.Status).Inc()
		s.Log.Info().Str("job", j.ID).Str("status", j.Status).Msg("job ended")
	}
	return err
}

// collect finishes what a crash left half done: the removal of a team, and uploads.
func (s *Service) collect(ctx context.Context) error {
	teams, wanted := map[string]bool{}, map[string]bool{}
	for _, t := range s.mirror.allTeams(nil) {
		teams[t.ID] = true
	}
	for _, j := range s.mirror.jobsWhere(func(*store.Job) bool { return true }) {
		if !teams[j.Team] && time.Since(j.SubmittedAt) > reviewEvery {
			if _, err := s.remove(ctx, j.ID); err != nil && !errors.Is(err, store.ErrNotFound) {
				return err
			}
		}
		for _, b := range j.Blobs() {
			wanted[b.Name] = true
		}
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	return s.store.Collect(ctx, leftoverAge, func(blob string) bool { return wanted[blob] })
}

// cancel ends a job, unless it has ended.
func (s *Service) cancel(ctx context.Context, id string) (store.Entry[store.Job], error) {
	entry, err := s.store.Jobs.Change(ctx, id, func(j *store.Job) bool { return j.End(api.Cancelled, result.ExitInterrupted, "") })
	if err == nil {
		s.mirror.putJob(entry)
	}
	return entry, err
}

// remove cancels a job and deletes all of it.
func (s *Service) remove(ctx context.Context, id string) (*store.Job, error) {
	entry, err := s.cancel(ctx, id)
	if err == nil {
		err = s.store.Jobs.Delete(ctx, id)
	}
	if err != nil {
		return nil, err
	}
	s.mirror.putJob(store.Entry[store.Job]{Key: id, Revision: entry.Revision})
	return entry.Value, s.store.Tidy(ctx, entry.Value, true)
}
