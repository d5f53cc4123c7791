package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/result"
)

type runCommand struct {
	scenario *scenarioFlags
	asJSON   *bool
	out      string
	force    bool
	options  actors.Options
}

func newRun() *cobra.Command {
	var c runCommand
	cmd := &cobra.Command{
		Use:   "run SCENARIO",
		Short: "Emulate a scenario and write its result folder",
		Long: `Run emulates a scenario file or a built-in example, and writes a result folder.
Ctrl-C stops it and leaves a valid result of the part that has run.`,
		Example: `  floodloop run stabilize
  floodloop run lab.yaml --seed 7 --duration 10m --out results/lab
  floodloop run loss --set events.0.drop.probability=0.6 --workers 2 --json`,
		Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd, args[0]) },
	}
	c.scenario, c.asJSON = addScenarioFlags(cmd), jsonFlag(cmd, "the summary")
	c.scenario.shorthand("seed", "seed", "use the seed `N` in place of the scenario's")
	c.scenario.shorthand("duration", "duration", "emulate for the time `D`, such as 90s")
	flags := cmd.Flags()
	flags.StringVar(&c.out, "out", "", "write the result to `DIR` (default: a new folder under results)")
	flags.BoolVar(&c.force, "force", false, "replace a result that is already in the folder")
	flags.IntVar(&c.options.Workers, "workers", 1, "divide the nodes among `N` processes; the result is the same")
	flags.StringVar(&c.options.NATS, "nats", "", "join the workers through the NATS server at `URL` (default: an embedded one)")
	return cmd
}

func (c *runCommand) run(cmd *cobra.Command, name string) error {
	if n := c.options.Workers; n < 1 || n > actors.MaxWorkers {
		return fmt.Errorf("--workers %d is out of range; write a value from 1 to %d", n, actors.MaxWorkers)
	}
	setup, err := c.scenario.plan(name)
	if err != nil {
		return err
	}
	ctx, restore := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer restore()
	context.AfterFunc(ctx, restore) // a second Ctrl-C ends the program at once
	folder, err := c.createFolder(setup)
	if err != nil {
		return err
	}

	c.options.Log, c.options.Command = logger(), workerCommand
	bar, doubts := newProgress(setup.Plan.Duration), newDoubts(setup)
	ended := actors.Run(ctx, setup.Plan, c.options, func(r *actors.Report) error {
		if warnings := doubts.about(r); len(warnings) > 0 {
			bar.clear()
			warn(cmd, warnings)
		}
		bar.show(r.Until)
		return folder.Record(r)
	})
	bar.clear()
	fault := ended
	if errors.Is(ended, actors.ErrInterrupted) {
		fault = nil
	}
	summary, err := folder.Close(fault)
	if fault != nil && summary.DurationS == 0 {
		// Nothing has run, and an empty result would only stand in the way of the next try.
		return exitError{exitMachinery, errors.Join(fault, folder.Discard())}
	}
	if err := errors.Join(fault, err); err != nil {
		return exitError{exitMachinery, fmt.Errorf("%w\nthe run stopped; %s holds its first %g s", err, c.out, summary.DurationS)}
	}

	if *c.asJSON {
		cmd.PrintErrln("result in", c.out)
		err = printJSON(cmd, summary)
	} else {
		err = printText(cmd, describeRun(setup, summary, c.out))
	}
	switch {
	case err != nil || summary.Status == result.StatusOK:
		return err
	case summary.Status == result.StatusInterrupted:
		return exitError{status: exitInterrupted}
	}
	return exitError{status: exitNotHeld}
}

func (c *runCommand) createFolder(setup *planner.Setup) (*result.Folder, error) {
	resolved, err := setup.Scenario.YAML()
	if err != nil {
		return nil, exitError{exitMachinery, err}
	}
	if c.out == "" {
		c.out, err = newFolder("results", setup.Scenario.Name)
	}
	var folder *result.Folder
	if err == nil {
		folder, err = result.Create(c.out, c.force, resolved, setup.Plan)
	}
	switch {
	case err == nil:
		return folder, nil
	case errors.Is(err, result.ErrExists):
		return nil, fmt.Errorf("%w; choose another --out, or add --force to replace that result", err)
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT), errors.Is(err, syscall.EFBIG):
		return nil, exitError{exitMachinery, err}
	}
	return nil, fmt.Errorf("cannot write the result: %w; choose another --out", err)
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

const runWorkerName = "run-worker"

// workerCommand starts this program again. The worker's name is there for whoever lists processes.
func workerCommand(name string) *exec.Cmd {
	path, err := os.Executable()
	cmd := exec.Command(path, runWorkerName, name)
	cmd.Stderr, cmd.Err = os.Stderr, errors.Join(err, cmd.Err)
	return cmd
}

func newRunWorker() *cobra.Command {
	return &cobra.Command{
		Use:    runWorkerName + " NAME",
		Short:  "Be one of the processes that run --workers starts",
		Hidden: true,
		Args:   oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			// Ctrl-C reaches the whole process group, and it is the coordinator's to wind the run up.
			signal.Ignore(os.Interrupt)
			if err := actors.Serve(cmd.InOrStdin(), logger()); err != nil {
				return exitError{exitMachinery, fmt.Errorf("%s: %w", args[0], err)}
			}
			return nil
		},
	}
}
