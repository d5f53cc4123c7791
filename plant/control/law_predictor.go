package control

import "errors"

// PredictorLaw is the paper's [Predictor]. It is the default of a remote loop.
type PredictorLaw struct{}

// UsesGain makes it a GainUser.
func (PredictorLaw) UsesGain() {}

// NewController needs a remote loop, and a plant with a linearisation.
func (PredictorLaw) NewController(loop Loop) (Controller, error) {
	p, err := newPredictor(loop)
	return predicting{p}, err
}

func newPredictor(loop Loop) (*Predictor, error) {
	switch {
	case loop.Local:
		return nil, ErrRemoteOnly
	case loop.A == nil:
		return nil, errors.New("it predicts with the plant's linearisation, and the model gives none")
	}
	return &Predictor{Model: loop.Model, Gain: loop.Gain, InputLimit: loop.Plant.InputLimit}, nil
}

// predicting is the controller of PredictorLaw. Its memory is x̂(k−1), û(k−1) and û(k).
type predicting struct{ design *Predictor }

func (c predicting) MemorySize() int { return len(c.design.A) + 2*len(c.design.Gain) }

// view returns a prediction whose slices are parts of the memory.
func (c predicting) view(memory []float64) Prediction {
	n, m := len(c.design.A), len(c.design.Gain)
	return Prediction{State: memory[:n], LastInput: memory[n : n+m], Input: memory[n+m:]}
}

func (c predicting) store(memory []float64, p Prediction) {
	into := c.view(memory)
	copy(into.State, p.State)
	copy(into.LastInput, p.LastInput)
	copy(into.Input, p.Input)
}

func (c predicting) Step(answer, memory, measurement []float64) {
	next := c.design.Step(c.view(memory), measurement)
	c.store(memory, next)
	copy(answer, next.Input)
}

// PredictorOf returns the predictor behind a controller of the predictor, buffered or external law, and otherwise nil.
func PredictorOf(c Controller) *Predictor {
	switch c := c.(type) {
	case predicting:
		return c.design
	case buffered:
		return c.design
	case external:
		return c.design
	}
	return nil
}
