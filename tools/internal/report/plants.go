package report

import (
	"cmp"
	"fmt"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/page"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// overTime adds the plants' curves and figures. For many plants, the distributions and the worst few come first.
func overTime(p *page.Page, plan *actors.Plan, s *result.Summary, history *History) {
	many := len(s.Plants) > result.FewPlants
	if many {
		distributions(p, plan, s, history.order)
	}
	section := p.Section("Over time", recordingNotes(plan, history)...)
	if f := history.Events(); f != nil {
		section.Figures = append(section.Figures, f)
	}
	section.Figures = append(section.Figures, history.Curves()...)
	if !many {
		for _, kind := range result.Kinds(plan, history.order) {
			plantTable(section, plan, s, kind)
		}
	}
}

// recordingNotes says what the curves leave out.
func recordingNotes(plan *actors.Plan, history *History) []string {
	switch {
	case len(plan.Plants) == 0:
		return []string{"The scenario has no plants."}
	case plan.RecordEvery == 0:
		return []string{"The plants' paths were not recorded, since record.interval is 0s."}
	}
	var notes, unrecorded []string
	for _, i := range history.order {
		if plan.Plants[i].Unrecorded {
			unrecorded = append(unrecorded, plan.Plants[i].Name)
		}
	}
	if recorded := len(plan.Plants) - len(unrecorded); recorded > result.FewPlants {
		notes = append(notes, fmt.Sprintf("The worst %d of the %d recorded plants have a line each.", len(history.named), recorded))
	}
	if unrecorded != nil {
		notes = append(notes, fmt.Sprintf("There are no curves for %s that record.plants leaves out: %s.",
			phrase.Plural(len(unrecorded), "plant"), phrase.List(unrecorded)))
	}
	if history.paths.undrawn {
		notes = append(notes, fmt.Sprintf("Only the first %d states and %d inputs of a plant are drawn; %s has all.",
			drawnStates, drawnInputs, result.RowsFile(plan)))
	}
	return notes
}

// plantTable lists the first few plants of a kind, with their model's figures.
func plantTable(section *page.Section, plan *actors.Plan, s *result.Summary, kind *result.Kind) *page.Table {
	header := []string{capital(kind.Noun), "Outcome"}
	for _, f := range kind.Figures {
		header = append(header, capital(cmp.Or(f.Label, f.Key)))
	}
	if len(kind.Figures) == 0 {
		header = append(header, "RMS of each state", "Largest of each state")
	}
	t := section.Table("", header...)
	for _, i := range kind.Plants[:min(len(kind.Plants), result.FewPlants)] {
		name := plan.Plants[i].Name
		summary := s.Plants[name]
		row := []string{name, "held"}
		if summary.FailedAtS != nil {
			row[1] = fmt.Sprintf("%s at %g s", summary.Failure, *summary.FailedAtS)
		}
		for _, f := range kind.Figures {
			row = append(row, short(summary.Figures[f.Key]*cmp.Or(f.ShownFactor, 1)))
		}
		if len(kind.Figures) == 0 {
			row = append(row, shorts(summary.RMS), shorts(summary.Max))
		}
		t.Add(row...)
	}
	t.More = len(kind.Plants) - len(t.Rows)
	t.Rest = result.SummaryFile
	return t
}
