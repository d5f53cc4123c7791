// Package service is a cluster's front: the HTTP API and the page, and the dispatcher that shares the
// workers among teams.
//
// It keeps nothing that it cannot read again from the store or hear again from the workers. Several
// may run at once. All answer requests, and the one that holds the lease dispatches.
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
}

// Service is a running service.
type Service struct {
	Config
	store   *store.Store
	mirror  *mirror
	metrics *metrics
	leading atomic.Bool
	running sync.WaitGroup
	stopped <-chan struct{}

	accounts sync.Map      // *account by team ID
	checking chan struct{} // bounds the submissions that are in memory
}

// Start starts a service that runs until the context ends. It returns once it knows the cluster's state.
func Start(ctx context.Context, st *store.Store, config Config) (*Service, error) {
	s := &Service{Config: config, store: st, mirror: newMirror(), stopped: ctx.Done(), checking: make(chan struct{}, 2)}
	s.metrics = newMetrics(s)
	if _, err := st.Conn.Subscribe(worker.StatusSubject, func(m *nats.Msg) { s.mirror.hear(m.Data) }); err != nil {
		return nil, err
	}
	caughtUp := make(chan struct{}, 3)
	current := func() func() { return sync.OnceFunc(func() { caughtUp <- struct{}{} }) }
	go st.Teams.Watch(ctx, s.mirror.putTeam, current())
	go st.Jobs.Watch(ctx, s.mirror.putJob, current())
	go st.WatchRecords(ctx, s.mirror.putRecord, current())
	for range cap(caughtUp) {
		select {
		case <-caughtUp:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	s.running.Go(func() { s.standBy(ctx) })
	return s, nil
}

// Wait returns when the service has stopped.
func (s *Service) Wait() { s.running.Wait() }

// standBy dispatches whenever this service holds the lease. Should two ever overlap, a quota may be
// passed for a moment, and nothing worse.
func (s *Service) standBy(ctx context.Context) {
	holder := rand.Text()
	holds := func() bool {
		ctx, cancel := context.WithTimeout(ctx, store.LeaseTime/4)
		defer cancel()
		return s.store.Lease(ctx, holder)
	}
	for sleep(ctx, 0) {
		if !holds() {
			sleep(ctx, store.LeaseTime/16)
			continue
		}
		term, resign := context.WithCancel(ctx)
		var duties sync.WaitGroup
		for _, duty := range []func(context.Context){s.feed, s.dispatch, s.tidy} {
			duties.Go(func() { duty(term) })
		}
		s.leading.Store(true)
		s.Log.Info().Msg("dispatching")
		for renewed := time.Now(); time.Since(renewed) < store.LeaseTime*3/4 && sleep(ctx, store.LeaseTime/4); {
			if holds() {
				renewed = time.Now()
			}
		}
		resign()
		duties.Wait()
		s.leading.Store(false)
		s.Log.Info().Msg("no longer dispatching")
	}
	last, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	s.store.Release(last, holder)
}

// sleep reports whether the context is still alive after it.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}

// whenever does a duty now, after each change and at least every second. A duty looks at the state
// as it is, so one that failed is simply due again.
func (s *Service) whenever(ctx context.Context, name string, duty func() error) {
	for ticks := time.Tick(time.Second); ctx.Err() == nil; {
		changed := s.mirror.next()
		if err := duty(); err != nil && ctx.Err() == nil {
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
