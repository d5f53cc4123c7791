package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/report"
	"github.com/floodloop/floodloop/tools/internal/result"
)

func newRun() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run SCENARIO",
		Short: "Emulate a scenario and write its result folder",
		Long: `Run emulates a scenario file or a built-in example, and writes a result folder.
Ctrl-C stops it and leaves a valid result of the part that has run. After that, or
after any crash, floodloop resume goes on with it.`,
		Example: `  floodloop run stabilize
  floodloop run modes --watch
  floodloop run lab.yaml --seed 7 --duration 10m --out results/lab
  floodloop run loss --set events.0.drop.probability=0.6 --workers 2 --json`,
		Args: oneArgument,
	}
	flags, out, runner := addScenarioFlags(cmd), addOutputFlags(cmd, newFolderUnderResults), addRunFlags(cmd)
	flags.shorthand("seed", "seed", "use the seed `N` in place of the scenario's")
	flags.shorthand("duration", "duration", "emulate for the time `D`, such as 90s")
	cmd.Flags().IntVar(&runner.options.Workers, "workers", 1, "divide the nodes among `N` processes; the result is the same")
	var extras result.Extras
	cmd.Flags().StringVar(&extras.Capture, "pcap", "", "write every transmission to `FILE`, for Wireshark")
	cmd.Flags().BoolVar(&extras.Trace, "trace", false, "write what each flood brought each node to "+result.TraceFile)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := runner.check(); err != nil {
			return err
		}
		setup, err := flags.plan(args[0])
		if err != nil {
			return err
		}
		done := showBusy("writing the scenario")
		resolved := setup.Scenario.YAML()
		done()
		if err := checkCapture(&extras, out.force); err != nil {
			return err
		}
		finish, err := runner.prepare(setup)
		if err != nil {
			return err
		}
		defer finish()
		ctx, stop := interruptible()
		defer stop()
		unlock, err := out.claim(args[0], "")
		if err != nil {
			return err
		}
		defer unlock()
		folder, err := result.Create(out.dir, resolved, setup.Plan, extras)
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("--pcap: %w; choose another place", err)
		} else if err != nil {
			return machinery(err)
		}
		return runner.run(ctx, setup, folder, out.dir)
	}
	return cmd
}

// checkCapture makes the capture's path one that resume finds from anywhere.
func checkCapture(extras *result.Extras, force bool) (err error) {
	if extras.Capture == "" {
		return nil
	}
	if info, err := os.Stat(extras.Capture); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("--pcap %s is not a regular file; name one", extras.Capture)
	}
	if err = vacant(extras.Capture, force); err == nil {
		extras.Capture, err = filepath.Abs(extras.Capture)
	}
	return err
}

// runner is what run and resume have in common.
type runner struct {
	cmd        *cobra.Command
	asJSON     *bool
	options    actors.Options
	watch      *watch
	controller *controllerFlags
}

func addRunFlags(cmd *cobra.Command) *runner {
	r := &runner{cmd: cmd, asJSON: jsonFlag(cmd, "the summary"), watch: addWatchFlags(cmd), controller: addControllerFlags(cmd)}
	flags := cmd.Flags()
	flags.StringVar(&r.options.NATS, "nats", "", "join the workers through the NATS server at `URL`, and publish the run there under floodloop.live (default: an embedded one)")
	flags.DurationVar(&r.options.SnapshotEvery, "checkpoint-every", 2*time.Second, "write a checkpoint after each `D` of wall-clock time; 0 for none")
	flags.IntVar(&r.options.Restarts, "restarts", 3, "go back to one checkpoint at most `N` times when a worker is lost; 0 ends the run at once")
	return r
}

func checkWorkers(n int) error {
	if n < 1 || n > actors.MaxWorkers {
		return fmt.Errorf("--workers %d is out of range; write a value from 1 to %d", n, actors.MaxWorkers)
	}
	return nil
}

func (r *runner) check() error {
	if r.options.SnapshotEvery < 0 || r.options.Restarts < 0 {
		return errors.New("--checkpoint-every and --restarts cannot be negative; write 0 for none")
	}
	return cmp.Or(checkWorkers(r.options.Workers), r.watch.check())
}

// prepare starts what a run needs beside it, before anything is written.
func (r *runner) prepare(setup *planner.Setup) (finish func(), err error) {
	var stopController func()
	if r.options.Controller, stopController, err = r.controller.start(setup.Plan.External(), r.options.NATS); err != nil {
		return nil, err
	}
	if err := r.watch.open(setup); err != nil {
		stopController()
		return nil, err
	}
	return func() {
		r.watch.close()
		stopController()
	}, nil
}

func (r *runner) run(ctx context.Context, setup *planner.Setup, folder *result.Folder, dir string) error {
	bar, stability, followers := newProgress(), setup.Subject().NewWatch(), newBroadcast(r.options.NATS, setup)
	r.options.Log, r.options.Command, r.options.Trace = logger(), workerCommand, folder.Tracing()
	r.options.Restarting = func(cause error, from time.Duration) {
		bar.warn(r.cmd, fmt.Sprintf("%v; restarting from %s", cause, vtime.Text(from)))
	}
	started := showBusy("starting the nodes")
	record := func(report *actors.Report) error {
		started()
		bar.warn(r.cmd, stability.Follow(report)...)
		bar.show(float64(report.Until)/float64(setup.Plan.Duration), fmt.Sprintf("%.0f of %.0f s", report.Until.Seconds(), setup.Plan.Duration.Seconds()))
		followers.show(report)
		return folder.Record(report)
	}
	var fault error
	if r.watch.view == nil {
		fault = emulate(ctx, setup.Plan, r.options, record)
	} else {
		setup, fault = r.watch.run(ctx, setup, folder, r.options, record)
	}
	started()
	bar.clear()
	if errors.Is(fault, actors.ErrInterrupted) {
		fault = nil
	}
	summary, err := folder.Close(fault)
	followers.end(summary)
	r.watch.end(summary)
	if err == nil {
		grace := reportGrace
		if slowToStop(setup.Plan) {
			grace = 0 // the run has had it
		}
		err = drawReport(ctx, r.cmd, dir, grace, func() error { return report.Run(dir, setup) })
	}
	if err = cmp.Or(fault, err); err != nil {
		return stopped(err, dir)
	}
	return conclude(r.cmd, *r.asJSON, dir, summary.Status, summary, func(s *result.Summary) string { return describeRun(setup, s, dir) })
}

const runWorkerName = "run-worker"

// selfCommand starts this program again.
func selfCommand(args ...string) *exec.Cmd {
	path, err := os.Executable()
	cmd := exec.Command(path, args...)
	cmd.Stderr, cmd.Err = os.Stderr, errors.Join(err, cmd.Err)
	return cmd
}

// workerCommand has the worker's name for whoever lists processes.
func workerCommand(name string) *exec.Cmd { return selfCommand(runWorkerName, name) }

func newRunWorker() *cobra.Command {
	return &cobra.Command{
		Use:    runWorkerName + " NAME",
		Short:  "Be one of the processes that run --workers starts",
		Hidden: true,
		Args:   oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			// Ctrl-C reaches the whole process group, and it is the coordinator's to wind the run up.
			signal.Ignore(os.Interrupt)
			// A worker has one thread of work. On a second, each exchange would have to wake that up.
			runtime.GOMAXPROCS(1)
			if err := actors.Serve(cmd.InOrStdin(), logger()); err != nil {
				return exitError{result.ExitMachinery, fmt.Errorf("%s: %w", args[0], err)}
			}
			return nil
		},
	}
}
