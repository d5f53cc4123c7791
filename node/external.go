package node

import (
	"time"

	"github.com/floodloop/floodloop/plant/control"
)

// Question is what a Control task with an external law asks for one plant.
type Question struct {
	Plant       int
	Step        int64
	Interval    time.Duration
	Measurement []float64 // nil if it was lost
	State       []byte    // of the last Answer; nil at first
	Design      *control.Predictor
}

// Answer is the input to send, and what the law wants to remember.
type Answer struct {
	Input []float64
	State []byte
}

func (a *AP) ask(t *TaskState, inputs []*Message) {
	job := a.job(t)
	for i, plant := range job.External {
		q := Question{Plant: plant, Step: t.Instance, Interval: a.firmware.Modes[a.Mode].Tasks[t.Task].Period}
		q.Design = control.PredictorOf(a.wiring(t).controllers[i].Controller)
		if inputs[i] != nil {
			q.Measurement = inputs[i].Values
		}
		if i < len(t.External) {
			q.State = t.External[i]
		}
		a.action.Ask = append(a.action.Ask, q)
	}
}

// Answered hands the running task the answers to its questions.
func (a *AP) Answered(answers []Answer) Action {
	t := &a.Tasks[a.Running]
	var values []float64
	t.External = nil
	for _, answer := range answers {
		values, t.External = append(values, answer.Input...), append(t.External, answer.State)
	}
	a.action = Action{}
	a.finishWith(values)
	return detach(&a.action)
}
