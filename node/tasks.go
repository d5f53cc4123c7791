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
		var values []float64
		for i := range job.Predictors {
			var measurement []float64
			if inputs[i] != nil {
				measurement = inputs[i].Values
			}
			t.Predictions[i] = job.Predictors[i].Step(t.Predictions[i], measurement)
			values = append(values, t.Predictions[i].Input...)
		}
		return a.finish(values, true)

	case Actuate:
		// Without a message the input stays as it is: the zero-order hold of equation 3.
		t.Input = nil
		if inputs[0] != nil {
			t.Input = inputs[0].Values[job.From:job.To]
		}
		if job.Filter != nil {
			t.playOut(len(job.Filter.B[0]))
		}
		return Action{}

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

// playOut takes the next input from the plan that has just come, or else from the last one. When
// that has run out, the input stays as it is.
func (t *TaskState) playOut(inputs int) {
	if t.Input != nil {
		t.Planned = t.Input
	}
	if len(t.Planned) > 0 {
		t.Input, t.Planned = t.Planned[:inputs], t.Planned[inputs:]
	}
}

// report filters a buffered loop's measurement, and adds the input that applies from now on.
func (a *AP) report(t *TaskState, measurement []float64) []float64 {
	job := a.job(t)
	t.Measurement = job.Filter.Step(t.Measurement, t.Applied, measurement)
	t.Applied = a.partner(job).Applied
	if len(t.Applied) == 0 {
		t.Applied = make([]float64, len(job.Filter.B[0]))
	}
	return slices.Concat(t.Measurement, t.Applied)
}

func (a *AP) partner(job *Job) *TaskState {
	return &a.Tasks[a.firmware.wiring[a.Mode][job.Partner].local]
}

// Measured hands the running task the sample that it asked for.
func (a *AP) Measured(measurement []float64) Action {
	t := &a.Tasks[a.Running]
	job := a.job(t)
	if job.Filter != nil {
		return a.finish(a.report(t, measurement), true)
	}
	if job.Kind == Sense {
		return a.finish(slices.Clone(measurement), true)
	}
	t.Measurement = append(t.Measurement[:0], measurement...)
	t.Input = append(t.Input[:0], make([]float64, len(job.Gain))...)
	copy(t.Input, t.Coupling)
	dense.AddProduct(t.Input, job.Gain, measurement)
	return Action{}
}

// actuate ends a Local or Actuate task.
func (a *AP) actuate(now time.Duration) Action {
	t := &a.Tasks[a.Running]
	a.timeUpdate(now, t)
	a.actuation = Actuation{Task: t.Task, StartedAt: t.StartedAt, SampledAt: -1}
	if a.job(t).Kind == Local {
		a.actuation.SampledAt = t.StartedAt
	} else if len(t.Stamps) > 0 {
		a.actuation.SampledAt = t.Stamps[0].At
	}
	if a.job(t).Filter != nil && len(t.Input) > 0 {
		t.Applied = t.Input
	}
	a.finish(nil, false)
	return Action{Plant: a.job(t).Plant, Input: t.Input, Actuation: &a.actuation}
}
