package cli

import (
	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/proof"
)

// doubts examines each mode of a run when it first begins, so modes that never do cost nothing.
type doubts struct {
	subject  *proof.Subject
	examined map[int]bool
}

func newDoubts(setup *planner.Setup) doubts { return doubts{setup.Subject(), map[int]bool{}} }

// about returns a warning for each unstable loop in the modes that a report is the first to show.
func (d doubts) about(r *actors.Report) []string {
	var warnings []string
	examine := func(mode int) {
		if !d.examined[mode] {
			d.examined[mode] = true
			warnings = append(warnings, d.subject.Unstable(mode)...)
		}
	}
	examine(d.subject.Plan.StartMode)
	for _, e := range r.Events {
		if e.Kind == actors.ModeChanged {
			examine(e.Mode)
		}
	}
	return warnings
}
