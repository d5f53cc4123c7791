package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/runner"
)

// listener shows a runner's progress on the terminal.
func listener(cmd *cobra.Command) runner.Listener {
	bar := command.NewProgress()
	return runner.Listener{
		Busy: command.ShowBusy,
		Progress: func(share float64, label string) {
			if label == "" {
				bar.Clear()
			} else {
				bar.Show(share, label)
			}
		},
		Warn: func(text string) { bar.Warn(cmd, text) },
		Note: func(text string) { cmd.PrintErrln(text) },
	}
}

// exitOf gives a runner's error its exit status, and says how to go on with the folder.
func exitOf(err error, dir string) error {
	fault, isFault := errors.AsType[*runner.Fault](err)
	switch {
	case isFault && fault.Resumable:
		return fmt.Errorf("%w\nwhat was finished is kept; go on with: %s", command.Machinery(err), phrase.Command("resume", dir))
	case isFault:
		return command.Machinery(err)
	case errors.Is(err, actors.ErrInterrupted):
		return command.ExitError{Status: result.ExitInterrupted, Cause: err}
	}
	return command.BadUnlessFull(err)
}

// conclude prints a summary, and turns its status into the command's.
func conclude[T any](cmd *cobra.Command, asJSON bool, dir, status string, summary T, asText func(T) string) error {
	if asJSON {
		cmd.PrintErrln("result in", dir)
	}
	if err := command.Print(cmd, asJSON, summary, asText); err != nil {
		return err
	}
	return exitOfStatus(status, dir)
}

// exitOfStatus turns a summary's status into the command's.
func exitOfStatus(status, dir string) error {
	switch status {
	case result.StatusOK:
		return nil
	case result.StatusInterrupted:
		return command.ExitError{Status: result.ExitInterrupted, Cause: fmt.Errorf("go on with: %s", phrase.Command("resume", dir))}
	}
	return command.ExitError{Status: result.ExitNotHeld}
}
