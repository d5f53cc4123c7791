package describe

import (
	"fmt"
	"strings"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/inspect"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/planner"
)

// Check describes a valid scenario.
func Check(name string, setup *planner.Setup) string {
	plan := setup.Plan
	t := newTable()
	t.row("%s is valid: %s, %s, %s, %s", name, phrase.Plural(len(plan.Network.Nodes), "node"), phrase.Plural(plan.Timing.Hops, "hop"),
		phrase.Plural(len(plan.Plants), "plant"), vtime.Text(plan.Duration))
	for _, m := range setup.Modes {
		s := m.Result.Schedule
		longest := s.Rounds[0].Length
		for _, r := range s.Rounds {
			longest = max(longest, r.Length)
		}
		t.row("mode %s\t%s in %s, the longest %s", m.Name, phrase.Plural(len(s.Rounds), "round"), vtime.Text(s.Period), vtime.Text(longest))
	}
	return t.String()
}

// Schedules lists each mode's rounds, tasks and delays.
func Schedules(setup *planner.Setup, d inspect.Schedules) string {
	text := func(seconds float64) string { return vtime.Text(time.Duration(seconds*1e9 + 0.5)) }
	var modes []string
	for _, m := range setup.Modes {
		mode := d.Modes[m.Name]
		t := newTable()
		if m.Result.Schedule == nil {
			modes = append(modes, fmt.Sprintf("mode %s: %s: %s\n", m.Name, mode.Verdict, mode.Reason))
			continue
		}
		t.row("mode %s: %s in %s, %s", m.Name, phrase.Plural(len(mode.Rounds), "round"), text(mode.HyperperiodS), mode.Verdict)
		if mode.ShortestIntervalS != nil {
			t.row("  the shortest interval at which its loops fit is %s", text(*mode.ShortestIntervalS))
		}
		if proven := mode.DelayProven; proven != nil {
			verdict := "the least found, not proven minimal"
			if *proven {
				verdict = "the least possible"
			}
			t.row("  the sum of its delays is %s", verdict)
		}
		for _, r := range mode.Rounds[:min(len(mode.Rounds), manyRows)] {
			carries := []string{"beacon"}
			for _, slot := range r.Slots {
				carries = append(carries, slot.Task)
			}
			t.row("  round\tat %s\tfor %s\t%s", text(r.StartS), text(r.LengthS), phrase.List(carries))
		}
		for _, task := range mode.Tasks[:min(len(mode.Tasks), manyRows)] {
			t.row("  task\tat %s\tfor %s\t%s, on node %s every %s",
				text(task.OffsetS), text(task.TimeS), task.Name, task.Node, text(task.PeriodS))
		}
		for _, c := range mode.Chains[:min(len(mode.Chains), manyRows)] {
			t.row("  delay\t%s\tof %s\t%s", text(c.DelayS), text(c.DeadlineS), c.Name)
		}
		if max(len(mode.Rounds), len(mode.Tasks), len(mode.Chains)) > manyRows {
			t.row("  and more, which --json lists")
		}
		modes = append(modes, t.String())
	}
	return strings.Join(modes, "\n")
}
