package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/page"
	"github.com/floodloop/floodloop/tools/internal/result"
)

func overTime(p *page.Page, plan *actors.Plan, s *result.Summary, history *History) {
	section := p.Section("Over time")
	if f := history.Events(); f != nil {
		section.Figures = append(section.Figures, f)
	}
	section.Figures = append(section.Figures, history.Curves()...)
	switch {
	case len(plan.Plants) == 0:
		section.Text = []string{"The scenario has no plants."}
	case plan.RecordEvery == 0:
		section.Text = []string{"The plants' paths were not recorded, since record.interval is 0s."}
	}
	if history.undrawn {
		section.Text = append(section.Text, fmt.Sprintf("Only the first %d states and %d inputs of a plant are drawn; %s has all.",
			drawnStates, drawnInputs, result.PlantsFile))
	}
	plantTables(section, plan, s, history.order)
}

// plantTables gives each kind of plant a table, with its model's figures.
func plantTables(section *page.Section, plan *actors.Plan, s *result.Summary, order []int) {
	tables := map[string]*page.Table{}
	for _, i := range order {
		name := plan.Plants[i].Name
		d := plan.Plants[i].Describe()
		summary := s.Plants[name]
		header := []string{capital(d.Noun), "Outcome"}
		row := []string{name, "held"}
		if summary.FailedAtS != nil {
			row[1] = fmt.Sprintf("%s at %g s", summary.Failure, *summary.FailedAtS)
		}
		for _, f := range d.Figures {
			header = append(header, capital(cmp.Or(f.Label, f.Key)))
			row = append(row, short(summary.Figures[f.Key]*cmp.Or(f.ShownFactor, 1)))
		}
		if len(d.Figures) == 0 {
			header = append(header, "RMS of each state", "Largest of each state")
			row = append(row, shorts(summary.RMS), shorts(summary.Max))
		}
		kind := strings.Join(header, "\n")
		if tables[kind] == nil {
			tables[kind] = section.Table("", header...)
		}
		tables[kind].Add(row...)
	}
}
