package paper

import (
	"math"

	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/tools/internal/chart"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// quantity is a column of a cart-pole's rows.
type quantity struct {
	name, label string
	column      int
	factor      float64
}

const rowWidth = 5

var (
	position = quantity{"position", "cart position (cm)", plant.Position, 100}
	angle    = quantity{"angle", "pole angle (°)", plant.Angle, 180 / math.Pi}
	input    = quantity{"input", "input (V)", rowWidth - 1, 1}
)

// series returns a plant's values from one time to another, in seconds.
func (t *trial) series(r run, plant int, q quantity, from, to float64) []float64 {
	var values []float64
	step := t.Plan.RecordEvery.Seconds()
	for row := int(from / step); float64(row)*step <= to && (row+1)*rowWidth <= len(r.rows[plant]); row++ {
		values = append(values, q.factor*r.rows[plant][row*rowWidth+q.column])
	}
	return values
}

func (t *trial) path(plant int, q quantity) []chart.Point {
	end := t.Plan.Duration.Seconds()
	trace := chart.NewTrace(end)
	for row, value := range t.series(t.runs[0], plant, q, 0, end) {
		trace.Add(float64(row)*t.Plan.RecordEvery.Seconds(), value)
	}
	return trace.Points(1)
}

// figure adds an empty figure to the section.
func (l *evaluation) figure(name, caption string, x, y chart.Axis) *chart.Figure {
	f := &chart.Figure{Name: name, Caption: caption, X: x, Y: y, Height: 125}
	l.section.Figures = append(l.section.Figures, f)
	return f
}

// plotPaths draws a quantity of all plants for a trial's first seed.
func (l *evaluation) plotPaths(name, caption string, t *trial, q quantity) *chart.Figure {
	f := l.figure(name+"-"+q.name, caption, chart.Span("time (s)", 0, t.Plan.Duration.Seconds()), chart.Axis{Label: q.label})
	for i, p := range t.Plan.Plants {
		f.Line(p.Name, chart.Color(i), chart.Stroke, t.path(i, q))
	}
	return f
}

// measure is a statistic of a trial that can be plotted against a setting.
type measure struct {
	name, label string
	of          func(run) float64 // nil for the share of runs that held
}

var (
	heldRuns   = measure{"held", "runs that held (%)", nil}
	angles     = measure{"angle", "RMS pole angle (°)", rmsAngle}
	travel     = measure{"distance", "cart travel (m)", distance}
	inputs     = measure{"input", "largest input (V)", peakInput}
	dutyCycles = measure{"duty-cycle", "duty cycle (%)", dutyCycle}
)

// estimates gives a measure for each trial. All measures but heldRuns count only the runs that held.
func (m measure) estimates(xs []float64, trials []*trial) []chart.Estimate {
	var all []chart.Estimate
	for i, t := range trials {
		if m.of == nil {
			all = append(all, point(xs[i], t.survival(), 100))
		} else if e, enough := t.meanOfHeld(m.of); enough {
			all = append(all, point(xs[i], e, 1))
		}
	}
	return all
}

func (t *trial) meanOfHeld(of func(run) float64) (e study.Estimate, enough bool) {
	var values []float64
	for _, r := range t.runs {
		if r.Plants["A"].FailedAtS == nil {
			values = append(values, of(r))
		}
	}
	if len(values) < min(5, len(t.runs)) {
		return e, false
	}
	return study.Student(values), true
}

// plotAgainst draws measures over a setting, and returns the figures for further curves.
func (l *evaluation) plotAgainst(name, series string, x chart.Axis, xs []float64, trials []*trial, measures ...measure) []*chart.Figure {
	var figures []*chart.Figure
	for _, m := range measures {
		f := l.figure(name+"-"+m.name, "", x, chart.FromZero(m.label))
		f.Half = true
		f.X.Include(xs...)
		f.Estimates(series, chart.Color(0), chart.Stroke, m.estimates(xs, trials))
		figures = append(figures, f)
	}
	return figures
}

// vary returns a variant for each value.
func vary(r variant, format string, values []float64) []variant {
	var variants []variant
	for _, v := range values {
		variants = append(variants, r.with(format, v))
	}
	return variants
}
