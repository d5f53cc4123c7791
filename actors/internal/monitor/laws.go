package monitor

import (
	"math"
	"slices"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/plant/control"
)

// This file works out what a controller must answer. The paper's two laws follow from their equations.
// Any other law is run a second time, on the monitor's own copy of its memory and measurements.

// law is one plant's controller within a task.
type law struct {
	step            func(answer, memory, measurement []float64)
	answers, memory int // numbers of values
	plantSide       control.PlantSide
	// playout is the number of inputs of the buffered law, whose answer has them for several steps. It is 0 for other laws.
	playout int
}

// lawsOf returns the controllers of a task.
func (p *program) lawsOf(task int) []law {
	if laws, known := p.laws[task]; known {
		return laws
	}
	var laws []law
	job := &p.Jobs[task]
	for i := range job.Predictors {
		_, _, answers := job.Predictors[i].Traffic(0)
		laws = append(laws, rerun(job.Predictors[i].Controller(), answers))
	}
	for i := range job.Laws {
		laws = append(laws, lawOf(&job.Laws[i]))
	}
	p.laws[task] = laws
	return laws
}

func lawOf(b *control.Binding) law {
	states, inputs := b.Loop.Plant.States(), b.AnswerValues
	switch b.Law.(type) {
	case control.PredictorLaw, *control.PredictorLaw:
		return law{step: predictor{&b.Loop}.step, answers: inputs, memory: states + 2*inputs}
	case control.FeedbackLaw, *control.FeedbackLaw:
		return law{step: feedback{b.Loop.Gain}.step, answers: inputs, memory: inputs}
	}
	c, err := b.Law.NewController(b.Loop)
	if err != nil {
		panic(err) // the node has made the same controller
	}
	l := rerun(c, inputs)
	switch b.Law.(type) {
	case control.BufferedLaw, *control.BufferedLaw:
		l.playout = b.Loop.Plant.Inputs()
	}
	return l
}

func rerun(c control.Controller, answers int) law {
	side, _ := c.(control.PlantSide)
	step := func(answer, memory, measurement []float64) { c.Step(answer, memory, slices.Clone(measurement)) }
	return law{step: step, answers: answers, memory: c.MemorySize(), plantSide: side}
}

// predictor is the remote controller of the paper's section 5.2. Its memory is x̂(k−1), û(k−1) and û(k).
type predictor struct{ *control.Loop }

func (p predictor) step(answer, memory, measurement []float64) {
	states, inputs := len(p.A), len(answer)
	estimate, lastInput, input := memory[:states], memory[states:states+inputs], memory[states+inputs:]
	if measurement == nil {
		measurement = estimate
	}
	copy(estimate, p.predict(measurement, lastInput))
	dense.AddProduct(answer, p.Gain, p.predict(estimate, input))
	for i, limit := range p.Plant.InputLimit {
		answer[i] = min(max(answer[i], -limit), limit)
	}
	copy(lastInput, input)
	copy(input, answer)
}

func (p predictor) predict(state, input []float64) []float64 {
	next := make([]float64, len(state))
	dense.AddProduct(next, p.A, state)
	dense.AddProduct(next, p.B, input)
	return next
}

// feedback is u = F y. Its memory is its last answer, which it repeats when a measurement is lost.
type feedback struct{ gain [][]float64 }

func (f feedback) step(answer, memory, measurement []float64) {
	if measurement == nil {
		copy(answer, memory)
		return
	}
	dense.AddProduct(answer, f.gain, measurement)
	copy(memory, answer)
}

// near reports whether two values are equal but for rounding.
func near(a, b float64) bool {
	return a == b || math.Abs(a-b) <= 1e-9*math.Abs(b)+1e-300 || math.IsNaN(a) && math.IsNaN(b)
}
