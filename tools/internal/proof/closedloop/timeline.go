package closedloop

import (
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/moment"
)

// unit is a plant with the memory of its node's tasks.
type unit struct {
	Member
	gain *mat.Dense
	// copies is how many independent plants it stands for. Their noise adds up.
	copies float64

	now time.Duration
	// Where its variables begin. The held input follows the state.
	state, pending, coupling, measurement, message int
}

// channel is what a unit adds to its input for the last state that it has had from another.
type channel struct {
	Link
	gain   *mat.Dense // on the sender's state
	weight float64    // in the receiver's sum
	chance float64

	held int // where its variables begin
}

// arrival is a round's messages, each of which replaces what its channel holds if it gets through.
//
// The round really comes after the time at, and before the tasks that read it. Nothing reads or writes the
// channels in between, so the result is the same.
type arrival struct {
	at       time.Duration
	channels []int
	// The errors are the deviations of what arrives from its mean. Each has a random factor of its own.
	errors     []errorPath
	covariance func(p, q errorPath) float64
}

// errorPath adds to one channel a random multiple of the change that an arrival would make to another.
type errorPath struct{ into, from int }

// deviation is the standard deviation of an event with some chance.
func deviation(chance float64) float64 { return math.Sqrt(chance * (1 - chance)) }

// timeline carries out the tasks of a group on matrices. It has each variable as a linear function of
// those at the end of the last step, plus noise.
type timeline struct {
	units    []unit
	channels []channel
	lossy    bool // without loss, channels need no memory

	size    int
	rows    *mat.Dense
	noise   *mat.Dense // nil if it is not followed
	changed bool       // since the last step
}

// newTimeline begins a mode: only the plants' states and held inputs are other than zero.
func newTimeline(units []unit, channels []channel, lossy, noisy bool) *timeline {
	t := &timeline{units: units, channels: channels, lossy: lossy}
	reserve := func(count int) int {
		t.size += count
		return t.size - count
	}
	for i := range units {
		units[i].state = reserve(units[i].Plant.Held())
	}
	held := t.size
	for i := range units {
		u := &units[i]
		u.pending = reserve(u.Plant.Inputs())
		u.coupling = reserve(u.Plant.Inputs())
		u.measurement = reserve(u.Plant.States())
		u.message = reserve(u.Plant.States())
	}
	for i, c := range channels {
		if lossy {
			channels[i].held = reserve(units[c.To].Plant.Inputs())
		}
	}
	t.rows = mat.NewDense(t.size, held, nil)
	dense.SetBlock(t.rows, 0, 0, dense.Identity(held))
	if noisy {
		t.noise = mat.NewDense(t.size, t.size, nil)
	}
	return t
}

// term is a matrix times the variables that begin at some place.
type term struct {
	factor *mat.Dense
	first  int
}

func scalarTerm(factor float64, first, count int) term {
	return term{dense.Scaled(factor, dense.Identity(count)), first}
}

// combine returns the sum of the terms, with the rows of m for the variables.
func combine(m *mat.Dense, terms []term) *mat.Dense {
	_, width := m.Dims()
	height, _ := terms[0].factor.Dims()
	sum := mat.NewDense(height, width, nil)
	for _, t := range terms {
		_, count := t.factor.Dims()
		sum.Add(sum, dense.Mul(t.factor, m.Slice(t.first, t.first+count, 0, width)))
	}
	return sum
}

// assign sets the variables from first on to a sum of terms.
func (t *timeline) assign(first int, terms ...term) {
	t.changed = true
	dense.SetBlock(t.rows, first, 0, combine(t.rows, terms))
	if t.noise != nil {
		rows := combine(t.noise, terms)
		corner := combine(mat.DenseCopyOf(rows.T()), terms)
		dense.SetBlock(t.noise, first, 0, rows)
		dense.SetBlock(t.noise, 0, first, rows.T())
		dense.SetBlock(t.noise, first, first, corner)
	}
}

func addBlock(m *mat.Dense, first int, factor float64, block *mat.Dense) {
	end := first + block.RawMatrix().Rows
	dense.SetBlock(m, first, first, dense.Sum(m.Slice(first, end, first, end), factor, block))
}

// advance moves a unit's plant up to a time.
func (t *timeline) advance(u *unit, to time.Duration) {
	span := to - u.now
	if span == 0 {
		return
	}
	u.now = to
	t.assign(u.state, term{u.Plant.flow(span), u.state})
	if t.noise != nil {
		addBlock(t.noise, u.state, u.copies, u.Plant.processNoise(span))
	}
}

// sample starts a local task, which measures and computes its input.
func (t *timeline) sample(index int, at time.Duration) {
	u := &t.units[index]
	t.advance(u, at)
	t.assign(u.measurement, scalarTerm(1, u.state, u.Plant.States()))
	if t.noise != nil {
		addBlock(t.noise, u.measurement, u.copies, u.Plant.measurementNoise())
	}
	terms := []term{{u.gain, u.measurement}}
	if t.channels != nil { // without channels the coupling is zero, but would count as a variable that never decays
		terms = append(terms, scalarTerm(1, u.coupling, u.Plant.Inputs()))
	}
	t.assign(u.pending, terms...)
}

// actuate ends a local task.
func (t *timeline) actuate(index int, at time.Duration) {
	u := &t.units[index]
	t.advance(u, at)
	t.assign(u.state+u.Plant.States(), scalarTerm(1, u.pending, u.Plant.Inputs()))
}

func (t *timeline) share(index int) {
	u := &t.units[index]
	t.assign(u.message, scalarTerm(1, u.measurement, u.Plant.States()))
}

func (t *timeline) gather(index int) {
	u := &t.units[index]
	var terms []term
	for _, c := range t.channels {
		switch {
		case c.To != index:
		case t.lossy:
			terms = append(terms, scalarTerm(c.weight, c.held, u.Plant.Inputs()))
		default:
			terms = append(terms, term{dense.Scaled(c.weight, c.gain), t.units[c.From].message})
		}
	}
	t.assign(u.coupling, terms...)
}

func (t *timeline) inputs(c channel) int { return t.units[c.To].Plant.Inputs() }

// arrive ends a step with a round's messages.
func (t *timeline) arrive(a arrival, at time.Duration) moment.Step {
	for i := range t.units {
		t.advance(&t.units[i], at)
	}
	changes, out, cov := t.errorMatrices(a)
	in := dense.Mul(changes, t.rows)
	var noiseOnChanges *mat.Dense
	if t.noise != nil {
		noiseOnChanges = dense.Mul(changes, t.noise, changes.T())
		noiseOnChanges.MulElem(noiseOnChanges, cov)
	}
	for _, index := range a.channels {
		c := t.channels[index]
		t.assign(c.held, term{dense.Scaled(c.chance, c.gain), t.units[c.From].message}, scalarTerm(1-c.chance, c.held, t.inputs(c)))
	}
	step := t.endStep(at)
	if mat.Norm(cov, 1) > 0 {
		step.In, step.Out, step.Cov = in, out, cov
	}
	if step.Noise != nil {
		step.Noise.Add(step.Noise, dense.Mul(out, noiseOnChanges, out.T()))
	}
	return step
}

// errorMatrices returns an arrival's errors with a row for each input: as functions of the variables,
// where they go, and the covariance of their factors.
func (t *timeline) errorMatrices(a arrival) (changes, out, cov *mat.Dense) {
	var paths []errorPath // by row
	for _, path := range a.errors {
		for range t.inputs(t.channels[path.from]) {
			paths = append(paths, path)
		}
	}
	changes, out = mat.NewDense(len(paths), t.size, nil), mat.NewDense(t.size, len(paths), nil)
	row := 0
	for _, path := range a.errors {
		from := t.channels[path.from]
		unit := dense.Identity(t.inputs(from))
		dense.SetBlock(changes, row, t.units[from.From].message, from.gain)
		dense.SetBlock(changes, row, from.held, dense.Scaled(-1, unit))
		dense.SetBlock(out, t.channels[path.into].held, row, unit)
		row += t.inputs(from)
	}
	cov = mat.NewDense(len(paths), len(paths), nil)
	cov.Apply(func(i, j int, _ float64) float64 { return a.covariance(paths[i], paths[j]) }, cov)
	return changes, out, cov
}

// endStep returns all that has happened since the last step, up to a time.
func (t *timeline) endStep(at time.Duration) moment.Step {
	for i := range t.units {
		t.advance(&t.units[i], at)
	}
	step := moment.Step{A: t.rows, Noise: t.noise}
	t.rows = dense.Identity(t.size)
	t.changed = false
	if t.noise != nil {
		t.noise = mat.NewDense(t.size, t.size, nil)
	}
	return step
}

// exit returns the map from the last step to w at a time, and leaves the timeline as it is.
func (t *timeline) exit(at time.Duration) moment.Step {
	last := t.units[len(t.units)-1]
	held := last.state + last.Plant.Held()
	flows := mat.NewDense(held, held, nil)
	for _, u := range t.units {
		dense.SetBlock(flows, u.state, u.state, u.Plant.flow(at-u.now))
	}
	step := moment.Step{A: combine(t.rows, []term{{flows, 0}})}
	if t.noise != nil {
		step.Noise = dense.Mul(flows, t.noise.Slice(0, held, 0, held), flows.T())
		for _, u := range t.units {
			addBlock(step.Noise, u.state, u.copies, u.Plant.processNoise(at-u.now))
		}
	}
	return step
}
