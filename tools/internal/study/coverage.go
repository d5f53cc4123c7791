package study

import (
	"maps"
	"slices"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/actors/reports"
)

// Coverage is what a soak has exercised.
type Coverage struct {
	ModePairs       []ModePair       `json:"mode_pairs"`
	PossiblePairs   int              `json:"possible_mode_pairs"`
	Faults          map[string]int64 `json:"faults"`
	DuringCountdown map[string]int64 `json:"countdowns_with_fault"`
	Waited          int64            `json:"requests_that_waited"`
	NodesMissedAll  int64            `json:"nodes_that_missed_every_request"`
	MissedByAll     int64            `json:"changes_that_no_node_heard"`
	Rejoins         int64            `json:"rejoins"`
	HostRestarts    int64            `json:"host_restarts"`
	Failovers       int64            `json:"failovers"`
	Yields          int64            `json:"yields"`
	Triggered       int64            `json:"triggered_requests"`

	// These three list all that the scenario allows, also what was not reached.
	States      []StateCount      `json:"states"`
	Transitions []TransitionCount `json:"transitions"`
	Moments     []MomentCount     `json:"moments"`
}

// ModePair counts the changes from one mode to another.
type ModePair struct {
	From  string `json:"from"`
	To    string `json:"to"`
	Count int64  `json:"count"`
}

// StateCount counts how often a node entered a state of the protocol.
type StateCount struct {
	State string `json:"state"`
	Count int64  `json:"count"`
}

// TransitionCount counts how often a node went from one state to another.
type TransitionCount struct {
	From  string `json:"from"`
	To    string `json:"to"`
	Count int64  `json:"count"`
}

// MomentCount counts the faults of one kind that began at one kind of moment.
type MomentCount struct {
	Moment string `json:"moment"`
	Fault  string `json:"fault"`
	Count  int64  `json:"count"`
}

// Unreached returns the states, transitions and moments that the soak has not reached, in words.
func (c *Coverage) Unreached() (states, transitions, moments []string) {
	for _, s := range c.States {
		if s.Count == 0 {
			states = append(states, s.State)
		}
	}
	for _, t := range c.Transitions {
		if t.Count == 0 {
			transitions = append(transitions, t.From+" → "+t.To)
		}
	}
	for _, m := range c.Moments {
		if m.Count == 0 {
			moments = append(moments, m.Fault+" at "+m.Moment)
		}
	}
	return states, transitions, moments
}

func (g *episodeGenerator) coverage(t *tally) Coverage {
	plan := g.base.Plan
	c := Coverage{
		ModePairs: []ModePair{}, PossiblePairs: len(plan.Modes) * (len(plan.Modes) - 1),
		Faults: t.Faults, DuringCountdown: t.Overlaps, Waited: t.Waited, NodesMissedAll: t.Missed, MissedByAll: t.Unheard,
		Rejoins: t.Rejoins, HostRestarts: t.Restarts, Failovers: t.Failovers, Yields: t.Yields, Triggered: t.Triggered,
		Moments: []MomentCount{},
	}
	for _, pair := range slices.Sorted(maps.Keys(t.Pairs)) {
		from, to := plan.Modes[pair/len(plan.Modes)].Name, plan.Modes[pair%len(plan.Modes)].Name
		c.ModePairs = append(c.ModePairs, ModePair{from, to, t.Pairs[pair]})
	}
	for to := range reports.NodeStates {
		entered, possible := StateCount{State: to.String()}, false
		for from := range reports.NodeStates {
			count := t.Transitions[pairKey(from.String(), to.String())]
			if count > 0 || canGo(plan, from, to) {
				c.Transitions = append(c.Transitions, TransitionCount{from.String(), to.String(), count})
				entered.Count += count
				possible = true
			}
		}
		if possible {
			c.States = append(c.States, entered)
		}
	}
	for _, moment := range moments {
		for kind, weight := range weightsOf(g.mix.Faults) {
			count := t.Moments[pairKey(moment, faultNames[kind])]
			aimed := weight > 0 && faultKind(kind) != joinFault && (len(plan.Modes) > 1 || moment == failover || moment == rejoin)
			// A node that rejoins is not the host, unless it is a standby.
			if count > 0 || aimed && (moment != rejoin || faultKind(kind) != hostCrashFault) {
				c.Moments = append(c.Moments, MomentCount{moment, faultNames[kind], count})
			}
		}
	}
	return c
}

// canGo reports whether the protocol lets a node of some plan go from one state to another.
func canGo(plan *actors.Plan, from, to reports.NodeState) bool {
	standbys := slices.ContainsFunc(plan.EachBus(), func(bus *actors.Plan) bool { return len(bus.Standby) > 0 })
	listenAfter := plan.Platform.ListenAfter
	exists := func(s reports.NodeState) bool {
		counts := s == reports.StateCounting || s == reports.StateCountingAlone || s == reports.StateAnnouncing
		misses := s == reports.StateMissed || s == reports.StateCountingAlone
		return (!counts || len(plan.Modes) > 1) && (!misses || listenAfter > 1) && (s != reports.StateScanning || standbys)
	}
	if from == to || !exists(from) || !exists(to) {
		return false
	}
	hears := func(s reports.NodeState) bool {
		return s == reports.StateInStep || s == reports.StateCounting || s == reports.StateRejoining
	}
	hosts := func(s reports.NodeState) bool { return s >= reports.StateHosting }
	switch {
	case to == reports.StateOff:
		return true
	case from == reports.StateOff || to == reports.StateBooted:
		return from == reports.StateOff && to == reports.StateBooted
	case from == reports.StateBooted:
		return to == reports.StateRejoining || to == reports.StateHosting || to == reports.StateAnnouncing
	case hosts(from): // a host hears another only in a scan
		return hosts(to) || hears(to) && from == reports.StateScanning
	case hosts(to): // a standby takes over, and scans only some rounds later
		missedEnough := from == reports.StateListening || plan.FailoverAfter < listenAfter
		return standbys && !hears(from) && missedEnough && to != reports.StateScanning
	case hears(to):
		return true
	case from == reports.StateListening:
		return false
	case to == reports.StateListening:
		return hears(from) == (listenAfter == 1)
	case to == reports.StateCountingAlone:
		return from == reports.StateCounting || from == reports.StateRejoining
	}
	return from != reports.StateCountingAlone || listenAfter > 2
}
