package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/floodloop/floodloop/tools/internal/chart"
	"github.com/floodloop/floodloop/tools/internal/page"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/study"
)

func soakPage(_ *study.Spec, s *study.SoakSummary) *page.Page {
	c := s.Coverage
	p := &page.Page{Title: "soak", Verdict: s.Verdict(), Status: s.Status, Facts: []page.Fact{
		{Name: "Emulated", Value: fmt.Sprintf("%g s, seed %d", s.DurationS, s.Seed)},
		{Name: "Episodes", Value: strconv.Itoa(s.Episodes)},
		{Name: "Mode changes", Value: strconv.FormatInt(s.ModeChanges, 10)},
		{Name: "Pairs of modes", Value: fmt.Sprintf("%d of %d", len(c.ModePairs), c.PossiblePairs)},
		{Name: "Requests that waited", Value: strconv.FormatInt(c.Waited, 10)},
		{Name: "Rejoins", Value: strconv.FormatInt(c.Rejoins, 10)},
	}}
	if len(s.Violations) > 0 {
		section := p.Section("Violations")
		section.Figures = counts("violations", "violations", s.ViolationCount)
		if s.Reproducer != nil {
			section.Command = phrase.Command("run", result.ReproducerFile)
		}
		t := section.Table("The first of each episode", "Episode", "Time (s)", "Invariant", "Node", "Detail")
		for _, v := range s.Violations {
			t.Add(strconv.Itoa(v.Episode), fmt.Sprint(v.TimeS), v.Invariant, v.Node, v.Detail)
		}
	}
	if s.Status == result.StatusInterrupted {
		p.Verdict = "interrupted, " + p.Verdict
	}
	p.Section("Coverage").Figures = slices.Concat(
		counts("faults", "faults injected", c.Faults),
		counts("countdowns", "countdowns that met the fault", c.DuringCountdown),
		modePairs(c.ModePairs),
	)
	if len(c.States) > 0 { // a result of version 1 may have none
		reached(p, &c)
	}
	if len(s.MissedChanges.ByRounds) > 0 {
		section := p.Section("Missed changes",
			"The share of nodes that heard none of a change's r requests, in countdowns that met only independent loss.")
		missedChanges(section, s.MissedChanges.ByRounds)
	}
	falls := p.Section("Plants that fell",
		"A plant that falls under an outage is no fault of the protocol. It is counted and set upright again.")
	falls.Figures = counts("falls", "falls, by their likeliest cause", s.Falls)
	if falls.Figures == nil {
		falls.Text = []string{"None."}
	}
	return p
}

// reached adds the sections on the protocol's states, and on the moments at which faults began.
func reached(p *page.Page, c *study.Coverage) {
	states, transitions, moments := c.Unreached()
	notReached := func(what string, names []string) string {
		if len(names) == 0 {
			return "All " + what + " were reached."
		}
		return "These " + what + " were not reached: " + strings.ReplaceAll(strings.Join(names, "; "), "_", " ") + "."
	}
	var cells []cell
	for _, t := range c.Transitions {
		cells = append(cells, cell{words(t.To), words(t.From), t.Count})
	}
	var names []string
	for _, s := range c.States {
		names = append(names, words(s.State))
	}
	section := p.Section("States of the protocol", notReached("states", states), notReached("transitions", transitions))
	caption := "How often a node went from one state to another. An empty cell is a transition that the protocol does not have."
	to, from := chart.Axis{Label: "to", Names: names}, chart.Axis{Label: "from", Names: names}
	section.Figures = countGrid("transitions", caption, to, from, cells)

	cells = nil
	when, what := chart.Axis{Label: "moment"}, chart.Axis{Label: "fault"}
	for _, m := range c.Moments {
		cells = append(cells, cell{words(m.Moment), words(m.Fault), m.Count})
		when.Names, what.Names = withName(when.Names, words(m.Moment)), withName(what.Names, words(m.Fault))
	}
	if cells != nil {
		section = p.Section("Aimed faults", notReached("pairs of a fault and a moment", moments))
		section.Figures = countGrid("moments", "The faults that began in the round of each moment.", when, what, cells)
	}
}

func withName(names []string, name string) []string {
	if slices.Contains(names, name) {
		return names
	}
	return append(names, name)
}

// cell is a count in a grid, by the names of its column and row.
type cell struct {
	x, y  string
	count int64
}

// countGrid returns a heat map of the cells that the axes have names for.
func countGrid(name, caption string, x, y chart.Axis, cells []cell) []*chart.Figure {
	values := slices.Repeat([]float64{math.NaN()}, len(x.Names)*len(y.Names))
	for _, c := range cells {
		if column, row := slices.Index(x.Names, c.x), slices.Index(y.Names, c.y); column >= 0 && row >= 0 {
			values[column*len(y.Names)+row] = float64(c.count)
		}
	}
	f := &chart.Figure{Name: name, Caption: caption, X: x, Y: y, Height: float64(24 * len(y.Names))}
	f.CountMap(values)
	return []*chart.Figure{f}
}

// counts returns a figure of bars, the longest first, or none if there is nothing to count.
func counts(name, label string, by map[string]int64) []*chart.Figure {
	names := slices.SortedFunc(maps.Keys(by), func(a, b string) int { return cmp.Or(cmp.Compare(by[b], by[a]), cmp.Compare(a, b)) })
	var values []float64
	for i, key := range names {
		names[i] = words(key)
		values = append(values, float64(by[key]))
	}
	if len(names) == 0 {
		return nil
	}
	return []*chart.Figure{countBars(name, label, names, values)}
}

func modePairs(pairs []study.ModePair) []*chart.Figure {
	var modes []string
	for _, pair := range pairs {
		for _, name := range []string{pair.From, pair.To} {
			if !slices.Contains(modes, name) && len(modes) < maxLanes {
				modes = append(modes, name)
			}
		}
	}
	if len(modes) == 0 {
		return nil
	}
	var cells []cell
	for _, pair := range pairs {
		cells = append(cells, cell{pair.To, pair.From, pair.Count})
	}
	to, from := chart.Axis{Label: "to", Names: modes}, chart.Axis{Label: "from", Names: modes}
	return countGrid("mode-pairs", "Changes from each mode to each other.", to, from, cells)
}

func missedChanges(section *page.Section, byRounds []study.MissedByRounds) {
	f := &chart.Figure{
		Name: "missed-changes",
		Half: true,
		X:    chart.Axis{Label: "r (rounds)", Whole: true},
		Y:    chart.Axis{Label: "share that missed", Log: true},
	}
	t := section.Table("", "r", "Missed", "Share", "p^r")
	var measured, expected []chart.Point
	for _, m := range byRounds {
		t.Add(strconv.Itoa(m.Rounds), fmt.Sprintf("%d of %d", m.Missed, m.Pairs), short(m.Share), short(m.Expected))
		if m.Share > 0 {
			measured = append(measured, chart.Point{X: float64(m.Rounds), Y: m.Share})
		}
		if m.Expected > 1e-30 {
			expected = append(expected, chart.Point{X: float64(m.Rounds), Y: m.Expected})
		}
	}
	f.Line("p^r", chart.Grey, chart.Dashes, expected)
	f.Marks("measured", chart.Color(0), chart.Dot, 3, measured)
	if expected != nil {
		section.Figures = []*chart.Figure{f}
	}
}
