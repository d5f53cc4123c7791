package control

import "github.com/floodloop/floodloop/internal/dense"

// FeedbackLaw is u = F y, with no regard for delay. It is the default of a local loop.
// If a measurement is lost, it repeats its last answer.
type FeedbackLaw struct{}

// UsesGain makes it a GainUser.
func (FeedbackLaw) UsesGain() {}

// NewController needs only the loop's gain.
func (FeedbackLaw) NewController(loop Loop) (Controller, error) { return feedback{loop.Gain}, nil }

// feedback is the controller of FeedbackLaw. Its memory is its last answer.
type feedback struct{ gain [][]float64 }

func (f feedback) MemorySize() int { return len(f.gain) }

func (f feedback) Step(answer, memory, measurement []float64) {
	if measurement != nil {
		clear(memory)
		dense.AddProduct(memory, f.gain, measurement)
	}
	copy(answer, memory)
}

func (f feedback) Matrices() Matrices {
	identity := dense.Identity(len(f.gain))
	keep, forget := dense.Rows(identity), dense.Rows(dense.Scaled(0, identity))
	return Matrices{A: forget, B: f.gain, C: forget, D: f.gain, LostA: keep, LostC: keep}
}
