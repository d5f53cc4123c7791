// Package plant integrates the physical systems under control and models their sensors.
//
// A plant moves on a fixed grid of virtual time. Inputs, disturbances and readings may fall between
// grid points and then split a step. Process noise enters, limits are checked and statistics are
// taken at grid points only, so looking at a plant or recording it never changes its path.
//
// All quantities are in SI units, and angles in radians.
package plant

import (
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// Step is the spacing of the grid.
const Step = time.Millisecond

// Spec is all that defines one plant. Each vector has one entry per state, or per input.
type Spec struct {
	Name string
	// CartPole is nil for a linear plant.
	CartPole *CartPole
	// A and B give ẋ = A x + B u. For a cart-pole they are its linearisation, used for design only.
	A, B [][]float64

	Initial          []float64
	MeasurementNoise []float64 // standard deviation per sample
	ProcessNoise     []float64 // standard deviation per square root of a second
	StateLimit       []float64 // the plant fails beyond ±limit; +Inf leaves that to RunawayThreshold
	InputLimit       []float64 // the input saturates at ±limit; +Inf for none

	// ResetAfter is how long after a failure the plant is put back in its initial state; 0 for never.
	ResetAfter time.Duration

	Pushes []Push
	Holds  []Hold
}

// States is the size of the state.
func (s *Spec) States() int { return len(s.A) }

// Inputs is the size of the input.
func (s *Spec) Inputs() int { return len(s.B[0]) }

// Push is a force on the cart in newtons. On a linear plant it adds to each input.
type Push struct {
	vtime.Window
	Force float64
}

// Hold is a hand that carries the first state to a position and all others to zero, and keeps them there.
type Hold struct {
	vtime.Window
	Position float64
}
