package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// The statuses of a sweep's run, beside ok and failed.
const (
	StatusInfeasible = "infeasible" // a mode has no schedule
	StatusInvalid    = "invalid"    // the point's values make no valid scenario
	StatusError      = "error"      // the emulator failed
)

// SweepSummary is a sweep's summary.json.
type SweepSummary struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// Status is ok if every run is.
	Status string  `json:"status"`
	Digest string  `json:"digest"` // of its runs' digests, in their order
	Total  int     `json:"total"`  // runs, of which an interrupted sweep lists fewer
	Runs   []Run   `json:"runs"`
	Points []Point `json:"points"`
}

// Verdict says in a few words how the sweep went.
func (s *SweepSummary) Verdict() string {
	held := 0
	for _, r := range s.Runs {
		if r.Status == result.StatusOK {
			held++
		}
	}
	return fmt.Sprintf("%d of %s held", held, phrase.Plural(len(s.Runs), "run"))
}

// Run is one row of a sweep.
type Run struct {
	Index   int                `json:"index"`
	Values  Values             `json:"values,omitzero"`
	Seed    int64              `json:"seed"`
	Status  string             `json:"status"`
	Digest  string             `json:"digest"`
	Metrics map[string]float64 `json:"metrics,omitempty"`
	Detail  string             `json:"detail,omitempty"`
}

// NewSweep specifies a sweep. Its seeds are the scenario's and those that follow.
func NewSweep(file textfile.File, overrides []scenario.Override, vary []string, seeds int) (*Spec, error) {
	return newVaried(SweepFormat, file, overrides, vary, seeds, planner.Prepare)
}

// Sweep does the runs that a locked folder's journal lacks, and writes the tables and the summary.
func (s *Spec) Sweep(ctx context.Context, dir string, options Options) (*SweepSummary, error) {
	total := s.points() * s.Seeds
	runs := map[int]Run{}
	jobs := func(yield func(job[Run]) bool) {
		for point := range s.points() {
			// The seeds of a point share its plan, which is dropped when the last of them ends.
			planned := sync.OnceValue(func() plannedPoint { return s.plan(point) })
			for index := point * s.Seeds; index < (point+1)*s.Seeds; index++ {
				if _, done := runs[index]; done {
					continue
				}
				run := func(ctx context.Context) (Run, error) { return s.run(ctx, index, planned(), options) }
				if !yield(run) {
					return
				}
			}
		}
	}
	take := func(r Run) {
		if r.Index >= 0 && r.Index < total {
			runs[r.Index] = r
		}
	}
	_, err := runJobs(ctx, dir, options, jobs, take, func() { options.Progress(float64(len(runs))/float64(total), len(runs)) })
	if err != nil {
		return nil, err
	}

	summary := &SweepSummary{Format: SweepFormat, Version: Version, Status: result.StatusOK, Total: total, Runs: []Run{}}
	digest := sha256.New()
	for index := range total {
		if r, done := runs[index]; done {
			digest.Write([]byte(r.Digest + "\n"))
			r.Values = s.values(index / s.Seeds)
			summary.Runs = append(summary.Runs, r)
			if r.Status != result.StatusOK {
				summary.Status = result.StatusFailed
			}
		}
	}
	if len(runs) < total {
		summary.Status = result.StatusInterrupted
	}
	summary.Points = s.summarizePoints(summary.Runs)
	summary.Digest = hex.EncodeToString(digest.Sum(nil))
	runsErr := durable.WriteFile(filepath.Join(dir, result.RunsFile), s.runsTable(summary.Runs, furtherMetrics(summary.Points)))
	pointsErr := durable.WriteFile(filepath.Join(dir, result.PointsFile), s.pointsTable(summary.Points))
	if err := cmp.Or(runsErr, pointsErr); err != nil {
		return nil, err
	}
	return summary, result.WriteJSON(dir, result.SummaryFile, summary)
}

// plannedPoint is a point's plan, or why it has none. Both are nil if each seed needs its own.
type plannedPoint struct {
	firstSeed int64
	setup     *planner.Setup
	err       error
}

func (s *Spec) plan(point int) plannedPoint {
	loaded, err := s.point(point)
	if err != nil {
		p := plannedPoint{firstSeed: 1, err: err}
		if base, err := s.Load(); err == nil {
			p.firstSeed = base.Seed
		}
		return p
	}
	p := plannedPoint{firstSeed: loaded.Seed}
	if !planner.Seeded(loaded) {
		p.setup, p.err = planner.Plan(loaded)
	}
	return p
}

func (s *Spec) run(ctx context.Context, index int, p plannedPoint, options Options) (Run, error) {
	r := Run{Index: index, Seed: p.firstSeed + int64(index%s.Seeds)}
	if p.setup == nil && p.err == nil {
		var loaded *scenario.Scenario
		loaded, p.err = s.point(index / s.Seeds)
		if p.err == nil {
			loaded.Seed = r.Seed
			p.setup, p.err = planner.Plan(loaded)
		}
	}
	r.Status, r.Detail = planningStatus(p.err)
	if r.Status != "" {
		return r, nil
	}

	plan := *p.setup.Plan
	plan.Seed = r.Seed
	summary, err := emulate(ctx, &plan, options, nil)
	switch {
	case errors.Is(err, actors.ErrInterrupted):
		return r, err
	case err != nil && plan.External(): // not recorded, so that resume repeats the run once the program is fixed
		return r, err
	case err != nil:
		r.Status = StatusError
		r.Detail = oneLine(err)
	default:
		r.Status = summary.Status
		r.Digest = summary.Digest
		r.Metrics = measure(&plan, summary)
		if p.setup.Shortest > 0 {
			r.Metrics["shortest_interval_s"] = vtime.Seconds(p.setup.Shortest)
		}
	}
	return r, nil
}

// planningStatus turns an error of planning into a row's status and detail.
func planningStatus(err error) (status, detail string) {
	switch {
	case err == nil:
		return "", ""
	case errors.Is(err, planner.ErrNoSchedule):
		return StatusInfeasible, oneLine(err)
	case errors.Is(err, planner.ErrScheduler):
		return StatusError, oneLine(err)
	}
	return StatusInvalid, oneLine(err)
}

func oneLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}

func (s *Spec) runsTable(runs []Run, further []string) []byte {
	rows := [][]string{cells(slices.Concat(s.Paths(), []string{"seed", "status", "digest"}, Metrics, []string{"detail"}, further)...)}
	for _, r := range runs {
		head := append(cells(s.Labels(r.Index/s.Seeds)...), strconv.FormatInt(r.Seed, 10), r.Status, r.Digest)
		rows = append(rows, slices.Concat(head, r.cells(Metrics), cells(r.Detail), r.cells(further)))
	}
	return result.CSV(rows...)
}

// cells leaves those metrics empty that do not apply to the run.
func (r Run) cells(metrics []string) []string {
	row := make([]string, len(metrics))
	for i, name := range metrics {
		if x, applies := r.Metrics[name]; applies {
			row[i] = number(x)
		}
	}
	return row
}
