package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Create makes the stores that are missing, with the given number of replicas, and opens them all.
// Any number of services may call it at once.
func Create(ctx context.Context, conn *nats.Conn, replicas int) (*Store, error) {
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, err
	}
	for {
		s, err := Open(ctx, conn)
		if !errors.Is(err, ErrNotSetUp) {
			return s, err
		}
		for _, config := range streamConfigs() {
			config.Replicas = replicas
			err := retryCall(ctx, func(ctx context.Context) error { return createStream(ctx, js, config) })
			if err != nil {
				return nil, fmt.Errorf("cannot make the store %s: %w", config.Name, err)
			}
		}
	}
}

// streamConfigs returns the streams behind all stores. The stream of tasks comes last, since it marks the set-up as complete.
//
// The settings are those of the library's key-value and object stores, but without AllowDirect, which lets a replica
// answer with stale data. The library cannot make such a store in one step, and a process that opened it between two
// steps would go on sending direct reads, which nothing answers.
func streamConfigs() []jetstream.StreamConfig {
	table := func(bucket string, maxAge time.Duration) jetstream.StreamConfig {
		return jetstream.StreamConfig{
			Name:              "KV_" + bucket,
			Subjects:          []string{"$KV." + bucket + ".>"},
			MaxMsgsPerSubject: 1,
			MaxAge:            maxAge,
			Discard:           jetstream.DiscardNew,
			AllowRollup:       true,
			DenyDelete:        true,
		}
	}
	blobs := jetstream.StreamConfig{
		Name:        blobsStream,
		Subjects:    []string{chunksPrefix + ">", objectsPrefix + ">"},
		Discard:     jetstream.DiscardNew,
		AllowRollup: true,
	}
	tasks := jetstream.StreamConfig{
		Name:      tasksStream,
		Subjects:  []string{tasksPrefix + ">"},
		Retention: jetstream.WorkQueuePolicy,
		Metadata:  map[string]string{versionKey: strconv.Itoa(version)},
		// Each task has a subject of its own, so one that is queued already is refused.
		MaxMsgsPerSubject:    1,
		Discard:              jetstream.DiscardNew,
		DiscardNewPerSubject: true,
	}
	return []jetstream.StreamConfig{
		table(teamsBucket, 0), table(jobsBucket, 0), table(recordsBucket, 0), table(leaseBucket, LeaseTime), blobs, tasks,
	}
}

// createStream makes a stream, unless it is there.
func createStream(ctx context.Context, js jetstream.JetStream, config jetstream.StreamConfig) error {
	_, err := js.CreateStream(ctx, config)
	if !errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		return err
	}
	stream, err := js.Stream(ctx, config.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return ErrUnavailable // another service is making it just now
	}
	if err != nil {
		return err
	}
	// The first release made a store in two steps, and may have been stopped between them.
	existing := stream.CachedInfo().Config
	if !existing.AllowDirect {
		return nil
	}
	existing.AllowDirect = false
	_, err = js.UpdateStream(ctx, existing)
	return err
}
