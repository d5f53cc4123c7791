package planner

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// mostOffers is how many sets of periods are offered for a mode that could not be searched.
const mostOffers = 2

// simplerPeriods looks for periods near a mode's own that repeat sooner, and have a schedule.
func (p *Setup) simplerPeriods(m *Mode) []string {
	var periods []time.Duration
	for _, task := range m.Problem.Tasks {
		periods = append(periods, task.Period)
	}
	slices.Sort(periods)
	periods = slices.Compact(periods)

	var offers []string
	for _, simpler := range simplifications(periods) {
		if len(offers) == mostOffers {
			break
		}
		replace := func(period time.Duration) time.Duration {
			if i, found := slices.BinarySearch(periods, period); found {
				return simpler[i]
			}
			return period
		}
		offer := describePeriods(periods, simpler)
		if offer == "" || slices.Contains(offers, offer) {
			continue
		}
		changed := m.withPeriods(replace)
		if p.fits(&p.build(changed, changed.Loops).Problem) {
			offers = append(offers, offer)
		}
	}
	return offers
}

// simplifications returns sets of periods to try in place of the given ones, which ascend. In each set all are
// multiples of one base. Sets with shorter periods come first, since those do a loop no harm.
func simplifications(periods []time.Duration) [][]time.Duration {
	if len(periods) < 2 {
		return nil
	}
	multiplesOf := func(base time.Duration, divide func(a, b time.Duration) int64) []time.Duration {
		var multiples []time.Duration
		for _, period := range periods {
			multiples = append(multiples, base*time.Duration(max(1, divide(period, base))))
		}
		return multiples
	}
	shortest, longest := periods[0], periods[len(periods)-1]
	powersOfTwo := func(a, b time.Duration) int64 {
		power := int64(1)
		for 2*power <= int64(a/b) {
			power *= 2
		}
		return power
	}
	return [][]time.Duration{
		multiplesOf(shortest, vtime.FloorDiv),
		multiplesOf(shortest, powersOfTwo),
		multiplesOf(10*time.Millisecond, vtime.CeilDiv),
		multiplesOf(shortest, vtime.CeilDiv),
		multiplesOf(longest, vtime.CeilDiv),
		multiplesOf(2*longest, vtime.CeilDiv),
		multiplesOf(4*longest, vtime.CeilDiv),
	}
}

// describePeriods names the changes, or is empty if there are none.
func describePeriods(periods, simpler []time.Duration) string {
	if slices.Equal(periods, simpler) {
		return ""
	}
	if slices.Min(simpler) == slices.Max(simpler) {
		return vtime.Text(simpler[0]) + " for all"
	}
	var changes []string
	for i, period := range periods {
		if simpler[i] != period {
			changes = append(changes, vtime.Text(simpler[i])+" for "+vtime.Text(period))
		}
	}
	return list(changes, "and")
}

// withPeriods returns the mode with other intervals and periods. An app's deadline stays, unless it is its period.
func (m *Mode) withPeriods(replace func(time.Duration) time.Duration) *Mode {
	changed := *m
	changed.Loops = slices.Clone(m.Loops)
	changed.apps.tasks = slices.Clone(m.apps.tasks)
	changed.apps.chains = slices.Clone(m.apps.chains)
	for i := range changed.Loops {
		loop := &changed.Loops[i]
		loop.Interval, loop.LocalInterval = replace(loop.Interval), replace(loop.LocalInterval)
		if loop.FallbackInterval != 0 {
			loop.FallbackInterval = replace(loop.FallbackInterval)
		}
	}
	for i, chain := range changed.apps.chains {
		if period := m.apps.tasks[chain.Tasks[0]].Period; chain.Deadline == period {
			changed.apps.chains[i].Deadline = replace(period)
		}
	}
	for i, task := range changed.apps.tasks {
		changed.apps.tasks[i].Period = replace(task.Period)
	}
	return &changed
}
