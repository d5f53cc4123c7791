package control

import "github.com/floodloop/floodloop/internal/dense"

// Predictor is the paper's remote controller (section 5.2). A measurement reaches it one step late
// and its answer takes another, so it predicts two steps ahead.
type Predictor struct {
	Model
	Gain [][]float64
	// InputLimit is the actuator's, so that predictions use an input that the plant can be given.
	InputLimit []float64
}

// Prediction is a predictor's memory before step k.
type Prediction struct {
	State     []float64 // x̂(k−1)
	LastInput []float64 // û(k−1)
	Input     []float64 // û(k)
}

// Start returns the memory of a controller that has just been started.
func (p *Predictor) Start() Prediction {
	n, m := len(p.A), len(p.Gain)
	return Prediction{make([]float64, n), make([]float64, m), make([]float64, m)}
}

// Step takes the measurement y(k−1), or nil if it was lost, and returns the memory for the next
// step. Its Input is û(k+1), the one to send.
func (p *Predictor) Step(memory Prediction, measurement []float64) Prediction {
	if measurement == nil {
		measurement = memory.State
	}
	state := p.next(measurement, memory.LastInput)
	input := make([]float64, len(p.Gain))
	dense.AddProduct(input, p.Gain, p.next(state, memory.Input))
	for i, limit := range p.InputLimit {
		input[i] = min(max(input[i], -limit), limit)
	}
	return Prediction{State: state, LastInput: memory.Input, Input: input}
}
