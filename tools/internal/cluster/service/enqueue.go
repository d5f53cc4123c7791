package service

import (
	"context"
	"slices"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/store"
)

// enqueueProgress is how far a job's tasks have been queued.
type enqueueProgress struct {
	next    int   // the next part to queue
	waiting []int // parts that are queued or running
	whole   bool  // the job's last task, store.Whole, is queued
}

// enqueueTasks queues the tasks of all jobs that have not ended. A study has only a few queued at a time,
// so a million runs are accepted at once, and a team's later jobs take turns with them.
func (s *Service) enqueueTasks(ctx context.Context) {
	jobs := map[string]*enqueueProgress{}
	reviewed := time.Now()
	s.reconcile(ctx, "queue tasks", func() error {
		if time.Since(reviewed) > reviewEvery {
			jobs = map[string]*enqueueProgress{}
			reviewed = time.Now()
		}
		window := 2
		for _, w := range s.cache.fleet() {
			window += w.Slots
		}
		for _, j := range s.cache.openJobs() {
			if j.Ended() {
				continue
			}
			if jobs[j.ID] == nil {
				jobs[j.ID] = new(enqueueProgress)
			}
			if err := s.enqueueJob(ctx, j, jobs[j.ID], window); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Service) enqueueJob(ctx context.Context, j *store.Job, progress *enqueueProgress, window int) error {
	task := store.Task{Team: j.Team, Job: j.ID, Slots: j.Workers}
	progress.waiting = slices.DeleteFunc(progress.waiting, func(part int) bool { return s.cache.recorded(j.ID, part) })
	for ; progress.next < j.Parts && len(progress.waiting) < window; progress.next++ {
		task.Part = progress.next
		if !s.cache.recorded(j.ID, task.Part) {
			if err := s.store.Enqueue(ctx, task); err != nil {
				return err
			}
			progress.waiting = append(progress.waiting, task.Part)
		}
	}
	if progress.whole || len(progress.waiting) > 0 {
		return nil
	}
	task.Part = store.Whole
	err := s.store.Enqueue(ctx, task)
	progress.whole = err == nil
	return err
}
