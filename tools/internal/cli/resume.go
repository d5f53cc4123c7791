package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/report"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/scenario"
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
		Args: oneArgument,
	}
	runner := addRunFlags(cmd)
	workers := cmd.Flags().Int("workers", 0, "use `N` processes for a run (default 1), or do N runs of a study at once (default: all cores)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir := args[0]
		runner.options.Workers = cmp.Or(*workers, 1)
		if err := runner.check(); err != nil {
			return err
		}
		spec, err := study.Open(dir)
		if errors.Is(err, fs.ErrNotExist) {
			if _, err = os.Stat(filepath.Join(dir, result.ScenarioFile)); err != nil {
				return fmt.Errorf("%s holds neither %s nor %s; name the folder of a run, sweep or soak", dir, result.ScenarioFile, result.StudyFile)
			}
		}
		if err != nil {
			return err
		}
		unlock, err := durable.Lock(dir)
		if err != nil {
			return badUnlessFull(err)
		}
		defer unlock()
		if spec != nil {
			ctx, stop := interruptible()
			defer stop()
			controller, stopController, err := runner.controller.start(spec.External(), "")
			if err != nil {
				return err
			}
			defer stopController()
			return pursue(ctx, cmd, spec, dir, study.Options{Workers: cmp.Or(*workers, runtime.GOMAXPROCS(0)), Controller: controller}, *runner.asJSON)
		}
		return resumeRun(runner, dir)
	}
	return cmd
}

func badUnlessFull(err error) error {
	if durable.Full(err) {
		return machinery(err)
	}
	return err
}

func resumeRun(r *runner, dir string) error {
	done := showBusy("reading the scenario")
	s, err := scenario.Load(filepath.Join(dir, result.ScenarioFile), nil)
	done()
	if err != nil {
		return err
	}
	setup, err := plan(s)
	if err != nil {
		return err
	}
	// Up to here nothing is written, and Ctrl-C ends the program at once.
	ctx, stop := interruptible()
	defer stop()

	summary := new(result.Summary)
	if data, err := os.ReadFile(filepath.Join(dir, result.SummaryFile)); err == nil && json.Unmarshal(data, summary) == nil {
		switch {
		case summary.Format != result.Format:
			return fmt.Errorf("%s holds no run, sweep or soak, but a %q; there is nothing to resume", dir, summary.Format)
		case summary.Version > result.Version:
			return fmt.Errorf("%s %w", filepath.Join(dir, result.SummaryFile), durable.ErrTooNew)
		case summary.Status != result.StatusInterrupted:
			r.cmd.PrintErrln("the run is already complete")
			// A crash may have come before its report.
			if err := drawReport(ctx, r.cmd, dir, reportGrace, func() error { return report.Run(dir, setup) }); err != nil {
				return badUnlessFull(err)
			}
			return conclude(r.cmd, *r.asJSON, dir, summary.Status, summary, func(s *result.Summary) string { return describeRun(setup, s, dir) })
		}
	}

	finish, err := r.prepare(setup)
	if err != nil {
		return err
	}
	defer finish()
	folder, snapshot, warnings, err := result.Resume(dir, setup.Plan)
	if err != nil {
		return badUnlessFull(err)
	}
	warn(r.cmd, warnings)
	if snapshot == nil {
		r.cmd.PrintErrln("there is no checkpoint to go on from, so the run begins again")
	} else {
		r.cmd.PrintErrln("going on from", vtime.Text(snapshot.At))
	}
	r.options.From = snapshot
	return r.run(ctx, setup, folder, dir)
}
