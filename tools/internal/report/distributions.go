package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/tools/internal/chart"
	"github.com/floodloop/floodloop/tools/internal/page"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// The most kinds of plants that get histograms, and the most histograms of each.
const drawnKinds, drawnMeasures = 4, 3

// distributions adds the section that a report of many plants opens with. The order has the worst plants first.
func distributions(p *page.Page, plan *actors.Plan, s *result.Summary, order []int) {
	section := p.Section("Plants", fmt.Sprintf("%d of %d plants held.", s.Held(), len(s.Plants)))
	var failures []float64
	for _, i := range order {
		if at := s.Plants[plan.Plants[i].Name].FailedAtS; at != nil {
			failures = append(failures, *at)
		}
	}
	if failures != nil {
		subjects := phrase.Plural(len(failures), "plant") + " that failed"
		section.Figures = append(section.Figures, histogram("failures", "time of the first failure (s)", failures, subjects))
	}
	for n, kind := range result.Kinds(plan, order) {
		if n < drawnKinds {
			section.Figures = append(section.Figures, measureHistograms(plan, s, kind)...)
		}
		t := plantTable(section, plan, s, kind)
		t.Caption = "The worst first: by time of failure, then by " + kind.Measures[0].Label
	}
	if f := chainHistogram(s.Chains); f != nil {
		section.Figures = append(section.Figures, f)
	}
}

// measureHistograms leaves out the plants that failed, whose figures would squeeze all others into one bar.
func measureHistograms(plan *actors.Plan, s *result.Summary, kind *result.Kind) []*chart.Figure {
	var figures []*chart.Figure
	for _, m := range kind.Measures[:min(len(kind.Measures), drawnMeasures)] {
		var values []float64
		for _, i := range kind.Plants {
			summary := s.Plants[plan.Plants[i].Name]
			if value := m.Of(summary); summary.FailedAtS == nil && !math.IsInf(value, 0) {
				values = append(values, value)
			}
		}
		if len(values) > 1 {
			name := strings.ReplaceAll(plant.Quantity{Key: m.Key}.Column(), "_", "-") // only letters and digits reach a file's name
			figures = append(figures, histogram(name, m.Label, values, phrase.Plural(len(values), kind.Noun)+" that held"))
		}
	}
	return figures
}

// histogram draws the values of some plants, and gives their range in its caption.
func histogram(name, label string, values []float64, subjects string) *chart.Figure {
	f := chart.Histogram("distribution-"+name, label, "plants", values)
	least, most := short(slices.Min(values)), short(slices.Max(values))
	f.Caption = fmt.Sprintf("%s: from %s to %s, median %s.", subjects, least, most, short(result.Median(values)))
	if least == most {
		f.Caption = fmt.Sprintf("%s: %s.", subjects, least)
	}
	return f
}
