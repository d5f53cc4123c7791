package cli

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/paper"
	"github.com/floodloop/floodloop/tools/internal/result"
)

func newPaper() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "paper",
		Short: "Rerun the paper's evaluation, and say where it agrees",
		Long: `Paper reruns the experiments of Baumann et al. from the built-in examples, on all cores. It
prints each claim beside the emulator's figure, and draws the figures in report.html. A claim
that differs is a finding, so the exit status is 0 all the same.`,
		Example: `  floodloop paper
  floodloop paper --seeds 500 --out results/thorough`,
		Args: cobra.NoArgs,
	}
	out, asJSON := addOutputFlags(cmd, newFolderUnderResults), jsonFlag(cmd, "the claims")
	options := paper.Options{Log: logger()}
	cmd.Flags().IntVar(&options.Seeds, "seeds", 50, "run the loss experiments with `N` seeds, and the longer ones with a share of that")
	cmd.Flags().IntVar(&options.Workers, "workers", min(runtime.GOMAXPROCS(0), actors.MaxWorkers), "do `N` runs at once; the result is the same")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		const mostSeeds = 2000
		if options.Seeds < 2 || options.Seeds > mostSeeds {
			return fmt.Errorf("--seeds %d is out of range; write a value from 2 to %d", options.Seeds, mostSeeds)
		}
		if err := checkWorkers(options.Workers); err != nil {
			return err
		}
		ctx, stop := interruptible()
		defer stop()
		unlock, err := out.claim("paper", "")
		if err != nil {
			return err
		}
		defer unlock()
		bar := newProgress()
		options.Progress = bar.show
		summary, err := paper.Run(ctx, out.dir, options)
		bar.clear()
		if errors.Is(err, actors.ErrInterrupted) {
			return exitError{result.ExitInterrupted, err}
		} else if err != nil {
			return machinery(err)
		}
		return conclude(cmd, *asJSON, out.dir, result.StatusOK, summary, func(s *paper.Summary) string { return describePaper(s, out.dir) })
	}
	return cmd
}

func describePaper(s *paper.Summary, dir string) string {
	claims, laws := newTable(), newTable()
	claims.row("section\tverdict\tthe paper\tfloodloop\tagrees if")
	for _, c := range s.Claims {
		claims.row("%s\t%s\t%s\t%s\t%s", c.Section, c.Judgement(), c.Claim, c.Ours, c.Tolerance)
	}
	laws.row("loss at 20 ms\tplant\tpredictor\tlaw: buffered")
	for _, l := range s.Laws {
		laws.row("%s\t%s\t%d of %d hold\t%d", l.Loss, l.Plant, l.Predictor, l.Seeds, l.Buffered)
	}
	return fmt.Sprintf("%s\n%s\nA fitted agreement rests on constants that were chosen to match the paper.\nThe figures are in %s\n", claims, laws, filepath.Join(dir, result.ReportFile))
}
