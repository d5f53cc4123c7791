package clustercmd

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
)

// probeTimeout is shorter than the time that Kubernetes gives a probe in the chart.
const probeTimeout = 2 * time.Second

// probesFlag adds --health-listen, and returns a function that serves /healthz and /readyz if that flag is given.
// The first fails if the process needs a restart, and the second whenever it cannot do its work.
func probesFlag(cmd *cobra.Command) func(broken, ready func() error, log zerolog.Logger) (stop func(), err error) {
	address := cmd.Flags().String("health-listen", "", "serve /healthz and /readyz on `HOST:PORT`")
	return func(broken, ready func() error, log zerolog.Logger) (func(), error) {
		if *address == "" {
			return func() {}, nil
		}
		probe := func(message string, checks ...func() error) http.HandlerFunc {
			return func(w http.ResponseWriter, _ *http.Request) {
				for _, check := range checks {
					if err := check(); err != nil {
						log.Warn().Err(err).Msg("a health check fails")
						http.Error(w, message, http.StatusServiceUnavailable)
						return
					}
				}
			}
		}
		mux := http.NewServeMux()
		mux.Handle("GET /healthz", probe("needs a restart", broken))
		mux.Handle("GET /readyz", probe("not ready", broken, ready))
		listener, err := listen(*address)
		if err != nil {
			return nil, err
		}
		return serveHTTP(listener, mux, nil, log), nil
	}
}

// loginState follows a connection by its events. The library's own methods block while it dials, which a probe must not.
type loginState struct{ refused, closed atomic.Bool }

func (l *loginState) handlers(log zerolog.Logger) []nats.Option {
	return []nats.Option{
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				log.Warn().Err(err).Msg("lost NATS")
			}
		}),
		nats.ReconnectErrHandler(func(_ *nats.Conn, err error) {
			if refusedLogin(err) && !l.refused.Swap(true) {
				log.Error().Err(err).Msg("NATS refuses the login; trying on")
			}
		}),
		nats.ReconnectHandler(func(*nats.Conn) {
			l.refused.Store(false)
			log.Info().Msg("NATS is back")
		}),
		nats.NoCallbacksAfterClientClose(),
		nats.ClosedHandler(func(conn *nats.Conn) {
			l.closed.Store(true)
			log.Error().Err(conn.LastError()).Msg("NATS has closed the connection for good; restart this process")
		}),
	}
}

func refusedLogin(err error) bool {
	for _, refusal := range []error{nats.ErrAuthorization, nats.ErrAuthExpired, nats.ErrAuthRevoked, nats.ErrAccountAuthExpired} {
		if errors.Is(err, refusal) {
			return true
		}
	}
	return false
}

// broken reports a fault that a restart may mend. A refused login is one, since a token is read only at the start.
func (l *loginState) broken() error {
	switch {
	case l.closed.Load():
		return errors.New("the connection to NATS is closed")
	case l.refused.Load():
		return errors.New("NATS refuses the login")
	}
	return nil
}

// workerReady reports why a worker could not do a task just now. It takes the steps with which a task begins.
func workerReady(ctx context.Context, conn *nats.Conn) error {
	if ctx.Err() != nil {
		return errors.New("it is leaving")
	}
	if err := worker.TryScratchFolder(); err != nil {
		return fmt.Errorf("it has no room to work in: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	_, err := store.Open(ctx, conn)
	return err
}
