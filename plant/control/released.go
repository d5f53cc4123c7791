package control

// This file keeps older programs and checkpoints working, which have a Predictor in place of a Law.

// Controller returns the predictor as a controller.
func (p *Predictor) Controller() Controller {
	if p.Buffering != nil {
		return buffered{design: p}
	}
	return predicting{p}
}

// Memory converts a prediction to the memory of [Predictor.Controller].
func (p *Predictor) Memory(from Prediction) []float64 {
	memory := make([]float64, p.Controller().MemorySize())
	if p.Buffering != nil {
		buffered{design: p}.store(memory, from)
	} else {
		predicting{p}.store(memory, from)
	}
	return memory
}

// PlantMemory returns the memory of [Predictor.Controller] on the plant's node, for a buffered loop. Its parts are the
// filter's estimate, the input in the last report, the last input, and those that have yet to be applied.
func (p *Predictor) PlantMemory(estimate, reported, applied, planned []float64) []float64 {
	c := buffered{design: p}
	memory := make([]float64, c.PlantMemorySize())
	into := c.playout(memory)
	if len(estimate) > 0 {
		*into.started = 1
	}
	*into.left = float64(len(planned) / len(p.Gain))
	copy(into.estimate, estimate)
	copy(into.reported, reported)
	copy(into.applied, applied)
	copy(into.plan[len(into.plan)-len(planned):], planned)
	return memory
}
