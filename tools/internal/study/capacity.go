package study

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// CapacitySummary says what fits on each variant of a network.
type CapacitySummary struct {
	Format  string          `json:"format"`
	Version int             `json:"version"`
	Points  []CapacityPoint `json:"points"`
}

// CapacityPoint is one network.
type CapacityPoint struct {
	Values Values `json:"values"`
	Nodes  int    `json:"nodes"`
	Hops   int    `json:"hops"`
	Radio  string `json:"radio"`
	Fits   []Fit  `json:"fits"`
	// ShortestIntervalS is for 1, 2 and so on remote loops, as far as the network has nodes for them.
	ShortestIntervalS []float64 `json:"shortest_interval_s"`
	Detail            string    `json:"detail,omitempty"` // why the point is invalid
}

// Fit is how many plants have a schedule at one interval.
type Fit struct {
	IntervalS     float64 `json:"interval_s"`
	RemoteLoops   int     `json:"remote_loops"`
	OneController int     `json:"plants_on_one_controller"`
	Synchronized  int     `json:"synchronized_plants"`
}

// ListedLoops is the most remote loops that a shortest interval is given for.
const ListedLoops = 5

// NewCapacity specifies a capacity study.
func NewCapacity(file textfile.File, overrides []scenario.Override, vary []string) (*Spec, error) {
	return newVaried(CapacityFormat, file, overrides, vary, 1, planner.PrepareNetwork)
}

// Capacity asks the scheduler about each point. It emulates nothing, and so needs no journal.
func (s *Spec) Capacity(intervals []time.Duration, workers int) *CapacitySummary {
	summary := &CapacitySummary{Format: CapacityFormat, Version: Version, Points: make([]CapacityPoint, s.points())}
	var group errgroup.Group
	group.SetLimit(workers)
	for point := range summary.Points {
		group.Go(func() error {
			summary.Points[point] = s.capacityAt(point, intervals)
			return nil
		})
	}
	_ = group.Wait() // a point's trouble is its Detail
	return summary
}

func (s *Spec) capacityAt(point int, intervals []time.Duration) CapacityPoint {
	p := CapacityPoint{Values: s.values(point), Fits: []Fit{}, ShortestIntervalS: []float64{}}
	loaded, err := s.point(point)
	var setup *planner.Setup
	if err == nil {
		setup, err = planner.PrepareNetwork(loaded)
	}
	if err != nil {
		p.Detail = oneLine(err)
		return p
	}
	p.Nodes, p.Hops, p.Radio = len(setup.Plan.Network.Nodes), setup.Plan.Timing.Hops, setup.Plan.Timing.Name
	for _, interval := range intervals {
		p.Fits = append(p.Fits, Fit{
			vtime.Seconds(interval), setup.Capacity(planner.OwnControllers, interval),
			setup.Capacity(planner.OneController, interval), setup.Capacity(planner.Synchronized, interval),
		})
	}
	for loops := 1; loops <= ListedLoops; loops++ {
		interval := setup.IntervalFor(planner.OwnControllers, loops)
		if interval == 0 {
			break
		}
		p.ShortestIntervalS = append(p.ShortestIntervalS, vtime.Seconds(interval))
	}
	return p
}

// WriteCapacity writes the table and the summary into a folder that has been claimed.
func (s *Spec) WriteCapacity(dir string, summary *CapacitySummary) error {
	header := append(cells(s.Paths()...), "nodes", "hops", "radio", "interval_s", "remote_loops", "plants_on_one_controller", "synchronized_plants", "shortest_interval_s", "detail")
	rows := [][]string{header}
	for point, p := range summary.Points {
		values, shortest := cells(s.Labels(point)...), ""
		if len(p.ShortestIntervalS) > 0 {
			shortest = number(p.ShortestIntervalS[0])
		}
		for _, fit := range p.Fits {
			rows = append(rows, slices.Concat(values, []string{
				strconv.Itoa(p.Nodes), strconv.Itoa(p.Hops), p.Radio, number(fit.IntervalS),
				strconv.Itoa(fit.RemoteLoops), strconv.Itoa(fit.OneController), strconv.Itoa(fit.Synchronized), shortest, "",
			}))
		}
		if p.Detail != "" {
			rows = append(rows, slices.Concat(values, make([]string, len(header)-len(values)-1), cells(p.Detail)))
		}
	}
	return cmp.Or(durable.WriteFile(filepath.Join(dir, result.CapacityFile), result.CSV(rows...)), result.WriteJSON(dir, result.SummaryFile, summary))
}
