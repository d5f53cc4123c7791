// Package interrupt lets a command end on Ctrl-C in the middle of a long computation. Wrap the
// computation in Await.
package interrupt

import (
	"context"
	"errors"
	"time"
)

// ErrAbandoned says that the caller did not wait for the work to end.
var ErrAbandoned = errors.New("abandoned")

// Await returns the result of some work, unless ctx ends and the work takes more than the grace time
// after that. The work then goes on in the background until it or the program ends, so it must leave nothing half written.
func Await[T any](ctx context.Context, grace time.Duration, work func() (T, error)) (T, error) {
	var value, none T
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		value, err = work()
	}()
	select {
	case <-done:
		return value, err
	case <-ctx.Done():
	}
	select {
	case <-done:
		return value, err
	case <-time.After(grace):
		return none, ErrAbandoned
	}
}
