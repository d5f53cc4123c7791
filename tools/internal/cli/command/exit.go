// Package command holds what all subcommands share: their common flags, printing, progress and exit statuses.
//
// A subcommand adds the flags that it needs, does its work, and ends with Print. It wraps an error in an
// ExitError, or passes it through Machinery, unless the cause is bad input.
package command

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// ExitError sets the exit status. Any other error is bad input. If Cause is nil, nothing more is printed.
type ExitError struct {
	Status int
	Cause  error
}

func (e ExitError) Error() string {
	if e.Cause == nil {
		return ""
	}
	return e.Cause.Error()
}

func (e ExitError) Unwrap() error { return e.Cause }

// Machinery gives an error the exit status of an emulator or machine failure, and says so if the disk is full.
func Machinery(err error) error {
	switch {
	case err == nil:
		return nil
	case durable.Full(err):
		err = fmt.Errorf("the disk is full, or a limit on it is reached: %w; free some space", err)
	}
	return ExitError{Status: result.ExitMachinery, Cause: err}
}

// BadUnlessFull takes an error for bad input, unless the disk is full.
func BadUnlessFull(err error) error {
	if durable.Full(err) {
		return Machinery(err)
	}
	return err
}

// Interruptible returns a context that ends with the first Ctrl-C. A second ends the program at once.
func Interruptible() (context.Context, context.CancelFunc) {
	ctx, restore := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, restore)
	return ctx, restore
}

// Self starts this program again.
func Self(args ...string) *exec.Cmd {
	path, err := os.Executable()
	cmd := exec.Command(path, args...)
	cmd.Stderr = os.Stderr
	cmd.Err = errors.Join(err, cmd.Err)
	return cmd
}
