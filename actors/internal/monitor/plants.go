package monitor

import (
	"math"
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant"
)

// This file has the rules for what is on a plant's input, and for what its sensors and limits do.

// probe reads a plant, as a meter on its wires would.
type probe struct {
	index int
	plant *plant.Plant
	spec  *plant.Spec
	// before is its input just before its node restarts its tasks.
	before []float64
	// counts has one count of each state's encoder, or NaN for a state that is not read directly.
	counts []float64
	// filtered has the encoders whose velocities are read directly, and timeConstant is that of their filter.
	filtered     []plant.Encoder
	timeConstant time.Duration
}

// PlantAccount is the full monitor's account of a plant.
type PlantAccount struct {
	Held     []float64 // what must be on its input
	Failures int64     // as of the last look
	Down     bool
	// BeyondSince is the first of the samples in a row at which it was beyond its limits, or 0.
	BeyondSince time.Duration
}

const (
	// noiseReach is more standard deviations than a draw of noise ever has.
	noiseReach = 12
	// limitGrace is several of the longest steps, at whose ends a plant checks its limits.
	limitGrace = 100 * time.Millisecond
	// longestDifference is more than lies between two samples of the velocity filter.
	longestDifference = 25 * time.Millisecond
)

// Attach connects a plant of a local node. The monitor only reads it.
func (m *Monitor) Attach(local, index int, p *plant.Plant) {
	spec := &m.plan.Plants[index].Spec
	attached := probe{index: index, plant: p, spec: spec}
	if m.Full {
		attached.describeSensors()
		audit := m.Nodes[local].Audit
		audit.Plants = append(audit.Plants, PlantAccount{Held: make([]float64, spec.Inputs())})
	}
	m.probes[local] = append(m.probes[local], attached)
}

func (p *probe) describeSensors() {
	if _, indirect := p.spec.Model.(plant.Measurer); indirect {
		p.counts = slices.Repeat([]float64{math.NaN()}, p.spec.States())
		return
	}
	description := p.spec.Describe()
	p.filtered, p.timeConstant = description.Encoders, description.VelocityFilter
	p.counts = make([]float64, p.spec.States())
	for _, e := range p.filtered {
		p.counts[e.Position], p.counts[e.Velocity] = e.Resolution, math.NaN()
	}
}

// AboutToRestart takes a node whose tasks are about to stop, or to begin afresh.
func (m *Monitor) AboutToRestart(local int) {
	for i := range m.probes[local] {
		p := &m.probes[local][i]
		p.before = append(p.before[:0], p.plant.U...)
	}
}

// Stopped takes a node whose AP has lost or regained power.
func (m *Monitor) Stopped(local int) {
	for i := range m.probes[local] {
		m.checkReleased(local, i, "its node has lost power")
	}
	if m.Full {
		m.Nodes[local].Audit.stop()
	}
}

// TasksBegun takes a node whose AP has begun the tasks of a beacon's mode.
func (m *Monitor) TasksBegun(local int, b *host.Beacon) {
	for i, p := range m.probes[local] {
		if !m.program(b.Mode).driven[p.index] {
			m.checkReleased(local, i, "no task drives it any more")
		} else if !p.plant.Down && !slices.Equal(p.plant.U, p.before) {
			m.violated(reports.Actuation, local, "the input of plant %s went from %v to %v at a mode change, and was to be held",
				p.spec.Name, p.before, p.plant.U)
		}
	}
	if m.Full {
		m.beginTasks(local, b)
	}
}

func (m *Monitor) checkReleased(local, i int, why string) {
	p := &m.probes[local][i]
	if !p.plant.Down && slices.ContainsFunc(p.plant.U, func(u float64) bool { return u != 0 }) {
		m.violated(reports.Actuation, local, "plant %s still has the input %v, although %s", p.spec.Name, p.plant.U, why)
	}
	if m.Full {
		m.command(local, p.index, make([]float64, len(p.plant.U)))
	}
}

// plantAccount returns a local node's probe on a plant and its account, which it brings up to date with failures.
func (m *Monitor) plantAccount(local, index int) (*probe, *PlantAccount) {
	i := slices.IndexFunc(m.probes[local], func(p probe) bool { return p.index == index })
	p, account := &m.probes[local][i], &m.Nodes[local].Audit.Plants[i]
	if account.Down || account.Failures != p.plant.Failures {
		clear(account.Held) // a plant that is set upright again has no input
	}
	account.Down, account.Failures = p.plant.Down, p.plant.Failures
	return p, account
}

// command books an input that a plant has just been given, or should have.
func (m *Monitor) command(local, index int, input []float64) {
	p, account := m.plantAccount(local, index)
	for i, u := range input {
		if !math.IsNaN(u) {
			account.Held[i] = min(max(u, -p.spec.InputLimit[i]), p.spec.InputLimit[i])
		}
	}
	m.checkInput(local, p, account)
}

func (m *Monitor) checkInput(local int, p *probe, account *PlantAccount) {
	// A plant without limits cuts an input off that is near overflow.
	const huge = 1e50
	equal := func(got, want float64) bool { return near(got, want) || math.Abs(want) > huge && got*want > huge }
	if !p.plant.Down && !slices.EqualFunc(p.plant.U, account.Held, equal) {
		m.violated(reports.Actuation, local, "plant %s has the input %v, and its loop has set %v", p.spec.Name, p.plant.U, account.Held)
		copy(account.Held, p.plant.U)
	}
}

// checkSample looks at a plant that has just been measured.
func (m *Monitor) checkSample(local, index int, measurement []float64) {
	p, account := m.plantAccount(local, index)
	now, name := *m.now, p.spec.Name
	m.checkInput(local, p, account)
	switch {
	case slices.ContainsFunc(measurement, math.IsNaN):
		m.violated(reports.NotANumber, local, "plant %s was measured as %v", name, measurement)
	case !p.plant.Down:
		m.checkReading(local, p, measurement)
		m.checkVelocities(local, p, measurement)
		m.checkLimits(local, p, account)
	case slices.ContainsFunc(measurement, func(y float64) bool { return y != 0 }):
		m.violated(reports.PlantRules, local, "plant %s has failed, and still reads %v", name, measurement)
	case p.spec.ResetAfter > 0 && now > p.plant.DownSince+p.spec.ResetAfter+2*plant.Step:
		m.violated(reports.PlantRules, local, "plant %s failed at %v and has not been set upright", name, p.plant.DownSince)
	}
}

func (m *Monitor) checkReading(local int, p *probe, measurement []float64) {
	if behind := *m.now - p.plant.Now; behind != 0 {
		m.violated(reports.PlantRules, local, "plant %s was measured as it was %v earlier", p.spec.Name, behind)
	}
	for state, count := range p.counts {
		truth := p.plant.X[state]
		if math.Abs(measurement[state]-truth) > count+noiseReach*p.spec.MeasurementNoise[state]+1e-12*math.Abs(truth) {
			m.violated(reports.PlantRules, local, "state %d of plant %s is %v, and reads %v",
				state+1, p.spec.Name, truth, measurement[state])
			return
		}
	}
}

// checkVelocities takes the velocity filter from its sample before to this reading.
func (m *Monitor) checkVelocities(local int, p *probe, measurement []float64) {
	before := &p.plant.Filter.Before
	if len(p.filtered) == 0 || before.At == 0 { // it has just begun
		return
	}
	span := *m.now - before.At
	if span <= 0 || span > longestDifference {
		m.violated(reports.PlantRules, local, "the velocities of plant %s come from a difference over %v", p.spec.Name, span)
		return
	}
	memory := math.Exp(-span.Seconds() / p.timeConstant.Seconds())
	for _, e := range p.filtered {
		kept, added := memory*before.X[e.Velocity], (1-memory)*(measurement[e.Position]-before.X[e.Position])/span.Seconds()
		tolerance := noiseReach*p.spec.MeasurementNoise[e.Velocity] + 1e-6*(math.Abs(kept)+math.Abs(added)) + 1e-12
		if math.Abs(measurement[e.Velocity]-kept-added) > tolerance {
			m.violated(reports.PlantRules, local, "state %d of plant %s reads %v, and its encoder's counts give %v",
				e.Velocity+1, p.spec.Name, measurement[e.Velocity], kept+added)
			return
		}
	}
}

// Applied takes a local node's plant that has just been given an input.
func (m *Monitor) Applied(local, index int) {
	for _, p := range m.probes[local] {
		if p.index == index && !p.plant.Down && p.plant.Now != *m.now {
			m.violated(reports.Actuation, local, "the input of plant %s acts %v too early", p.spec.Name, *m.now-p.plant.Now)
		}
	}
}

func (m *Monitor) checkLimits(local int, p *probe, account *PlantAccount) {
	beyond := false
	for state, x := range p.plant.X {
		beyond = beyond || math.Abs(x) > p.spec.StateLimit[state]
	}
	switch {
	case !beyond:
		account.BeyondSince = 0
	case account.BeyondSince == 0:
		account.BeyondSince = *m.now
	case *m.now-account.BeyondSince > limitGrace:
		m.violated(reports.PlantRules, local, "plant %s has been beyond its limits since %v, and has not failed",
			p.spec.Name, account.BeyondSince)
		account.BeyondSince = 0
	}
}

// PlantFailed takes a failure of a local node's plant, which may lie some time back.
func (m *Monitor) PlantFailed(local, index int, failure plant.Failure) {
	if m.Full && failure.NotANumber {
		m.violated(reports.NotANumber, local, "state %d of plant %s is not a number", failure.State+1, m.plan.Plants[index].Name)
		m.events[len(m.events)-1].At = failure.At
	}
}

// drives reports whether a task sets a plant's input.
func drives(job *node.Job) bool {
	return job.Kind == node.Local || job.Kind == node.Actuate || job.Kind == node.Fallback
}
