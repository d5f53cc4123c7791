package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/tools/internal/page"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// listedBuses is how many buses the table has.
const listedBuses = 12

func buses(p *page.Page, plan *actors.Plan, s *result.Summary) {
	if len(plan.Buses) == 0 {
		return
	}
	section := p.Section("Buses", "There are "+result.BusesText(plan)+". Those with failed plants or the least delivery come first.")
	worst := slices.Clone(plan.Buses)
	slices.SortStableFunc(worst, func(a, b plans.Bus) int {
		x, y := s.Buses[a.Name], s.Buses[b.Name]
		return cmp.Or(y.PlantsFailed-x.PlantsFailed, cmp.Compare(x.Delivery, y.Delivery))
	})
	t := section.Table("", "Bus", "Host", "Channel", "Nodes", "Hops", "Delivery", "Plants that held", "Shares the air with")
	for _, bus := range worst[:min(len(worst), listedBuses)] {
		b := s.Buses[bus.Name]
		t.Add(bus.Name, b.Host, strconv.Itoa(b.Channel), strconv.Itoa(b.Nodes), strconv.Itoa(b.Hops), phrase.Percent(b.Delivery),
			fmt.Sprintf("%d of %d", b.Plants-b.PlantsFailed, b.Plants), cmp.Or(phrase.List(b.Neighbours), "none"))
	}
	t.More = len(worst) - len(t.Rows)
}
