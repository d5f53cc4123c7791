// Package store keeps all of a cluster's state in NATS JetStream: teams, jobs and records in
// key-value stores, tasks in a work queue, and inputs, checkpoints and results in an object store.
//
// Every change is one atomic step that is safe to repeat, and a call repeats it by itself while
// JetStream is away, until its context ends.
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

// version is that of all that is stored. It stands in the metadata of the stream of tasks.
const version, versionKey = 1, "floodloop-cluster"

// The names of the stores.
const (
	tasksStream   = "FLOODLOOP_TASKS"
	teamsBucket   = "floodloop-teams"
	jobsBucket    = "floodloop-jobs"
	recordsBucket = "floodloop-records"
	leaseBucket   = "floodloop-lease"
	blobsBucket   = "floodloop-blobs"
)

// callTime is how long one request to JetStream may take.
const callTime = 4 * time.Second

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

// transient reports whether an error comes of a server that is away, or of an election.
func transient(err error) bool {
	for _, passing := range []error{
		context.DeadlineExceeded, nats.ErrTimeout, nats.ErrNoResponders, nats.ErrDisconnected, nats.ErrReconnectBufExceeded,
		jetstream.ErrNoStreamResponse, jetstream.ErrAsyncPublishTimeout, jetstream.ErrJetStreamNotEnabled,
	} {
		if errors.Is(err, passing) {
			return true
		}
	}
	const unavailable, noPeers, offline, consumerOffline = 10008, 10005, 10118, 10119
	code := apiCode(err)
	return code == unavailable || code == noPeers || code == offline || code == consumerOffline
}

// apiCode returns JetStream's number for an error, or 0. The library has two types for it.
func apiCode(err error) int {
	if e, ok := errors.AsType[*jetstream.APIError](err); ok {
		return int(e.ErrorCode)
	}
	if e, ok := errors.AsType[*nats.APIError](err); ok {
		return int(e.ErrorCode)
	}
	return 0
}

// patiently repeats a call for as long as its failure may pass. Each try has so much time.
func patiently[T any](ctx context.Context, each time.Duration, call func(context.Context) (T, error)) (T, error) {
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		try, cancel := context.WithTimeout(ctx, each)
		value, err := call(try)
		cancel()
		if !transient(err) {
			return value, err
		}
		select {
		case <-ctx.Done():
			return value, fmt.Errorf("%w: %w", ErrUnavailable, err)
		case <-time.After(pause):
		}
	}
}

func insist(ctx context.Context, call func(context.Context) error) error {
	_, err := patiently(ctx, callTime, func(ctx context.Context) (struct{}, error) { return struct{}{}, call(ctx) })
	return err
}

// Errors that callers tell apart.
var (
	ErrUnavailable = errors.New("JetStream does not answer")
	ErrNotSetUp    = errors.New("no floodloop service has set this NATS system up yet")
)

// Create makes those of the stores that are missing, each with so many replicas, and opens them all.
func Create(ctx context.Context, conn *nats.Conn, replicas int) (*Store, error) {
	if s, err := Open(ctx, conn); !errors.Is(err, ErrNotSetUp) {
		return s, err
	}
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, err
	}
	// Only a stream's leader is to answer reads, where by default a replica that lags may.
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
		if err := insist(ctx, func(ctx context.Context) error {
			if _, err := js.CreateOrUpdateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: bucket, TTL: ttl, Replicas: replicas}); err != nil {
				return err
			}
			return fromLeader(ctx, "KV_"+bucket)
		}); err != nil {
			return nil, fmt.Errorf("cannot make the store %s: %w", bucket, err)
		}
	}
	// The stream of tasks comes last, since it marks the set-up as whole.
	if err := insist(ctx, func(ctx context.Context) error {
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
	}); err != nil {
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
	s.tasks, err = patiently(ctx, callTime, func(ctx context.Context) (jetstream.Stream, error) { return s.js.Stream(ctx, tasksStream) })
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, ErrNotSetUp
	} else if err != nil {
		return nil, err
	}
	if stored, _ := strconv.Atoi(s.tasks.CachedInfo().Config.Metadata[versionKey]); stored > version {
		return nil, fmt.Errorf("the cluster's state %w", durable.ErrTooNew)
	}
	return s, insist(ctx, func(ctx context.Context) (err error) {
		for bucket, kv := range map[string]*jetstream.KeyValue{teamsBucket: &s.Teams.kv, jobsBucket: &s.Jobs.kv, recordsBucket: &s.records, leaseBucket: &s.lease} {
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
	return insist(ctx, func(ctx context.Context) error {
		stream, err := s.js.Stream(ctx, streamName)
		if err != nil {
			return err
		}
		return stream.Purge(ctx, jetstream.WithPurgeSubject(strings.Join(subject, ".")))
	})
}

// LeaseTime is how long a lease outlasts its last renewal.
const LeaseTime = 4 * time.Second

// Lease takes or renews the right to dispatch for a holder, and reports whether that has it.
func (s *Store) Lease(ctx context.Context, holder string) bool {
	entry, err := s.lease.Get(ctx, "dispatcher")
	switch {
	case errors.Is(err, jetstream.ErrKeyNotFound):
		_, err = s.lease.Create(ctx, "dispatcher", []byte(holder))
	case err != nil || string(entry.Value()) != holder:
		return false
	default:
		_, err = s.lease.Update(ctx, "dispatcher", []byte(holder), entry.Revision())
	}
	return err == nil
}

// Release gives that right up, so that the next holder need not wait for it to run out.
func (s *Store) Release(ctx context.Context, holder string) {
	if entry, err := s.lease.Get(ctx, "dispatcher"); err == nil && string(entry.Value()) == holder {
		_ = s.lease.Delete(ctx, "dispatcher", jetstream.LastRevision(entry.Revision()))
	}
}
