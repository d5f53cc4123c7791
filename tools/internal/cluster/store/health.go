package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"
)

// Broken reports a fault that only a restart of this process mends, or nil.
func (s *Store) Broken() error {
	if s.rewound.Load() {
		return errors.New("the store is older than what this process has read, as after a restore; restart the process")
	}
	return nil
}

// Ready reports why the stores cannot be used just now, or nil. A full store is ready, since it can be read and emptied.
func (s *Store) Ready(ctx context.Context) error {
	if err := s.Broken(); err != nil {
		return err
	}
	for range s.stalled.Range {
		return errors.New("the store's changes do not arrive")
	}
	for _, config := range streamConfigs() {
		stream, err := s.js.Stream(ctx, config.Name)
		if err != nil {
			return fmt.Errorf("the store %s does not answer: %w", config.Name, err)
		}
		if leaderless(stream.CachedInfo()) {
			return fmt.Errorf("the store %s has no leader", config.Name)
		}
	}
	// Read as requests do, since the library may send that another way.
	for _, kv := range []jetstream.KeyValue{s.Teams.kv, s.Jobs.kv, s.records, s.lease} {
		if _, err := kv.Get(ctx, "probe"); err != nil && !errors.Is(err, ErrNotFound) {
			return fmt.Errorf("the store %s cannot be read: %w", kv.Bucket(), err)
		}
	}
	return nil
}

func leaderless(info *jetstream.StreamInfo) bool {
	return info.Config.Replicas > 1 && (info.Cluster == nil || info.Cluster.Leader == "")
}

// HasRoom returns ErrFull if the NATS account's limit leaves no room for an upload.
func (s *Store) HasRoom(ctx context.Context) error {
	account, err := s.js.AccountInfo(ctx)
	if err != nil {
		return err
	}
	need := int64(chunkBytes * s.tasks.CachedInfo().Config.Replicas)
	if limit := account.Limits.MaxStore; limit > 0 && int64(account.Store)+need > limit {
		return ErrFull
	}
	return nil
}
