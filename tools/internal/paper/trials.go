package paper

import (
	"context"
	"fmt"
	"math"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/examples"
	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/chart"
	"github.com/floodloop/floodloop/tools/internal/page"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// evaluation collects the figures and claims of the experiments.
type evaluation struct {
	Options
	ctx     context.Context
	summary *Summary
	runs    int

	number  string // of the section that is being run
	section *page.Section
}

// variant is a built-in example with some overrides.
type variant struct {
	example     string
	sets        []string // the arguments of --set
	seedDivisor int      // the variant runs Options.Seeds / seedDivisor seeds
	rows        bool     // the plants' paths are kept for every seed, and not only for the first
}

func (r variant) with(format string, args ...any) variant {
	r.sets = append(r.sets[:len(r.sets):len(r.sets)], fmt.Sprintf(format, args...))
	return r
}

func (r variant) load() (*scenario.Scenario, error) {
	var overrides []scenario.Override
	for _, set := range r.sets {
		o, err := scenario.ParseOverride(set)
		if err != nil {
			return nil, err
		}
		overrides = append(overrides, o)
	}
	text, _ := examples.Text(r.example)
	return scenario.Parse(textfile.File{Name: r.example, Text: text}, overrides)
}

func (r variant) plan(stages func(*scenario.Scenario) (*planner.Setup, error)) (*planner.Setup, error) {
	s, err := r.load()
	if err != nil {
		return nil, err
	}
	return stages(s)
}

// trial is a variant's runs, one for each seed.
type trial struct {
	*planner.Setup
	runs []run
}

type run struct {
	*result.Summary
	rows [][]float64 // by plant; see plant.Plant.TakeRows
}

// runAll runs all seeds of the variants in parallel, and records the commands that repeat them.
func (l *evaluation) runAll(variants ...variant) ([]*trial, error) {
	var trials []*trial
	for _, r := range variants {
		setup, err := r.plan(planner.Plan)
		if err != nil {
			return nil, err
		}
		seeds := max(2, l.Seeds/r.seedDivisor)
		command := "floodloop sweep " + r.example
		for _, set := range r.sets {
			command += " --set " + phrase.ShellWord(set)
		}
		if setup.Scenario.Sweep != nil {
			command += " --set sweep=null"
		}
		l.section.Command = strings.TrimPrefix(fmt.Sprintf("%s\n%s --seeds %d", l.section.Command, command, seeds), "\n")
		trials = append(trials, &trial{setup, make([]run, seeds)})
		l.runs += seeds
	}
	group, ctx := errgroup.WithContext(l.ctx)
	group.SetLimit(l.Workers)
	for i, t := range trials {
		for seed := range t.runs {
			group.Go(func() error { return l.emulate(ctx, t, seed, seed == 0 || variants[i].rows) })
		}
	}
	return trials, group.Wait()
}

func (l *evaluation) emulate(ctx context.Context, t *trial, seed int, rows bool) error {
	plan := *t.Plan
	r := &t.runs[seed]
	plan.Seed += int64(seed)
	if !rows {
		plan.RecordEvery = 0
	}
	r.rows = make([][]float64, len(plan.Plants))
	summarizer := result.NewSummarizer(&plan)
	err := actors.Run(ctx, &plan, actors.Options{Log: l.Log}, func(report *actors.Report) error {
		for i, p := range report.Plants {
			r.rows[i] = append(r.rows[i], p.Rows...)
		}
		summarizer.Record(report)
		return nil
	})
	r.Summary = summarizer.Summary()
	return err
}

func (t *trial) held() (count int) {
	for _, r := range t.runs {
		if r.Status == result.StatusOK {
			count++
		}
	}
	return count
}

func (t *trial) survival() study.Estimate { return study.Wilson(t.held(), len(t.runs)) }

func (t *trial) values(of func(run) float64) []float64 {
	var values []float64
	for _, r := range t.runs {
		values = append(values, of(r))
	}
	return values
}

func (t *trial) mean(of func(run) float64) study.Estimate { return study.Student(t.values(of)) }

func rmsAngle(r run) float64  { return r.Plants["A"].Figures["rms_angle_deg"] }
func distance(r run) float64  { return r.Plants["A"].Figures["distance_m"] }
func peakInput(r run) float64 { return r.Plants["A"].Figures["max_input_v"] }
func dutyOfA(r run) float64   { return 100 * r.Nodes["1"].DutyCycle }

// dutyCycle is the mean duty cycle of nodes 1 and 2, in percent.
func dutyCycle(r run) float64 { return 50 * (r.Nodes["1"].DutyCycle + r.Nodes["2"].DutyCycle) }

func text(e study.Estimate, unit string) string {
	if half := *e.High - e.Mean; half > 5e-4*math.Abs(e.Mean) {
		return fmt.Sprintf("%.3g ± %.2g%s", e.Mean, half, unit)
	}
	return fmt.Sprintf("%.3g%s", e.Mean, unit)
}

func point(x float64, e study.Estimate, factor float64) chart.Estimate {
	return chart.Estimate{X: x, Y: factor * e.Mean, Low: factor * *e.Low, High: factor * *e.High}
}
