package emulate

import (
	"context"
	"errors"
	"fmt"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/runner"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// Errors to test for. Any other is a fault of the machinery, such as a full disk.
var (
	// ErrInvalid says that a scenario, a file that it names, a folder or an option is wrong.
	ErrInvalid = errors.New("invalid input")
	// ErrNoSchedule says that a valid scenario has a mode whose work does not fit the network.
	ErrNoSchedule = planner.ErrNoSchedule
	// ErrExists says that a folder already holds a result.
	ErrExists = result.ErrExists
	// ErrInterrupted says that the context ended first. The error wraps the context's as well.
	ErrInterrupted = actors.ErrInterrupted
)

// ScenarioError is a mistake in a scenario. Its Place is FILE:LINE, or the setting that the value came from.
// Use [errors.As] to get the first.
type ScenarioError = scenario.Error

// invalidError has the text of its cause.
type invalidError struct{ error }

func (e invalidError) Unwrap() []error { return []error{e.error, ErrInvalid} }

// classify marks an error as ErrInvalid, unless it is of another kind.
func classify(ctx context.Context, err error) error {
	_, isFault := errors.AsType[*runner.Fault](err)
	switch {
	case err == nil, isFault, durable.Full(err):
		return err
	case errors.Is(err, ErrNoSchedule), errors.Is(err, ErrExists), errors.Is(err, planner.ErrScheduler):
		return err
	case ctx.Err() != nil:
		return interrupted(ctx)
	}
	return invalidError{err}
}

func interrupted(ctx context.Context) error { return fmt.Errorf("%w: %w", ErrInterrupted, ctx.Err()) }

func invalidf(format string, args ...any) error { return invalidError{fmt.Errorf(format, args...)} }
