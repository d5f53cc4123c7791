package faults

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/internal/vtime"
)

// Nodes follows the faults that act on single nodes: crashes, late joins and misbehaviour.
type Nodes struct {
	faults []plans.Fault
	agenda *vtime.Agenda
}

// Condition is the state that faults put a node in.
type Condition struct {
	Node             int
	Down, Misbehaves bool
}

// NewNodes begins just before a time.
func NewNodes(plan *plans.Plan, from time.Duration) *Nodes {
	n := &Nodes{plan.Faults, agenda(plan, plans.Crash, plans.Join, plans.Misbehave)}
	n.agenda.Advance(from - 1)
	return n
}

// Next returns the time of the next change.
func (n *Nodes) Next() time.Duration { return n.agenda.Until() }

// Advance returns the condition of each node for which a fault begins or ends now, in the order of the nodes.
func (n *Nodes) Advance(now time.Duration) []Condition {
	var affected []int
	for _, i := range n.agenda.Advance(now) {
		affected = append(affected, n.faults[i].Nodes...)
	}
	slices.Sort(affected)
	var conditions []Condition
	for _, node := range slices.Compact(affected) {
		c := Condition{Node: node}
		for _, i := range n.agenda.Open() {
			switch f := &n.faults[i]; {
			case !f.Hits(node):
			case f.Kind == plans.Misbehave:
				c.Misbehaves = true
			default:
				c.Down = true
			}
		}
		conditions = append(conditions, c)
	}
	return conditions
}
