package report

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/tools/internal/chart"
)

const (
	// The most states and inputs of a plant that are drawn.
	drawnStates, drawnInputs = 4, 2
	// mostFollowed is the most traces that are kept while a run goes on. Each takes 10 kB.
	mostFollowed = 10_000
)

// Paths is the recorded plants' rows, thinned to what a figure can show.
type Paths struct {
	plan       *actors.Plan
	bins       chart.Bins
	quantities []plant.Quantity // that are drawn, each once
	traces     [][]trace        // by plant
	// undrawn says that some recorded plant has more states or inputs than are drawn.
	undrawn bool

	following bool
	next      int64         // the number of the next row
	until     time.Duration // of the last report
}

// trace is one of a plant's states or inputs.
type trace struct {
	input    bool
	index    int // among the states, or the inputs
	quantity int
	ranges   chart.Ranges
}

// NewPaths returns paths that follow a run through Record, which spares its report the reading of plants.csv.
// They stay empty for a run that goes on from a snapshot, and for one with thousands of recorded plants.
func NewPaths(plan *actors.Plan, from *actors.Snapshot) *Paths {
	if from != nil {
		return new(Paths)
	}
	p := listTraces(plan, plan.Duration)
	count := 0
	for _, traces := range p.traces {
		count += len(traces)
	}
	if count <= mostFollowed {
		// Which plants will be the worst is not known yet.
		p.makeRanges(func(int) bool { return true })
		p.following = true
	}
	return p
}

// newPaths returns empty paths up to some time.
func newPaths(plan *actors.Plan, until time.Duration, apart func(plant int) bool) *Paths {
	p := listTraces(plan, until)
	p.makeRanges(apart)
	return p
}

// listTraces returns paths whose traces have no ranges yet.
func listTraces(plan *actors.Plan, until time.Duration) *Paths {
	p := &Paths{plan: plan, traces: make([][]trace, len(plan.Plants))}
	if plan.RecordEvery == 0 {
		return p
	}
	p.bins = chart.Bins{Rows: 1 + int64(max(0, until)/plan.RecordEvery), IntervalS: plan.RecordEvery.Seconds()}
	for i := range plan.Plants {
		if !plan.Plants[i].Unrecorded {
			d := plan.Plants[i].Describe()
			p.addTraces(i, d.States, false, drawnStates)
			p.addTraces(i, d.Inputs, true, drawnInputs)
		}
	}
	return p
}

func (p *Paths) addTraces(owner int, quantities []plant.Quantity, inputs bool, most int) {
	for index, q := range quantities {
		if q.Hidden {
			continue
		}
		if most == 0 {
			p.undrawn = true
			return
		}
		most--
		label := q.Label()
		at := slices.IndexFunc(p.quantities, func(known plant.Quantity) bool {
			return known.Name == q.Name && known.OperatingPoint == q.OperatingPoint && known.Label() == label
		})
		if at < 0 {
			at = len(p.quantities)
			p.quantities = append(p.quantities, q)
		}
		p.traces[owner] = append(p.traces[owner], trace{input: inputs, index: index, quantity: at})
	}
}

// makeRanges gives some plants ranges of their own. All others share theirs, for each quantity.
func (p *Paths) makeRanges(apart func(plant int) bool) {
	shared := make([]chart.Ranges, len(p.quantities))
	for i := range shared {
		shared[i] = p.bins.NewRanges()
	}
	for owner, traces := range p.traces {
		for i := range traces {
			traces[i].ranges = shared[traces[i].quantity]
			if apart(owner) {
				traces[i].ranges = p.bins.NewRanges()
			}
		}
	}
}

// covers reports whether the paths have followed a whole run, which ended at this time.
func (p *Paths) covers(until time.Duration) bool {
	return p.following && p.until == p.plan.Duration && p.until == until
}

// stretch is those of a report's rows that lie in one bin.
type stretch struct{ bin, first, end int }

// Record takes the rows of the run's next report.
func (p *Paths) Record(r *actors.Report) {
	p.until = r.Until
	if !p.following || p.plan.RecordEvery == 0 {
		return
	}
	end := 1 + int64(r.Until/p.plan.RecordEvery)
	var stretches []stretch
	for row := p.next; row < end; {
		bin := p.bins.Of(row)
		following := min(p.bins.First(bin+1), end)
		stretches = append(stretches, stretch{bin, int(row - p.next), int(following - p.next)})
		row = following
	}
	p.next = end
	for i := range r.Plants {
		part := &r.Plants[i]
		spec := &p.plan.Plants[part.Plant]
		for _, t := range p.traces[part.Plant] {
			column := t.index
			if t.input {
				column += spec.States()
			}
			t.add(part.Rows, column, spec.States()+spec.Inputs(), stretches)
		}
	}
}

// add takes one column of a plant's rows. They end early if the plant has failed.
func (t trace) add(rows []float64, column, width int, stretches []stretch) {
	for _, s := range stretches {
		values := rows[:min(s.end*width, len(rows))]
		r := t.ranges[s.bin]
		for i := s.first*width + column; i < len(values); i += width {
			r = r.With(values[i])
		}
		t.ranges[s.bin] = r
	}
}
