package planner

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// Variant returns the setup with another seed, duration and events. It keeps the network, gains and
// schedules, and so is cheap. Setups that it returns share no memory that a run changes.
func (p *Setup) Variant(seed int64, duration time.Duration, events []scenario.Event) (*Setup, error) {
	s := *p.Scenario
	plan := *p.Plan
	// The network stays the one that the original seed drew.
	if t := &s.Network.Topology; t.Random != nil {
		t.Random = new(*t.Random)
		t.Random.Seed = cmp.Or(t.Random.Seed, new(s.Seed))
	} else if t.Grid != nil {
		t.Grid = new(*t.Grid)
		t.Grid.Seed = cmp.Or(t.Grid.Seed, new(s.Seed))
	} else if t.Positions != nil {
		t.Seed = cmp.Or(t.Seed, new(s.Seed))
	}
	s.Seed = seed
	s.Duration = duration
	s.Events = slices.Clone(events)
	plan.Seed = seed
	plan.Duration = duration
	plan.Requests = nil
	plan.Buses = slices.Clone(plan.Buses)
	for i := range plan.Buses {
		plan.Buses[i].Requests = nil
	}
	plan.Faults = nil
	plan.Plants = slices.Clone(plan.Plants)
	for i := range plan.Plants {
		plan.Plants[i].Pushes, plan.Plants[i].Holds = nil, nil
	}
	v := &Setup{Scenario: &s, Plan: &plan, Modes: p.Modes, nominal: p.nominal, busOf: p.busOf, fleetMembers: p.fleetMembers}
	v.events()
	return v, errors.Join(v.errs...)
}

// Seeded reports whether planning a scenario depends on its seed, so that a Variant with another
// seed is not what that seed would give.
func Seeded(s *scenario.Scenario) bool {
	scattered := slices.ContainsFunc(s.Plants, func(p scenario.Plant) bool { return slices.Contains(p.Place, placeRandom) })
	return DrawnNetwork(s) || scattered || s.Dwell.Defer && s.Dwell.Delivery == nil
}

// DrawnNetwork reports whether a scenario's network depends on its seed.
func DrawnNetwork(s *scenario.Scenario) bool {
	t := s.Network.Topology
	shadowed := t.PathLoss != nil && t.PathLoss.ShadowingDB > 0
	switch {
	case t.Random != nil:
		return t.Random.Seed == nil
	case t.Grid != nil:
		return shadowed && t.Grid.Seed == nil
	}
	return shadowed && t.Seed == nil
}
