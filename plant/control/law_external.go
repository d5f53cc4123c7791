package control

// ExternalLaw leaves each step to another program, which is told the predictor's design.
// The run waits for its answers.
type ExternalLaw struct{}

// UsesGain makes it a GainUser.
func (ExternalLaw) UsesGain() {}

// NewController needs what the predictor needs. A node never calls the controller's Step.
func (ExternalLaw) NewController(loop Loop) (Controller, error) {
	p, err := newPredictor(loop)
	return external{predicting{p}}, err
}

type external struct{ predicting }
