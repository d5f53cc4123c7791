package describe

import (
	"fmt"
	"strings"
	"time"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/inspect"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// Check describes a valid scenario.
func Check(name string, setup *planner.Setup) string {
	plan := setup.Plan
	t := newTable()
	t.row("%s is valid: %s, %s, %s, %s", name, phrase.Plural(len(plan.Network.Nodes), "node"), phrase.Plural(plan.Timing.Hops, "hop"),
		phrase.Plural(len(plan.Plants), "plant"), vtime.Text(plan.Duration))
	if len(plan.Buses) > 0 {
		t.row("buses\t%s", result.BusesText(plan))
	}
	if setup.Shortest > 0 {
		t.row("interval\t%s, the shortest that has a schedule", vtime.Text(setup.Shortest))
	}
	for i, m := range setup.Modes {
		var s *schedule.Schedule
		var longest time.Duration
		where := ""
		for _, bus := range setup.EachBus() {
			for _, r := range bus.Plan.Modes[i].Schedule.Rounds {
				if r.Length > longest {
					s, longest, where = bus.Plan.Modes[i].Schedule, r.Length, onBus(bus)
				}
			}
		}
		t.row("mode %s\t%s in %s, the longest %s%s",
			m.Name, phrase.Plural(len(s.Rounds), "round"), vtime.Text(s.Period), vtime.Text(longest), where)
	}
	return t.String()
}

// Schedules lists each mode's rounds, tasks and delays.
func Schedules(setup *planner.Setup, d inspect.Schedules) string {
	if d.Buses == nil {
		return schedulesOn(setup, d.Modes)
	}
	var buses []string
	for _, bus := range setup.EachBus() {
		buses = append(buses, schedulesOn(bus, d.Buses[bus.Bus].Modes))
	}
	return strings.Join(buses, "\n")
}

func onBus(setup *planner.Setup) string {
	if setup.Bus == "" {
		return ""
	}
	return " on " + setup.Bus
}

func schedulesOn(setup *planner.Setup, byName map[string]inspect.ScheduledMode) string {
	text := func(seconds float64) string { return vtime.Text(time.Duration(seconds*1e9 + 0.5)) }
	var modes []string
	for _, m := range setup.Modes {
		mode, name := byName[m.Name], m.Name+onBus(setup)
		t := newTable()
		if m.Result.Schedule == nil {
			modes = append(modes, fmt.Sprintf("mode %s: %s: %s\n", name, mode.Verdict, mode.Reason))
			continue
		}
		t.row("mode %s: %s in %s, %s", name, phrase.Plural(len(mode.Rounds), "round"), text(mode.HyperperiodS), mode.Verdict)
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
