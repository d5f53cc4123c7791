package store

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// callTimeout is how long one request to JetStream may take.
const callTimeout = 4 * time.Second

// JetStream's error codes.
const (
	codeAccountFull      = 10002
	codeIncomplete       = 10004
	codeNoPeers          = 10005
	codeUnavailable      = 10008
	codeNotLeader        = 10009
	codeServerFull       = 10023
	codeRaft             = 10041
	codeStorageFull      = 10047
	codeStoreFailed      = 10077
	codeStreamOffline    = 10118
	codeConsumerOffline  = 10119
	codeSequenceNotReady = 10163
	codeSequenceInFlight = 10164
	codeTooManyRequests  = 10167
)

// transient reports whether an error is caused by a server that is unavailable or busy, or by a leader election.
func transient(err error) bool {
	for _, temporary := range []error{
		ErrUnavailable, context.DeadlineExceeded,
		nats.ErrTimeout, nats.ErrNoResponders, nats.ErrDisconnected, nats.ErrReconnectBufExceeded, nats.ErrConnectionReconnecting,
		jetstream.ErrNoStreamResponse, jetstream.ErrAsyncPublishTimeout, jetstream.ErrJetStreamNotEnabled,
	} {
		if errors.Is(err, temporary) {
			return true
		}
	}
	// The library passes on the error of a write to a connection that has just broken.
	if _, broken := errors.AsType[*net.OpError](err); broken {
		return true
	}
	switch apiCode(err) {
	case codeIncomplete, codeNoPeers, codeUnavailable, codeNotLeader, codeRaft,
		codeStreamOffline, codeConsumerOffline, codeSequenceNotReady, codeTooManyRequests:
		return true
	case codeStoreFailed:
		return strings.Contains(err.Error(), "store is closed") // the server is shutting down
	}
	return false
}

// full reports whether JetStream refused a write at the limit of its server, account or stream.
func full(err error) bool {
	switch apiCode(err) {
	case codeAccountFull, codeServerFull, codeStorageFull:
		return true
	case codeStoreFailed: // this code has many causes
		return strings.Contains(err.Error(), "maximum bytes exceeded")
	}
	return false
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

type failWhenFullKey struct{}

// FailWhenFull returns a context under which a write to a full store returns ErrFull at once. Otherwise a write waits for room.
func FailWhenFull(ctx context.Context) context.Context {
	return context.WithValue(ctx, failWhenFullKey{}, true)
}

// retry repeats a call for as long as it fails with a transient error, or the store is full. The timeout applies to each try.
func retry[T any](ctx context.Context, timeout time.Duration, call func(context.Context) (T, error)) (T, error) {
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		try, cancel := context.WithTimeout(ctx, timeout)
		value, err := call(try)
		cancel()
		kind := ErrUnavailable
		switch {
		case full(err) && ctx.Value(failWhenFullKey{}) != nil:
			return value, fmt.Errorf("%w: %w", ErrFull, err)
		case full(err):
			kind = ErrFull
		case !transient(err):
			return value, err
		}
		select {
		case <-ctx.Done():
			return value, fmt.Errorf("%w: %w", kind, err)
		case <-time.After(pause):
		}
	}
}

// retryCall is retry with the usual timeout, for a call that returns only an error.
func retryCall(ctx context.Context, call func(context.Context) error) error {
	_, err := retry(ctx, callTimeout, func(ctx context.Context) (struct{}, error) { return struct{}{}, call(ctx) })
	return err
}
