package monitor

import (
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/node"
)

// This file counts the states of the protocol that nodes pass through. It checks nothing.

// reached takes a CP at the end of a beacon slot, or when its power changes. Stray says that the beacon was of another mode.
func (m *Monitor) reached(local int, cp *node.CPState, stray bool) {
	a, state := m.Nodes[local].Audit, stateOf(cp, stray)
	if state == a.State {
		return
	}
	if a.Transitions == nil {
		a.Transitions = map[reports.Transition]int64{}
	}
	a.Transitions[reports.Transition{From: a.State, To: state}]++
	a.State = state
}

func stateOf(cp *node.CPState, stray bool) reports.NodeState {
	counting := cp.Own.Countdown > 0
	switch {
	case cp.Down:
		return reports.StateOff
	case cp.Hosting && counting:
		return reports.StateAnnouncing
	case cp.Hosting && cp.Scanning:
		return reports.StateScanning
	case cp.Hosting:
		return reports.StateHosting
	case cp.Lost:
		return reports.StateBooted
	case stray:
		return reports.StateRejoining
	case cp.Listening:
		return reports.StateListening
	case cp.Missed > 0 && counting:
		return reports.StateCountingAlone
	case cp.Missed > 0:
		return reports.StateMissed
	case counting:
		return reports.StateCounting
	}
	return reports.StateInStep
}

// Transitions adds those of the monitor's nodes to a sum, and returns that.
func (m *Monitor) Transitions(sum map[reports.Transition]int64) map[reports.Transition]int64 {
	for local := 0; m.Full && local < len(m.Nodes); local++ {
		sum = reports.AddTransitions(sum, m.Nodes[local].Audit.Transitions)
	}
	return sum
}
