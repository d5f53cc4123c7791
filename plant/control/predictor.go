package control

import "github.com/floodloop/floodloop/internal/dense"

// Predictor is the paper's remote controller (section 5.2). A measurement reaches it one step late
// and its answer takes another, so it predicts two steps ahead.
type Predictor struct {
	Model
	Gain [][]float64
	// InputLimit is the actuator's, so that predictions use an input that the plant can be given.
	InputLimit []float64
	// Buffering is nil for the paper's own law.
	Buffering *Buffering
}

// Prediction is a predictor's memory before step k.
type Prediction struct {
	State     []float64 // x̂(k−1)
	LastInput []float64 // û(k−1)
	Input     []float64 // û(k)

	// In a buffered loop, LastInput and Input continue with the inputs for later steps.
	Earlier [][]float64 // the answers before the last, newest first
	Loss    float64     // the share of recent reports that did not come
}

// Start returns the memory of a controller that has just been started.
func (p *Predictor) Start() Prediction {
	n, m := len(p.A), len(p.Gain)
	return Prediction{State: make([]float64, n), LastInput: make([]float64, m), Input: make([]float64, m)}
}

// Step takes the measurement y(k−1), or nil if it was lost, and returns the memory for the next
// step. Its Input is û(k+1), the one to send.
func (p *Predictor) Step(memory Prediction, measurement []float64) Prediction {
	if p.Buffering != nil {
		return p.plan(memory, measurement)
	}
	if measurement == nil {
		measurement = memory.State
	}
	state := p.next(measurement, memory.LastInput)
	input := p.feedback(p.Gain, p.next(state, memory.Input))
	return Prediction{State: state, LastInput: memory.Input, Input: input}
}

// feedback returns F x within the actuator's limits.
func (p *Predictor) feedback(gain [][]float64, state []float64) []float64 {
	input := make([]float64, len(gain))
	dense.AddProduct(input, gain, state)
	for i, limit := range p.InputLimit {
		input[i] = min(max(input[i], -limit), limit)
	}
	return input
}

// Traffic returns the bytes of the loop's two messages, and the number of values in the answer.
func (p *Predictor) Traffic(valueBytes int) (sensorBytes, controlBytes, controlValues int) {
	states, inputs := len(p.A), len(p.Gain)
	if b := p.Buffering; b != nil {
		return states*valueBytes + inputs*b.InputBytes, b.Length * inputs * b.InputBytes, b.Length * inputs
	}
	return states * valueBytes, inputs * valueBytes, inputs
}
