// Package proof applies the paper's theorems to a scenario: it measures the delivery that they need
// to know, proves what they cover, and names what they do not.
package proof

import (
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/plant/stability"
)

// Subject is a system to reason about. Of its plan, only the modes may be missing.
type Subject struct {
	Plan  *actors.Plan
	Modes []string
	Loops []Loop
	// Chatter is the N₀ that mode changes are judged with.
	Chatter int
}

// Kind is how a plant is controlled.
type Kind int

// The kinds of loop.
const (
	Local Kind = iota
	Remote
	Sync
	Buffered // remote, by the buffered law
	OffModel // designed for another plant than it controls
	External // remote, by a program of the user's
)

// Loop is the control of one plant in one mode.
type Loop struct {
	Kind        Kind
	Mode, Plant int
	Controller  int // the node, for a remote loop
	Interval    time.Duration
	Feedback    control.Predictor // not for a sync loop
}

func (l Loop) at(delivery stability.Delivery) stability.Loop {
	return stability.Loop{A: l.Feedback.A, B: l.Feedback.B, F: l.Feedback.Gain, Delivery: delivery}
}

func (s *Subject) loops(keep func(Loop) bool) []Loop {
	var kept []Loop
	for _, l := range s.Loops {
		if keep(l) {
			kept = append(kept, l)
		}
	}
	return kept
}

func isRemote(l Loop) bool { return l.Kind == Remote }
