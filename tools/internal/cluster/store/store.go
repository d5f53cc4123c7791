// Package store keeps all of a cluster's state in NATS JetStream: teams, jobs and records in
// key-value stores, tasks in a work queue, and inputs, checkpoints and results in an object store.
//
// A service calls Create, which sets the stores up if they are missing. Workers and tasks call Open.
//
// Every change is one atomic step that is safe to repeat. While JetStream is unavailable, a call retries
// until its context ends. So does a write to a full store, except under FailWhenFull.
package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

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
	blobs          jetstream.Stream

	stalled sync.Map    // the *watcher of each watch that misses changes
	rewound atomic.Bool // a watch has seen later revisions than the store has
}

// Errors that callers tell apart.
var (
	ErrUnavailable = errors.New("JetStream does not answer")
	ErrFull        = errors.New("JetStream is full")
	ErrNotSetUp    = errors.New("no floodloop service has set this NATS system up yet")
)

// Open opens the stores that a service has made.
func Open(ctx context.Context, conn *nats.Conn) (*Store, error) {
	s := &Store{Conn: conn}
	s.Teams.store = s
	s.Jobs.store = s
	s.Tries.store = s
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
				return missingAsUnavailable(err)
			}
		}
		s.Tries.kv = s.records
		s.blobs, err = s.js.Stream(ctx, blobsStream)
		return missingAsUnavailable(err)
	})
}

// missingAsUnavailable is for a store that must exist, since the stream of tasks is made last. Just after
// the set-up, a server of a cluster may not know of it yet.
func missingAsUnavailable(err error) error {
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrBucketNotFound) {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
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
