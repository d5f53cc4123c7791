package service

import (
	"context"
	"errors"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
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
		var failures []error // one job's failure must not hold up the others
		for _, j := range s.cache.openJobs() {
			if j.Ended() && f.countProcesses(func(p worker.Process) bool { return p.Job == j.ID }) == 0 {
				failures = append(failures, s.cleanUpJob(ctx, j))
			}
		}
		if time.Since(reviewed) >= reviewEvery {
			reviewed = time.Now()
			failures = append(failures, s.collectGarbage(ctx))
		}
		return errors.Join(failures...)
	})
}

func (s *Service) cleanUpJob(ctx context.Context, j *store.Job) error {
	if j.Deleting {
		_, err := s.remove(ctx, j.ID)
		if errors.Is(err, store.ErrNotFound) {
			return nil
		}
		return err
	}
	if err := s.store.CleanUp(ctx, j, false); err != nil {
		return err
	}
	entry, err := s.store.Jobs.Change(ctx, j.ID, func(j *store.Job) bool {
		j.CleanedUp = !j.Deleting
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
