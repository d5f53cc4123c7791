package clustercmd

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/describe"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/tools/internal/study"
)

func newSubmit() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "submit [sweep | soak] SCENARIO",
		Short: "Send a run, sweep or soak to a cluster",
		Long: `Submit checks a scenario here, and sends it to a cluster with the topology files that it names.
The job is a run, or a sweep if it has --vary or --seeds. With --wait, the exit status is that of
the same command run locally.`,
		Example: `  floodloop submit stabilize --wait
  floodloop submit lab.yaml --workers 4 --duration 1h
  floodloop submit sweep loss --vary events.0.drop.probability=0.3,0.6 --seeds 500
  floodloop submit soak modes --duration 24h`,
		Args: cobra.RangeArgs(1, 2),
	}
	flags := command.AddScenarioFlags(cmd)
	vary := command.VaryFlag(cmd)
	flags.Shorthand("seed", "seed", "use the seed `N` in place of the scenario's")
	duration := cmd.Flags().String("duration", "", "emulate each run, or a soak in all, for the time `D`")
	seeds := cmd.Flags().Int("seeds", 0, "sweep over `N` seeds in a row")
	workers := cmd.Flags().Int("workers", 1, "split a run over `N` slots; the result is the same")
	wait := cmd.Flags().Bool("wait", false, "wait until the job has ended")
	return asClient(cmd, func(ctx context.Context, client *api.Client, args []string, asJSON bool) error {
		kind := api.Run
		swept := *vary != nil || cmd.Flags().Changed("seeds")
		if len(args) == 2 {
			kind = args[0]
		} else if swept {
			kind = api.Sweep
		}
		switch {
		case kind != api.Run && kind != api.Sweep && kind != api.Soak:
			return fmt.Errorf("there is no kind of job %q; choose from run, sweep, soak", kind)
		case swept && kind != api.Sweep:
			return errors.New("--vary and --seeds belong to a sweep; remove them")
		case cmd.Flags().Changed("seeds") && *seeds < 1:
			return fmt.Errorf("--seeds %d is out of range; write at least 1", *seeds)
		}
		if err := command.CheckWorkers(*workers); err != nil {
			return err
		}
		var total command.DurationFlag
		if cmd.Flags().Changed("duration") && kind != api.Soak {
			flags.Bind("duration", "duration", duration)
		} else if cmd.Flags().Changed("duration") {
			if err := total.Set(*duration); err != nil {
				return fmt.Errorf("--duration: %w", err)
			}
		}
		spec, err := flags.Specify(args[len(args)-1], func(file textfile.File, overrides []scenario.Override) (*study.Spec, error) {
			switch kind {
			case api.Sweep:
				return study.NewSweep(file, overrides, *vary, *seeds)
			case api.Soak:
				return study.NewSoak(file, overrides, time.Duration(total), 0)
			}
			return study.NewRun(file, overrides)
		})
		if err != nil {
			return err
		}
		job, err := client.Submit(ctx, api.Submit(spec, *workers))
		if err != nil {
			return err
		}
		if *wait {
			cmd.PrintErrln("submitted job", job.ID)
			if job, err = await(ctx, client, job); err != nil {
				return err
			}
		}
		if err := command.Print(cmd, asJSON, job, describe.Job); err != nil || !*wait || *job.ExitStatus == 0 {
			return err
		}
		return command.ExitError{Status: *job.ExitStatus}
	})
}

// await follows a job to its end.
func await(ctx context.Context, client *api.Client, job api.Job) (_ api.Job, err error) {
	bar := command.NewProgress()
	defer bar.Clear()
	for err == nil && !job.Ended() {
		bar.Show(job.Progress, describe.JobStatus(job))
		job, err = client.Job(ctx, job.ID, time.Second)
	}
	return job, err
}
