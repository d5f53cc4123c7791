package store

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// LeaseTime is how long a lease outlasts its last renewal.
const LeaseTime = 4 * time.Second

// Lease takes or renews the right to dispatch for a holder, and reports whether the holder now has it.
// Losing it to another holder is no error.
func (s *Store) Lease(ctx context.Context, holder string) (bool, error) {
	entry, err := s.lease.Get(ctx, "dispatcher")
	switch {
	case errors.Is(err, jetstream.ErrKeyNotFound):
		_, err = s.lease.Create(ctx, "dispatcher", []byte(holder))
	case err != nil || string(entry.Value()) != holder:
		return false, err
	default:
		_, err = s.lease.Update(ctx, "dispatcher", []byte(holder), entry.Revision())
	}
	switch {
	case conflict(err):
		return false, nil
	case full(err):
		return false, ErrFull
	}
	return err == nil, err
}

// Release gives the lease up, so that the next holder need not wait for it to run out.
func (s *Store) Release(ctx context.Context, holder string) {
	if entry, err := s.lease.Get(ctx, "dispatcher"); err == nil && string(entry.Value()) == holder {
		_ = s.lease.Delete(ctx, "dispatcher", jetstream.LastRevision(entry.Revision()))
	}
}
