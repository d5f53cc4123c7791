// Package service is a cluster's front end: the HTTP API, the web page, and the dispatcher that shares
// the workers among teams. Call Start, serve Service.Handler over HTTP, and call Wait at shutdown.
//
// A service has no state of its own: it caches the store and the workers' heartbeats. Several may run at
// once. All answer requests, and the one that holds the lease dispatches.
package service

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
)

// Config is one service.
type Config struct {
	AdminToken   string
	MetricsToken string // opens /metrics only; may be empty
	Log          zerolog.Logger
	// Broken reports a fault of the process that needs a restart, or nil. It must not block, and may be nil.
	Broken func() error
}

// Service is a running service.
type Service struct {
	Config
	store   *store.Store
	cache   *cache
	metrics *metrics
	leading atomic.Bool
	running sync.WaitGroup
	stopped <-chan struct{}

	storeProbe   storeProbe
	leaseFailure atomic.Pointer[leaseFailure]

	accounts sync.Map      // *account by team ID
	checking chan struct{} // bounds the submissions that are in memory
}

// Start starts a service that runs until the context ends. It returns once it knows the cluster's state.
func Start(ctx context.Context, st *store.Store, config Config) (*Service, error) {
	s := &Service{Config: config, store: st, cache: newCache(), stopped: ctx.Done(), checking: make(chan struct{}, 2)}
	if s.Broken == nil {
		s.Broken = func() error { return nil }
	}
	s.metrics = newMetrics(s)
	if _, err := st.Conn.Subscribe(worker.StatusSubject, func(m *nats.Msg) { s.cache.putStatus(m.Data) }); err != nil {
		return nil, err
	}
	caughtUp := make(chan struct{}, 3)
	signal := func() func() { return sync.OnceFunc(func() { caughtUp <- struct{}{} }) }
	go st.Teams.Watch(ctx, s.cache.putTeam, signal())
	go st.Jobs.Watch(ctx, s.cache.putJob, signal())
	go st.WatchRecords(ctx, s.cache.putRecord, signal())
	for range cap(caughtUp) {
		select {
		case <-caughtUp:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	s.running.Go(func() { s.competeForLease(ctx) })
	return s, nil
}

// Wait returns when the service has stopped.
func (s *Service) Wait() { s.running.Wait() }

// competeForLease dispatches whenever this service holds the lease. If two services ever dispatch at the
// same time, the worst result is that a team exceeds its quota for a moment.
func (s *Service) competeForLease(ctx context.Context) {
	holder := rand.Text()
	holds := func() bool {
		ctx, cancel := context.WithTimeout(ctx, store.LeaseTime/4)
		defer cancel()
		held, err := s.store.Lease(ctx, holder)
		s.noteLease(err)
		return held
	}
	for sleep(ctx, 0) {
		if !holds() {
			sleep(ctx, store.LeaseTime/16)
			continue
		}
		term, resign := context.WithCancel(ctx)
		var loops sync.WaitGroup
		for _, loop := range []func(context.Context){s.enqueueTasks, s.dispatch, s.cleanUp} {
			loops.Go(func() { loop(term) })
		}
		s.leading.Store(true)
		s.Log.Info().Msg("dispatching")
		renewed := time.Now()
		for time.Since(renewed) < store.LeaseTime*3/4 && sleep(ctx, store.LeaseTime/4) {
			if holds() {
				renewed = time.Now()
			}
		}
		resign()
		loops.Wait()
		s.leading.Store(false)
		s.Log.Info().Msg("no longer dispatching")
	}
	last, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	s.store.Release(last, holder)
}

// sleep waits for d or until the context ends, and reports whether the context is still alive.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}

// reconcile calls step now, after each change of the cache, and at least every second. A step works from
// the current state alone, so one that failed is simply called again.
func (s *Service) reconcile(ctx context.Context, name string, step func() error) {
	ticks := time.Tick(time.Second)
	for ctx.Err() == nil {
		changed := s.cache.next()
		if err := step(); err != nil && ctx.Err() == nil {
			s.Log.Warn().Err(err).Msg("cannot " + name)
			changed = nil
		}
		select {
		case <-ctx.Done():
		case <-changed:
		case <-ticks:
		}
	}
}

func encode[T any](message T) []byte {
	data, _ := json.Marshal(message) // the cluster's documents hold only text, times and finite numbers
	return data
}
