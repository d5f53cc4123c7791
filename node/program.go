package node

import (
	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/plant/control"
)

// Kind is what a task does.
type Kind int

// The kinds of task.
const (
	Generic  Kind = iota // takes its time and passes on what reached it
	Sense                // samples a plant at its start, and sends the measurement
	Control              // runs a controller for each input, and sends all plants' inputs in one message
	Actuate              // applies its part of that message at its end
	Local                // samples at its start and applies its controller's answer at its end
	Share                // sends its partner's latest measurement
	Gather               // keeps the other plants' latest states for its partner
	Fallback             // is a Local task while its partner gets no inputs, and otherwise does nothing
)

// Job is the work of one task. Which fields count depends on its kind.
type Job struct {
	Kind   Kind
	Inputs []int // the tasks whose results it reads
	Plant  int

	Laws      []control.Binding // Control: one for each input. Local: one, or none if it has a Gain
	External  []int             // Control, under an external law: the plant of each input
	From, To  int               // Actuate: its values in the message
	Partner   int               // Share and Gather: the plant's Local task. Sense and Fallback: its Actuate task
	After     int               // Fallback: the inputs in a row that must be missing
	Gain      [][]float64       // Local, in a synchronized group: on the plant's own state
	Couplings [][][]float64     // Gather: the gain on each input

	// AddRemote sets these in place of Laws.
	Predictors []control.Predictor
	Filter     *control.Filter
}

// Program is what the nodes do in one mode.
type Program struct {
	Name     string
	Schedule *schedule.Schedule
	Jobs     []Job // by task
}
