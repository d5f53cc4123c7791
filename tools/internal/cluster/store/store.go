// Package store keeps all of a cluster's state in NATS JetStream: teams, jobs and records in
// key-value stores, tasks in a work queue, and inputs, checkpoints and results in an object store.
//
// A service calls Create, which sets the stores up if they are missing. Workers and tasks call Open.
//
// Every change is one atomic step that is safe to repeat. While JetStream is unavailable, a call retries
// until its context ends.
package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/floodloop/floodloop/tools/internal/durable"
)

// version is the format version of all stored state. It is kept under versionKey in the metadata of the stream of tasks.
const (
	version    = 1
	versionKey = "floodloop-cluster"
)

// The names of the stores.
const (
	tasksStream   = "FLOODLOOP_TASKS"
	teamsBucket   = "floodloop-teams"
	jobsBucket    = "floodloop-jobs"
	recordsBucket = "floodloop-records"
	leaseBucket   = "floodloop-lease"
	blobsBucket   = "floodloop-blobs"
)

// Store is a connection to a cluster's state.
type Store struct {
	Conn  *nats.Conn
	Teams Table[Team]
	Jobs  Table[Job]
	Tries Table[Tries]

	js             jetstream.JetStream
	tasks          jetstream.Stream
	records, lease jetstream.KeyValue
	blobs          jetstream.ObjectStore
}

// Errors that callers tell apart.
var (
	ErrUnavailable = errors.New("JetStream does not answer")
	ErrNotSetUp    = errors.New("no floodloop service has set this NATS system up yet")
)

// Create makes the stores that are missing, with the given number of replicas, and opens them all.
func Create(ctx context.Context, conn *nats.Conn, replicas int) (*Store, error) {
	if s, err := Open(ctx, conn); !errors.Is(err, ErrNotSetUp) {
		return s, err
	}
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, err
	}
	// fromLeader makes a stream's leader answer all reads. By default a replica may answer, with stale data.
	fromLeader := func(ctx context.Context, name string) error {
		stream, err := js.Stream(ctx, name)
		if err == nil {
			config := stream.CachedInfo().Config
			config.AllowDirect = false
			_, err = js.UpdateStream(ctx, config)
		}
		return err
	}
	for bucket, ttl := range map[string]time.Duration{teamsBucket: 0, jobsBucket: 0, recordsBucket: 0, leaseBucket: LeaseTime} {
		err := retryCall(ctx, func(ctx context.Context) error {
			config := jetstream.KeyValueConfig{Bucket: bucket, TTL: ttl, Replicas: replicas}
			if _, err := js.CreateOrUpdateKeyValue(ctx, config); err != nil {
				return err
			}
			return fromLeader(ctx, "KV_"+bucket)
		})
		if err != nil {
			return nil, fmt.Errorf("cannot make the store %s: %w", bucket, err)
		}
	}
	// The stream of tasks comes last, since it marks the set-up as complete.
	err = retryCall(ctx, func(ctx context.Context) error {
		_, err := js.CreateOrUpdateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: blobsBucket, Replicas: replicas})
		if err == nil {
			err = fromLeader(ctx, "OBJ_"+blobsBucket)
		}
		if err == nil {
			_, err = js.CreateOrUpdateStream(ctx, jetstream.StreamConfig{
				Name: tasksStream, Subjects: []string{tasksPrefix + ">"}, Retention: jetstream.WorkQueuePolicy, Replicas: replicas,
				// Each task has a subject of its own, so one that is queued already is refused.
				MaxMsgsPerSubject: 1, Discard: jetstream.DiscardNew, DiscardNewPerSubject: true,
				Metadata: map[string]string{versionKey: strconv.Itoa(version)},
			})
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("cannot make the stores: %w", err)
	}
	return Open(ctx, conn)
}

// Open opens the stores that a service has made.
func Open(ctx context.Context, conn *nats.Conn) (*Store, error) {
	s := &Store{Conn: conn}
	var err error
	if s.js, err = jetstream.New(conn); err != nil {
		return nil, err
	}
	s.tasks, err = retry(ctx, callTimeout, func(ctx context.Context) (jetstream.Stream, error) { return s.js.Stream(ctx, tasksStream) })
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, ErrNotSetUp
	}
	if err != nil {
		return nil, err
	}
	if stored, _ := strconv.Atoi(s.tasks.CachedInfo().Config.Metadata[versionKey]); stored > version {
		return nil, fmt.Errorf("the cluster's state %w", durable.ErrTooNew)
	}
	buckets := map[string]*jetstream.KeyValue{
		teamsBucket:   &s.Teams.kv,
		jobsBucket:    &s.Jobs.kv,
		recordsBucket: &s.records,
		leaseBucket:   &s.lease,
	}
	return s, retryCall(ctx, func(ctx context.Context) (err error) {
		for bucket, kv := range buckets {
			if *kv, err = s.js.KeyValue(ctx, bucket); err != nil {
				return err
			}
		}
		s.Tries.kv = s.records
		s.blobs, err = s.js.ObjectStore(ctx, blobsBucket)
		return err
	})
}

// Ready reports why the stores cannot be used just now, or nil.
func (s *Store) Ready(ctx context.Context) error {
	_, err := s.Jobs.kv.Status(ctx)
	return err
}

func (s *Store) purge(ctx context.Context, streamName string, subject ...string) error {
	return retryCall(ctx, func(ctx context.Context) error {
		stream, err := s.js.Stream(ctx, streamName)
		if err != nil {
			return err
		}
		return stream.Purge(ctx, jetstream.WithPurgeSubject(strings.Join(subject, ".")))
	})
}
