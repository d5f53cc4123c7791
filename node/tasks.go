package node

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/dense"
)

// start does what a task does with its inputs. All but the tasks that actuate are finished with
// that, or with their measurement: their results carry the time at which they will be ready.
func (a *AP) start(t *TaskState, inputs []*Message) Action {
	job := a.job(t)
	switch job.Kind {
	case Sense, Local:
		return Action{Plant: job.Plant, Sample: true}

	case Control:
		if job.External != nil {
			return a.ask(t, inputs)
		}
		return a.control(t, inputs)

	case Actuate:
		// Without a message the input stays as it is: the zero-order hold of equation 3.
		t.Input = nil
		if inputs[0] != nil {
			t.Input = inputs[0].Values[job.From:job.To]
		}
		if side := a.wiring(t).plantSide; side != nil {
			t.Input = slices.Clone(side.Actuate(t.Memory, slices.Clone(t.Input)))
		}
		t.Starved++
		if len(t.Input) > 0 {
			t.Starved = 0
		}
		return Action{}

	case Fallback:
		return a.startFallback(t, job)

	case Share:
		measurement := a.partner(job).Measurement
		return a.finish(slices.Clone(measurement), len(measurement) > 0)

	case Gather:
		coupling := make([]float64, len(job.Couplings[0]))
		for i, m := range inputs {
			if m != nil {
				t.Peers[i] = m.Values
			}
			if len(t.Peers[i]) > 0 {
				dense.AddProduct(coupling, job.Couplings[i], t.Peers[i])
			}
		}
		a.partner(job).Coupling = coupling
		return a.finish(nil, false)

	default:
		return a.finish(nil, len(t.Stamps) > 0)
	}
}

// startFallback samples the plant if its remote loop has been silent for long enough.
func (a *AP) startFallback(t *TaskState, job *Job) Action {
	was := t.Active
	t.Active = a.partner(job).Starved >= job.After
	if !t.Active {
		a.finish(nil, false)
		return Action{Plant: job.Plant, Returned: was}
	}
	if !was {
		a.Fallbacks++
		clear(t.Memory)
	}
	return Action{Plant: job.Plant, Sample: true, FellBack: !was}
}

func (a *AP) partner(job *Job) *TaskState {
	return &a.Tasks[a.firmware.wiring[a.Mode][job.Partner].local]
}

// Measured hands the running task the sample that it asked for.
func (a *AP) Measured(measurement []float64) Action {
	t := &a.Tasks[a.Running]
	job := a.job(t)
	if job.Kind == Sense {
		if side := a.wiring(t).plantSide; side != nil {
			measurement = side.Sense(a.partner(job).Memory, measurement)
		}
		return a.finish(slices.Clone(measurement), true)
	}
	if controllers := a.wiring(t).controllers; controllers != nil {
		t.Input = zeros(t.Input, controllers[0].answerValues)
		return Action{Err: controllers[0].step(t.Input, t.Memory, measurement)}
	}
	t.Measurement = append(t.Measurement[:0], measurement...)
	t.Input = zeros(t.Input, len(job.Gain))
	copy(t.Input, t.Coupling)
	dense.AddProduct(t.Input, job.Gain, measurement)
	return Action{}
}

// zeros returns so many, in the space of a slice if they fit.
func zeros(space []float64, count int) []float64 { return append(space[:0], make([]float64, count)...) }

// actuate ends a task that drives a plant.
func (a *AP) actuate(now time.Duration) Action {
	t := &a.Tasks[a.Running]
	if job := a.job(t); job.Kind == Fallback { // it comes and goes, so the bounds on jitter are not for it
		a.finish(nil, false)
		return Action{Plant: job.Plant, Input: t.Input}
	}
	a.timeUpdate(now, t)
	a.actuation = Actuation{Task: t.Task, StartedAt: t.StartedAt, SampledAt: -1}
	if a.job(t).Kind == Local {
		a.actuation.SampledAt = t.StartedAt
	} else if len(t.Stamps) > 0 {
		a.actuation.SampledAt = t.Stamps[0].At
	}
	a.finish(nil, false)
	return Action{Plant: a.job(t).Plant, Input: t.Input, Actuation: &a.actuation}
}
