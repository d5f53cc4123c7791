package plant

import (
	"math"
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/internal/vtime"
)

// Plant is one physical system in motion.
type Plant struct {
	State

	spec                       *Spec
	integrator                 Integrator
	encoders                   []Encoder
	filterTime                 time.Duration
	measurer                   Measurer      // nil if the sensors show the state
	agenda                     *vtime.Agenda // of the pushes and holds
	noiseFactors               [][]float64
	processKey, measurementKey draw.Key
	limits                     []float64 // by state: its limit, or else the runaway threshold
	recordEvery                time.Duration
	rows                       []float64
	failures                   []Failure
}

// State is the part of a plant that changes during a run. Checkpoints store it.
type State struct {
	Now         time.Duration
	X, U        []float64
	Sensor      Sensor
	Filter      VelocityFilter
	Disturbance Disturbance
	Down        bool // it has failed, and stands still
	DownSince   time.Duration
	Tally
}

// Tally holds the statistics of a plant's path over the grid points so far. Time spent failed does not count.
type Tally struct {
	Points     int64
	SumSquares []float64
	MaxState   []float64 // of the absolute values, like MaxInput
	MaxInput   []float64
	Distance   float64  // that the first state has travelled
	LastFirst  float64  // the first state at the last grid point
	Hash       uint64   // of the state at every grid point
	Failure    *Failure // the first failure, or nil
	Failures   int64
}

// Failure is a plant leaving its limits.
type Failure struct {
	At       time.Duration
	State    int
	Diverged bool // it had no limit and passed the runaway threshold, or outgrew what can be computed
}

// New returns a plant in its initial state. It records a row at each multiple of recordEvery, which
// is a multiple of Step, or zero for none. Its noise is keyed by its name, so adding another plant
// to a scenario does not change this plant's noise.
func New(spec *Spec, seed int64, recordEvery time.Duration) *Plant {
	n := spec.States()
	m := spec.Inputs()
	description := spec.Describe()
	p := &Plant{
		State: State{Tally: Tally{
			SumSquares: make([]float64, n),
			MaxState:   make([]float64, n),
			MaxInput:   make([]float64, m),
		}},
		spec:           spec,
		agenda:         spec.agenda(),
		integrator:     newIntegrator(spec, n),
		encoders:       description.Encoders,
		filterTime:     description.VelocityFilter,
		noiseFactors:   spec.noiseFactors(description.Linear && spec.Linearized()),
		processKey:     draw.New(seed, draw.ProcessNoise).WithText(spec.Name),
		measurementKey: draw.New(seed, draw.MeasurementNoise).WithText(spec.Name),
		recordEvery:    recordEvery,
		limits:         make([]float64, n),
	}
	p.resetLimits()
	p.measurer, _ = spec.model().(Measurer)
	p.reset()
	p.observe()
	p.record()
	return p
}

// reset puts the plant in its initial state, with no input.
func (p *Plant) reset() {
	p.X = slices.Clone(p.spec.Initial)
	p.U = make([]float64, p.spec.Inputs())
	p.Down = false
	p.LastFirst = p.X[0]
	p.Disturbance = Disturbance{}
	p.resetEncoders()
}

// Apply advances the plant to now and holds the input u from then on, within its limits.
func (p *Plant) Apply(now time.Duration, u []float64) {
	p.Advance(now)
	if p.Down {
		return
	}
	for i, limit := range p.spec.InputLimit {
		limit = min(limit, largestValue)
		if !math.IsNaN(u[i]) {
			p.U[i] = min(max(u[i], -limit), limit)
		}
		p.MaxInput[i] = max(p.MaxInput[i], math.Abs(p.U[i]))
	}
}

// CatchUp advances the plant to the last grid point at or before now. Unlike Advance it splits no
// step, so the plant's path does not depend on when it is called.
func (p *Plant) CatchUp(now time.Duration) { p.Advance(now.Truncate(Step)) }

// Advance integrates the plant up to the time to.
func (p *Plant) Advance(to time.Duration) {
	for p.Now < to {
		if p.Down {
			if p.spec.ResetAfter == 0 || p.Now+Step > to {
				return
			}
			p.Now += Step
			if p.Now >= p.DownSince+p.spec.ResetAfter {
				p.reset()
			}
			p.record()
			continue
		}
		if p.Now >= p.Disturbance.Until {
			p.disturb()
		}
		grid := p.Now.Truncate(Step) + Step
		next := min(to, grid, p.Disturbance.Until)
		if p.Disturbance.Held {
			p.moveHeld(next)
		} else {
			p.integrator.Move(p.X, p.U, p.Disturbance.Force, next-p.Now)
		}
		p.Now = next
		if next != grid {
			continue
		}
		if !p.Disturbance.Held {
			p.addProcessNoise()
		}
		p.observe()
		p.record()
		if len(p.encoders) > 0 && p.Now-p.Filter.Last.At >= filterInterval-filterSlack {
			p.sampleEncoders()
		}
	}
}

func (p *Plant) addProcessNoise() {
	key := p.processKey.With(int64(p.Now / Step))
	for k, factor := range p.noiseFactors {
		z := key.With(int64(k)).Normal()
		x := p.X[:len(factor)]
		for i, size := range factor {
			x[i] += z * size
		}
	}
}

// observe checks and tallies the plant at a grid point.
func (p *Plant) observe() {
	hash := draw.Key(p.Hash)
	for i, x := range p.X {
		size := math.Abs(x)
		if !(size <= p.limits[i]) {
			overflowed := !(size <= largestValue)
			unlimited := math.IsInf(p.spec.StateLimit[i], 1)
			p.fail(Failure{At: p.Now, State: i, Diverged: overflowed || unlimited})
			if overflowed {
				x, size = math.Copysign(largestValue, x), largestValue
				p.X[i] = x
			}
		}
		p.SumSquares[i] += x * x
		if size > p.MaxState[i] {
			p.MaxState[i] = size
		}
		hash = hash.WithFloat(x)
	}
	p.Hash = uint64(hash)
	p.Distance += math.Abs(p.X[0] - p.LastFirst)
	p.LastFirst = p.X[0]
	p.Points++
}

func (p *Plant) fail(f Failure) {
	if p.Down {
		return
	}
	p.Failures++
	if p.Failure == nil {
		p.Failure = &f
	}
	p.Down = true
	p.DownSince = p.Now
	p.failures = append(p.failures, f)
}

func (p *Plant) record() {
	if p.recordEvery > 0 && p.Now%p.recordEvery == 0 {
		p.rows = append(append(p.rows, p.X...), p.U...)
	}
}

// TakeFailures returns the failures since the last call.
func (p *Plant) TakeFailures() []Failure {
	failures := p.failures
	p.failures = nil
	return failures
}

// Restore puts the plant in a state that was saved from a plant with the same seed. The two specs must
// be equal, except that this one may have more disturbances that have not begun yet.
func (p *Plant) Restore(state State) {
	p.State = state
	p.rows = nil
	p.failures = nil
	p.Disturbance.Until = 0
	p.agenda = p.spec.agenda()
	p.migrateSensor()
	p.resetLimits()
}

// TakeRows returns the rows recorded since the last call, one after another: the states, then the inputs.
func (p *Plant) TakeRows() []float64 {
	rows := p.rows
	p.rows = make([]float64, 0, len(rows))
	return rows
}

// CopyTally returns the tally so far, sharing no memory with the running plant.
func (p *Plant) CopyTally() Tally {
	t := p.Tally
	t.SumSquares = slices.Clone(t.SumSquares)
	t.MaxState = slices.Clone(t.MaxState)
	t.MaxInput = slices.Clone(t.MaxInput)
	return t
}

// RMS returns the root mean square of each state.
func (t Tally) RMS() []float64 {
	rms := make([]float64, len(t.SumSquares))
	for i, sum := range t.SumSquares {
		rms[i] = math.Sqrt(sum / float64(max(1, t.Points)))
	}
	return rms
}
