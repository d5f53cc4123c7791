package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// output is the folder that a command writes to.
type output struct {
	dir   string
	force bool
}

func addOutputFlags(cmd *cobra.Command, byDefault string) *output {
	o := new(output)
	cmd.Flags().StringVar(&o.dir, "out", "", "write the result to `DIR` (default: "+byDefault+")")
	cmd.Flags().BoolVar(&o.force, "force", false, "replace a result that is already in the folder")
	return o
}

const newFolderUnderResults = "a new folder under results"

// claim locks the folder for a new result. Without --out it makes one, named after the scenario.
func (o *output) claim(scenarioName, suffix string) (unlock func(), err error) {
	if o.dir == "" {
		base := filepath.Base(scenarioName)
		o.dir, err = newFolder("results", strings.TrimSuffix(base, filepath.Ext(base))+suffix)
	}
	if err == nil {
		unlock, err = result.Claim(o.dir, o.force)
	}
	switch {
	case errors.Is(err, result.ErrExists):
		return nil, fmt.Errorf("%w; choose another --out, add --force to replace that result, or go on with it by floodloop resume", err)
	case err != nil && !durable.Full(err):
		return nil, fmt.Errorf("cannot write the result: %w; choose another --out", err)
	}
	return unlock, machinery(err)
}

// newFolder makes the first of parent/name, parent/name-2 and so on that is not there yet.
func newFolder(parent, name string) (string, error) {
	if err := os.MkdirAll(parent, 0o777); err != nil {
		return "", err
	}
	if !filepath.IsLocal(name) || name == "." {
		name = "run"
	}
	for n := 1; ; n++ {
		dir := filepath.Join(parent, name)
		if n > 1 {
			dir += "-" + strconv.Itoa(n)
		}
		if err := os.Mkdir(dir, 0o777); !errors.Is(err, fs.ErrExist) {
			return dir, err
		}
	}
}

// machinery gives a fault its exit status, and a full disk its name.
func machinery(err error) error {
	switch {
	case err == nil:
		return nil
	case durable.Full(err):
		err = fmt.Errorf("the disk is full, or a limit on it is reached: %w; free some space", err)
	}
	return exitError{result.ExitMachinery, err}
}

// stopped is machinery for a fault that left something to go on from.
func stopped(err error, dir string) error {
	return fmt.Errorf("%w\nwhat was finished is kept; go on with: floodloop resume %s", machinery(err), phrase.ShellWord(dir))
}

// interruptible returns a context that ends with the first Ctrl-C. A second ends the program at once.
func interruptible() (context.Context, context.CancelFunc) {
	ctx, restore := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, restore)
	return ctx, restore
}

// conclude prints a summary, and turns its status into the command's.
func conclude[T any](cmd *cobra.Command, asJSON bool, dir, status string, summary T, describe func(T) string) error {
	if asJSON {
		cmd.PrintErrln("result in", dir)
	}
	switch err := printEither(cmd, asJSON, summary, describe); {
	case err != nil || status == result.StatusOK:
		return err
	case status == result.StatusInterrupted:
		return exitError{result.ExitInterrupted, fmt.Errorf("go on with: floodloop resume %s", phrase.ShellWord(dir))}
	}
	return exitError{status: result.ExitNotHeld}
}
