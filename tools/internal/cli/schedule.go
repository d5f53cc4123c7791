package cli

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/planner"
)

func newSchedule() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "schedule SCENARIO",
		Short: "Find each mode's schedule with the fewest rounds",
		Long: `Schedule shows the rounds and task offsets that run would use, or why a mode has none and
what would fit. The search is exact. If its time limit ends it, it says "feasible, not
proven minimal" or "unknown". The limit is counted in steps, so the answer is the same on
every machine.`,
		Example: `  floodloop schedule modes
  floodloop schedule apps --optimize delay --json
  floodloop schedule apps --export-lp apps.lp && cbc apps.lp`,
		Args: oneArgument,
	}
	flags, asJSON := addScenarioFlags(cmd), jsonFlag(cmd, "the schedules")
	flags.shorthand("time-limit", "scheduler.time_limit", "search each mode for about the time `D` (default 10s)")
	flags.shorthand("optimize", "scheduler.optimize", "with the `METRIC` delay, pick among the fewest rounds the least sum of end-to-end delays")
	export := cmd.Flags().String("export-lp", "", "write the integer linear program to `FILE`, in the CPLEX LP format")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		setup, unscheduled := flags.plan(args[0])
		if setup == nil {
			return unscheduled
		}
		if *export != "" {
			if err := exportProgram(*export, setup); err != nil {
				return fmt.Errorf("--export-lp %s: %w", *export, err)
			}
		}
		d := newScheduleDocument(setup)
		if err := printEither(cmd, *asJSON, d, func(d scheduleDocument) string { return describeSchedules(setup, d) }); err != nil {
			return err
		}
		return unscheduled
	}
	return cmd
}

func exportProgram(path string, setup *planner.Setup) error {
	var program schedule.Program
	for _, m := range setup.Modes {
		rounds := 0
		if s := m.Result.Schedule; s != nil {
			rounds = len(s.Rounds) // a checked schedule shows that no more are needed
		}
		if err := program.Add(m.Name, &m.Problem, rounds); err != nil {
			return err
		}
	}
	return durable.WriteFile(path, program.Text())
}

// listed is the most rounds or tasks of a mode that are printed for people.
const listed = 40

func describeSchedules(setup *planner.Setup, d scheduleDocument) string {
	text := func(seconds float64) string { return vtime.Text(time.Duration(seconds*1e9 + 0.5)) }
	var modes []string
	for _, m := range setup.Modes {
		mode, t := d.Modes[m.Name], newTable()
		if m.Result.Schedule == nil {
			modes = append(modes, fmt.Sprintf("mode %s: %s: %s\n", m.Name, mode.Verdict, mode.Reason))
			continue
		}
		t.row("mode %s: %s in %s, %s", m.Name, phrase.Plural(len(mode.Rounds), "round"), text(mode.HyperperiodS), mode.Verdict)
		if mode.ShortestIntervalS != nil {
			t.row("  the shortest interval at which its loops fit is %s", text(*mode.ShortestIntervalS))
		}
		if proven := mode.DelayProven; proven != nil {
			t.row("  the sum of its delays is %s", map[bool]string{true: "the least possible", false: "the least found, not proven minimal"}[*proven])
		}
		for _, r := range mode.Rounds[:min(len(mode.Rounds), listed)] {
			carries := []string{"beacon"}
			for _, slot := range r.Slots {
				carries = append(carries, slot.Task)
			}
			t.row("  round\tat %s\tfor %s\t%s", text(r.StartS), text(r.LengthS), phrase.List(carries))
		}
		for _, task := range mode.Tasks[:min(len(mode.Tasks), listed)] {
			t.row("  task\tat %s\tfor %s\t%s, on node %s every %s", text(task.OffsetS), text(task.TimeS), task.Name, task.Node, text(task.PeriodS))
		}
		for _, c := range mode.Chains[:min(len(mode.Chains), listed)] {
			t.row("  delay\t%s\tof %s\t%s", text(c.DelayS), text(c.DeadlineS), c.Name)
		}
		if max(len(mode.Rounds), len(mode.Tasks), len(mode.Chains)) > listed {
			t.row("  and more, which --json lists")
		}
		modes = append(modes, t.String())
	}
	return strings.Join(modes, "\n")
}
