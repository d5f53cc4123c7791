package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
)

// probeTimeout is shorter than the time that Kubernetes gives a probe in the chart.
const probeTimeout = 2 * time.Second

// alive fails if the service needs a restart.
func (s *Service) alive(call) error {
	return s.probeAnswer(cmp.Or(s.Broken(), s.store.Broken()), "the service needs a restart")
}

// ready fails while the service cannot do its work.
//
// A full store fails it only with ?room. An unready service gets no requests, and it takes requests to empty the store.
func (s *Service) ready(c call) error {
	ctx, cancel := context.WithTimeout(c.Context(), probeTimeout)
	defer cancel()
	err := s.Broken()
	if err == nil {
		err = s.storeProbe.result(s.store)
	}
	if err == nil {
		err = s.leaseFault()
	}
	if err == nil && c.URL.Query().Has("room") {
		err = s.store.HasRoom(ctx)
	}
	if !errors.Is(err, store.ErrFull) {
		return s.probeAnswer(err, "the cluster's store does not answer; try again")
	}
	if c.URL.Query().Has("room") {
		return s.probeAnswer(err, "the cluster's store is full")
	}
	return nil
}

// storeProbe shares one check of the store among requests that come close together, since probes have no rate limit.
type storeProbe struct {
	mu    sync.Mutex
	ended time.Time
	fault error
}

func (p *storeProbe) result(st *store.Store) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Since(p.ended) > probeTimeout/10 {
		ctx, cancel := context.WithTimeout(context.Background(), probeTimeout)
		defer cancel()
		p.fault = st.Ready(ctx)
		p.ended = time.Now()
	}
	return p.fault
}

// probeAnswer logs a fault, and answers with a fixed message, since probes need no token.
func (s *Service) probeAnswer(fault error, message string) error {
	if fault == nil {
		return nil
	}
	s.Log.Warn().Err(fault).Msg("a health check fails")
	return api.Refuse(http.StatusServiceUnavailable, "%s", message)
}

// leaseFailure is an unbroken series of errors from the lease. Without the lease, no service dispatches.
type leaseFailure struct {
	since time.Time
	last  error
}

// noteLease records the outcome of a try at the lease.
func (s *Service) noteLease(err error) {
	if err == nil {
		s.leaseFailure.Store(nil)
		return
	}
	failure := &leaseFailure{since: time.Now(), last: err}
	if earlier := s.leaseFailure.Load(); earlier != nil {
		failure.since = earlier.since
	}
	s.leaseFailure.Store(failure)
}

func (s *Service) leaseFault() error {
	if failure := s.leaseFailure.Load(); failure != nil && time.Since(failure.since) > store.LeaseTime {
		return fmt.Errorf("cannot take the lease to dispatch: %w", failure.last)
	}
	return nil
}
