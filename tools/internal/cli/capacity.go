package cli

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/tools/internal/study"
)

func newCapacity() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "capacity SCENARIO",
		Short: "Say how many loops fit a network, and at which interval",
		Long: `Capacity asks the scheduler how many plants fit the scenario's network at each interval: with
a remote controller each, with one controller for all, and synchronized. It also gives the
shortest interval for one to five remote loops. The plants have the size of the scenario's
first, and each plant and controller needs a node of its own.`,
		Example: `  floodloop capacity stabilize
  floodloop capacity stabilize --vary network.hops=1,3,6 --vary network.transmissions=1,2
  floodloop capacity scaling --intervals 50ms,100ms,500ms`,
		Args: oneArgument,
	}
	flags, vary, out, asJSON := addScenarioFlags(cmd), varyFlag(cmd), addOutputFlags(cmd, "print only"), jsonFlag(cmd, "the answers")
	texts := cmd.Flags().StringSlice("intervals", []string{"20ms", "50ms", "100ms"}, "ask about the update intervals in `LIST`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var intervals []time.Duration
		for _, text := range *texts {
			var interval durationFlag
			if err := interval.Set(text); err != nil {
				return fmt.Errorf("--intervals: %w", err)
			}
			intervals = append(intervals, time.Duration(interval))
		}
		spec, err := flags.specify(args[0], func(file textfile.File, overrides []scenario.Override) (*study.Spec, error) {
			return study.NewCapacity(file, overrides, *vary)
		})
		if err != nil {
			return err
		}
		if out.dir != "" {
			unlock, err := out.claim(args[0], "")
			if err != nil {
				return err
			}
			defer unlock()
		}
		summary := spec.Capacity(intervals, runtime.GOMAXPROCS(0))
		if out.dir != "" {
			if err := spec.WriteCapacity(out.dir, summary); err != nil {
				return machinery(err)
			}
		}
		return printEither(cmd, *asJSON, summary, func(s *study.CapacitySummary) string { return describeCapacity(spec, *texts, s) })
	}
	return cmd
}

func describeCapacity(spec *study.Spec, intervals []string, s *study.CapacitySummary) string {
	header := append(spec.Paths(), "nodes", "hops")
	for _, interval := range intervals {
		header = append(header, "at "+interval)
	}
	t := newTable()
	t.row("%s\tshortest interval for 1 to %d loops, ms", strings.Join(header, "\t"), study.ListedLoops)
	for i, p := range s.Points {
		if p.Detail != "" {
			t.row("%s", strings.Join(append(spec.Labels(i), p.Detail), "\t"))
			continue
		}
		row := append(spec.Labels(i), fmt.Sprint(p.Nodes), fmt.Sprint(p.Hops))
		for _, fit := range p.Fits {
			row = append(row, fmt.Sprintf("%d / %d / %d", fit.RemoteLoops, fit.OneController, fit.Synchronized))
		}
		var shortest []string
		for _, seconds := range p.ShortestIntervalS {
			shortest = append(shortest, fmt.Sprintf("%.0f", 1000*seconds))
		}
		t.row("%s", strings.Join(slices.Concat(row, []string{strings.Join(shortest, ", ")}), "\t"))
	}
	return t.String() + "\nEach cell is remote loops / plants on one controller / synchronized plants.\n"
}
