package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// callTimeout is how long one request to JetStream may take.
const callTimeout = 4 * time.Second

// transient reports whether an error is caused by an unavailable server or a leader election.
func transient(err error) bool {
	for _, temporary := range []error{
		context.DeadlineExceeded, nats.ErrTimeout, nats.ErrNoResponders, nats.ErrDisconnected, nats.ErrReconnectBufExceeded,
		jetstream.ErrNoStreamResponse, jetstream.ErrAsyncPublishTimeout, jetstream.ErrJetStreamNotEnabled,
	} {
		if errors.Is(err, temporary) {
			return true
		}
	}
	// JetStream's error codes.
	const (
		noPeers         = 10005
		unavailable     = 10008
		offline         = 10118
		consumerOffline = 10119
	)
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

// retry repeats a call for as long as it fails with a transient error. The timeout applies to each try.
func retry[T any](ctx context.Context, timeout time.Duration, call func(context.Context) (T, error)) (T, error) {
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		try, cancel := context.WithTimeout(ctx, timeout)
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

// retryCall is retry with the usual timeout, for a call that returns only an error.
func retryCall(ctx context.Context, call func(context.Context) error) error {
	_, err := retry(ctx, callTimeout, func(ctx context.Context) (struct{}, error) { return struct{}{}, call(ctx) })
	return err
}
