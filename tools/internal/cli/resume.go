package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/runner"
	"github.com/floodloop/floodloop/tools/internal/study"
)

func newResume() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "resume DIR",
		Short: "Go on with an interrupted run, sweep or soak",
		Long: `Resume goes on after Ctrl-C, a crash or a full disk, with any number of workers, and ends
with the result that an unbroken run would have had. A run goes on from its newest sound
checkpoint. A sweep or soak repeats none of its finished runs.`,
		Example: `  floodloop resume results/modes
  floodloop resume results/lab-sweep --workers 8`,
		Args: command.OneArgument,
	}
	run := addRunFlags(cmd)
	workers := cmd.Flags().Int("workers", 0,
		"use `N` processes for a run (default 1), or do N runs of a study at once (default: all cores)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir := args[0]
		run.options.Workers = cmp.Or(*workers, 1)
		if err := run.check(); err != nil {
			return err
		}
		spec, err := study.Open(dir)
		if errors.Is(err, fs.ErrNotExist) {
			if _, err = os.Stat(filepath.Join(dir, result.ScenarioFile)); err != nil {
				return fmt.Errorf("%s holds neither %s nor %s; name the folder of a run, sweep or soak",
					dir, result.ScenarioFile, result.StudyFile)
			}
		}
		if err != nil {
			return err
		}
		unlock, err := durable.Lock(dir)
		if err != nil {
			return command.BadUnlessFull(err)
		}
		defer unlock()
		if spec != nil {
			ctx, stop := command.Interruptible()
			defer stop()
			controller, stopController, err := run.controller.start(spec.External(), "")
			if err != nil {
				return err
			}
			defer stopController()
			options := study.Options{Workers: cmp.Or(*workers, runtime.GOMAXPROCS(0)), Controller: controller}
			return runStudy(ctx, cmd, spec, dir, options, *run.asJSON)
		}
		return resumeRun(run, dir)
	}
	return cmd
}

func resumeRun(r *runFlags, dir string) error {
	r.options.Dir = dir
	setup, err := runner.Reopen(dir, r.options.Listener)
	if err != nil {
		return err
	}
	// Up to here nothing is written, and Ctrl-C ends the program at once.
	ctx, stop := command.Interruptible()
	defer stop()
	summary, err := runner.Completed(ctx, setup, dir, r.options.Listener)
	if summary != nil || err != nil {
		return r.conclude(setup, summary, err)
	}
	finish, err := r.prepare(setup)
	if err != nil {
		return err
	}
	defer finish()
	summary, err = runner.Resume(ctx, setup, r.options)
	return r.conclude(setup, summary, err)
}
