package study

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/result"
)

var capacityColumns = []string{
	"nodes", "hops", "radio", "interval_s", "remote_loops", "plants_on_one_controller", "synchronized_plants",
	"shortest_interval_s", "detail",
	"remote_loops_stability", "plants_on_one_controller_stability", "synchronized_plants_stability", "shortest_interval_stability",
}

// WriteCapacity writes the table and the summary into a folder that has been claimed.
func (s *Spec) WriteCapacity(dir string, summary *CapacitySummary) error {
	columns := capacityColumns
	withBuses := slices.ContainsFunc(summary.Points, func(p CapacityPoint) bool { return p.Buses > 0 })
	if withBuses {
		columns = append(slices.Clone(columns), "buses")
	}
	rows := [][]string{append(cells(s.Paths()...), columns...)}
	for point, p := range summary.Points {
		values := cells(s.Labels(point)...)
		var shortest, verdict string
		if len(p.ShortestIntervalS) > 0 {
			shortest = number(p.ShortestIntervalS[0])
		}
		if len(p.ShortestIntervalStability) > 0 {
			verdict = p.ShortestIntervalStability[0]
		}
		for _, fit := range p.Fits {
			rows = append(rows, slices.Concat(values, []string{
				strconv.Itoa(p.Nodes), strconv.Itoa(p.Hops), p.Radio, number(fit.IntervalS),
				strconv.Itoa(fit.RemoteLoops), strconv.Itoa(fit.OneController), strconv.Itoa(fit.Synchronized), shortest, "",
				fit.RemoteLoopsStability, fit.OneControllerStability, fit.SynchronizedStability, verdict,
				strconv.Itoa(max(1, p.Buses)),
			}[:len(columns)]))
		}
		if p.Detail != "" {
			row := make([]string, len(columns))
			row[slices.Index(capacityColumns, "detail")] = cells(p.Detail)[0]
			rows = append(rows, slices.Concat(values, row))
		}
	}
	tableErr := durable.WriteFile(filepath.Join(dir, result.CapacityFile), result.CSV(rows...))
	return cmp.Or(tableErr, result.WriteJSON(dir, result.SummaryFile, summary))
}
