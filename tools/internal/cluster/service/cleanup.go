package service

import (
	"context"
	"errors"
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

// cleanUp removes what ended jobs no longer need, once their last processes have exited.
func (s *Service) cleanUp(ctx context.Context) {
	var reviewed time.Time
	s.reconcile(ctx, "tidy up", func() error {
		f := s.cache.fleet()
		for _, j := range s.cache.openJobs() {
			if j.Ended() && f.countProcesses(func(p worker.Process) bool { return p.Job == j.ID }) == 0 {
				if err := s.cleanUpJob(ctx, j); err != nil {
					return err
				}
			}
		}
		if time.Since(reviewed) < reviewEvery {
			return nil
		}
		reviewed = time.Now()
		return s.collectGarbage(ctx)
	})
}

func (s *Service) cleanUpJob(ctx context.Context, j *store.Job) error {
	if err := s.store.CleanUp(ctx, j, false); err != nil {
		return err
	}
	entry, err := s.store.Jobs.Change(ctx, j.ID, func(j *store.Job) bool {
		j.CleanedUp = true
		j.Spec = store.Blob{}
		j.Saved = store.Saved{}
		return true
	})
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	if err == nil {
		s.cache.putJob(entry)
		s.metrics.ended.WithLabelValues(j.Status).Inc()
		s.Log.Info().Str("job", j.ID).Str("status", j.Status).Msg("job ended")
	}
	return err
}

// collectGarbage removes what a crash left behind: the jobs of removed teams, and uploads that no job refers to.
func (s *Service) collectGarbage(ctx context.Context) error {
	teams, wanted := map[string]bool{}, map[string]bool{}
	for _, t := range s.cache.allTeams(nil) {
		teams[t.ID] = true
	}
	for _, j := range s.cache.jobsWhere(func(*store.Job) bool { return true }) {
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
		s.cache.putJob(entry)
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
	s.cache.putJob(store.Entry[store.Job]{Key: id, Revision: entry.Revision})
	return entry.Value, s.store.CleanUp(ctx, entry.Value, true)
}
