package plant

import (
	"math"
	"slices"
	"time"
)

const (
	// runawayFactor is how many times its plant's scale a state without a limit may reach.
	runawayFactor = 1e6
	// largestValue bounds every state and input, whatever their limits. Its square can still be summed.
	largestValue = 1e100
	// overflowedValue stands for any larger state, until the next grid point fails the plant.
	overflowedValue = largestValue * (1 + 1e-15)
)

// RunawayThreshold returns the size beyond which a state without a finite limit has diverged, at
// the end of a run of this duration. The threshold never falls during a run.
//
// It is a million times the plant's scale. The scale is the largest of 1, the initial state's sizes,
// the noise deviations, the finite state limits, and the sizes of the pushes and holds that have
// begun. Later ones do not count, so adding an event to a run in progress leaves its past as it was.
func (s *Spec) RunawayThreshold(duration time.Duration) float64 {
	scale := 1.0
	for _, value := range slices.Concat(s.Initial, s.MeasurementNoise, s.ProcessNoise, s.StateLimit) {
		if !math.IsInf(value, 0) {
			scale = max(scale, math.Abs(value))
		}
	}
	for i := range len(s.Pushes) + len(s.Holds) {
		if window, size := s.disturbance(i); window.Nth(0) < duration {
			scale = max(scale, math.Abs(size))
		}
	}
	return min(runawayFactor*scale, largestValue)
}

// resetLimits sets the size at which each state fails before any disturbance has begun.
func (p *Plant) resetLimits() {
	threshold := p.spec.RunawayThreshold(0)
	for i, limit := range p.spec.StateLimit {
		if math.IsInf(limit, 1) {
			limit = threshold
		}
		p.limits[i] = min(limit, largestValue)
	}
}

// widenLimits raises the runaway threshold for a disturbance of this size that has begun.
func (p *Plant) widenLimits(size float64) {
	for i, limit := range p.spec.StateLimit {
		if math.IsInf(limit, 1) {
			p.limits[i] = max(p.limits[i], min(runawayFactor*math.Abs(size), largestValue))
		}
	}
}
