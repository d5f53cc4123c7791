package service

import (
	"context"
	"errors"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// cancel ends a job, unless it has ended.
func (s *Service) cancel(ctx context.Context, id string) (store.Entry[store.Job], error) {
	entry, err := s.store.Jobs.Change(ctx, id, endAsCancelled)
	if err == nil {
		s.cache.putJob(entry)
	}
	return entry, err
}

func endAsCancelled(j *store.Job) bool { return j.End(api.Cancelled, result.ExitInterrupted, "") }

// remove cancels a job and deletes all of it. It first marks the job, so that cleanUp finishes the work if this
// service dies. A full store refuses the mark, and the caller must then repeat a request that broke off.
func (s *Service) remove(ctx context.Context, id string) (*store.Job, error) {
	entry, err := s.store.Jobs.Change(store.FailWhenFull(ctx), id, func(j *store.Job) bool {
		marked := j.Deleting
		endAsCancelled(j)
		j.Deleting = true
		j.CleanedUp = false
		return !marked
	})
	if errors.Is(err, store.ErrFull) {
		entry, err = s.store.Jobs.Get(ctx, id)
	}
	if errors.Is(err, store.ErrNotFound) {
		s.cache.putJob(store.Entry[store.Job]{Key: id, Revision: s.cache.job(id).Revision})
	}
	if err != nil {
		return nil, err
	}
	endAsCancelled(entry.Value)
	return entry.Value, s.finishDeleting(ctx, entry)
}

// finishDeleting removes a job's data, and last the document that names them.
func (s *Service) finishDeleting(ctx context.Context, entry store.Entry[store.Job]) error {
	if err := s.store.CleanUp(ctx, entry.Value, true); err != nil {
		return err
	}
	err := s.store.Jobs.Delete(ctx, entry.Key)
	if err == nil {
		s.cache.putJob(store.Entry[store.Job]{Key: entry.Key, Revision: entry.Revision})
	}
	return err
}
