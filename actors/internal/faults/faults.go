// Package faults works out what a plan's faults do at each time. It sends no messages.
//
// A worker asks Nodes which nodes are off or misbehave, has Links keep its medium up to date, and asks Drops
// whether a node discards a message. Call each with times that never go back.
package faults

import (
	"slices"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/internal/vtime"
)

// agenda follows the faults of some kinds, by their places in the plan.
func agenda(plan *plans.Plan, kinds ...plans.FaultKind) *vtime.Agenda {
	windows := map[int]vtime.Window{}
	for i := range plan.Faults {
		if f := &plan.Faults[i]; slices.Contains(kinds, f.Kind) {
			windows[i] = f.Window
		}
	}
	return vtime.NewAgenda(windows)
}
