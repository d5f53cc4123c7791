package describe

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// Sweep gives a table of a sweep's points.
func Sweep(spec *study.Spec, s *study.SweepOutline, dir string) string {
	columns := slices.DeleteFunc([]string{"hops", "delivery", "duty_cycle"}, func(name string) bool {
		_, measured := s.Largest[name]
		return !measured
	})
	if s.HasFleets() {
		columns = slices.Insert(columns, 0, "plants_held")
	}
	if s.Largest["shortest_interval_s"] > 0 {
		columns = slices.Insert(columns, 0, "shortest_interval_s")
	}
	if figures := s.PlantFigures(); figures != nil {
		columns = append(columns, figures[0].Key)
	}
	t := newTable()
	t.row("%s", strings.Join(slices.Concat(spec.Paths(), []string{"held"}, columns), "\t"))
	var notes []string
	for _, p := range s.Points[:min(len(s.Points), manyRows)] {
		row := append(spec.Labels(p.Index), fmt.Sprintf("%.0f of %d", p.Held.Mean*float64(p.Runs), p.Runs))
		for _, name := range columns {
			row = append(row, estimateText(p.Metrics[name]))
		}
		t.row("%s", strings.Join(row, "\t"))
		if p.Detail != "" {
			notes = append(notes, fmt.Sprintf("%s is %s\n", strings.Join(spec.Labels(p.Index), ", "), p.Detail))
		}
	}
	if s.PointCount > manyRows {
		notes = append(notes, fmt.Sprintf("and %d more points\n", s.PointCount-manyRows))
	}
	return fmt.Sprintf("%s%s\n%d of %s, with 95%% confidence intervals; see %s and %s in %s\n",
		t, strings.Join(notes, ""), s.RunCount, phrase.Plural(s.Total, "run"), result.RunsFile, result.PointsFile, dir)
}

func estimateText(e study.Estimate) string {
	switch {
	case e.N == 0:
		return "-"
	case e.High == nil || *e.High == e.Mean:
		return fmt.Sprintf("%.5g", e.Mean)
	}
	return fmt.Sprintf("%.5g ± %.2g", e.Mean, *e.High-e.Mean)
}

// countsText gives a total, and its parts with the largest first.
func countsText(counts map[string]int64) string {
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(counts)), func(name string) bool { return counts[name] == 0 })
	slices.SortStableFunc(names, func(a, b string) int { return int(counts[b] - counts[a]) })
	var total int64
	for i, name := range names {
		total += counts[name]
		names[i] = fmt.Sprintf("%s %d", name, counts[name])
	}
	if total == 0 {
		return "none"
	}
	return fmt.Sprintf("%d: %s", total, strings.Join(names, ", "))
}

// Soak sums up a soak.
func Soak(s *study.SoakSummary, dir string) string {
	t := newTable()
	c := s.Coverage
	t.row("soaked\t%g s in %s, in %.1f s of wall-clock time, seed %d", s.DurationS, phrase.Plural(s.Episodes, "episode"), s.WallS, s.Seed)
	t.row("violations\t%s", countsText(s.ViolationCount))
	if len(s.Violations) > 0 {
		v := s.Violations[0]
		t.row("the first\t%s on node %s, at %g s of episode %d: %s", v.Invariant, v.Node, v.TimeS, v.Episode, v.Detail)
	}
	if s.Reproducer != nil {
		t.row("to see it\t%s", phrase.Command("run", *s.Reproducer))
	}
	t.row("mode changes\t%d, between %d of %d pairs of modes; %d waited their turn",
		s.ModeChanges, len(c.ModePairs), c.PossiblePairs, c.Waited)
	t.row("faults\t%s", countsText(c.Faults))
	t.row("in countdowns\t%s", countsText(c.DuringCountdown))
	if c.Failovers > 0 {
		t.row("failovers\t%d, and %s", c.Failovers, phrase.Plural(c.Yields, "yield"))
	}
	if states, transitions, moments := c.Unreached(); len(c.States) > 0 {
		t.row("reached\t%d of %d states of a node, %d of %d transitions, and %d of %d pairs of a moment and a fault",
			len(c.States)-len(states), len(c.States), len(c.Transitions)-len(transitions), len(c.Transitions),
			len(c.Moments)-len(moments), len(c.Moments))
	}
	t.row("missed changes\t%d by a node (a share of %.3g), %d by all nodes", c.NodesMissedAll, s.MissedChanges.Share, c.MissedByAll)
	for _, m := range s.MissedChanges.ByRounds[:min(len(s.MissedChanges.ByRounds), fewRows)] {
		t.row("  r = %d\t%d of %d under independent loss: a share of %.3g, and p^r is %.3g",
			m.Rounds, m.Missed, m.Pairs, m.Share, m.Expected)
	}
	t.row("plants that fell\t%s", countsText(s.Falls))
	t.row("result\t%s", dir)
	return t.String()
}
