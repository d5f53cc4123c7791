package planner

import (
	"slices"
	"sort"
	"time"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

const (
	// probeShare divides the scheduler's time limit among the many small searches here.
	probeShare = 100
	// intervalProbes is how many whole milliseconds above the lower bound are tried.
	intervalProbes = 300
)

// fits reports whether a schedule is found for a variant of a mode.
func (p *Setup) fits(problem *schedule.Problem) bool {
	result, err := schedule.Solve(problem, schedule.Options{TimeLimit: p.Scenario.Scheduler.TimeLimit / probeShare})
	return err == nil && result.Schedule != nil
}

// ShortestInterval returns the fewest whole milliseconds at which a mode's remote and sync loops,
// all given that interval, have a schedule. It returns 0 if there are none or it finds none.
func (p *Setup) ShortestInterval(m *Mode) time.Duration {
	return shortestFor([]busMode{{p, m}}, func(l *Loop) bool { return l.Type != scenario.Local })
}

// busMode is a mode, or its part on one bus.
type busMode struct {
	*Setup
	mode *Mode
}

// shortestFor returns the fewest whole milliseconds at which all parts have a schedule, if some of their loops get
// that interval. It returns 0 if there are no such loops, or it finds none.
//
// A longer interval need not fit where a shorter one does, since tasks that share a processor depend
// on the common divisor of their periods. So it scans upwards from where one round would fill the interval.
func shortestFor(parts []busMode, varies func(*Loop) bool) time.Duration {
	var least time.Duration
	parts = slices.DeleteFunc(parts, func(part busMode) bool {
		bound := part.leastInterval(varies)
		least = max(least, bound)
		return bound == 0
	})
	if len(parts) == 0 {
		return 0
	}
	limits := []time.Duration{parts[0].Scenario.Scheduler.TimeLimit / probeShare}
	if slices.ContainsFunc(parts, busMode.isLarge) {
		limits = slices.Insert(limits, 0, 0) // at first, only the schedules that take no search
	}
	for _, limit := range limits {
		for probe := range int64(intervalProbes) {
			interval := time.Duration(vtime.CeilDiv(least, time.Millisecond)+probe) * time.Millisecond
			misfit := slices.IndexFunc(parts, func(part busMode) bool { return !part.fitsAt(interval, varies, limit) })
			if misfit < 0 {
				return interval
			}
			parts[0], parts[misfit] = parts[misfit], parts[0] // it is the likeliest to fail again
		}
	}
	return 0
}

// isLarge reports whether the part has so many plants in remote loops that each failing search takes seconds.
func (b busMode) isLarge() bool {
	const many = 50
	plants := 0
	for _, loop := range b.mode.Loops {
		if loop.Type == scenario.Remote {
			plants += len(loop.Sites)
		}
	}
	return plants >= many
}

// leastInterval is a lower bound for the loops that vary, or 0 if there are none.
func (b busMode) leastInterval(varies func(*Loop) bool) time.Duration {
	loops := slices.DeleteFunc(slices.Clone(b.mode.Loops), func(l Loop) bool { return !varies(&l) })
	var sizes []int
	var busiest time.Duration
	busy := map[int]time.Duration{}
	for _, task := range b.build(b.mode, loops).Problem.Tasks[len(b.mode.apps.tasks):] {
		busy[task.Node] += task.Time
		busiest = max(busiest, busy[task.Node])
		if task.Sends > 0 {
			sizes = append(sizes, task.Sends)
		}
	}
	if len(sizes) == 0 {
		return busiest
	}
	least := b.Plan.Timing.Round(sizes...)
	if most := b.Scenario.Network.MaxSlots; most > 0 {
		least += time.Duration((len(sizes)-1)/most) * b.Plan.Timing.Round()
	}
	return least
}

func (b busMode) fitsAt(interval time.Duration, varies func(*Loop) bool, limit time.Duration) bool {
	loops := slices.Clone(b.mode.Loops)
	for i := range loops {
		if varies(&loops[i]) {
			loops[i].Interval = interval
		}
	}
	result, err := schedule.Solve(&b.build(b.mode, loops).Problem, schedule.Options{TimeLimit: limit})
	return err == nil && result.Schedule != nil
}

// mostThatFit returns how many of the count plants in a mode's remote and sync loops have a
// schedule, taken in their order.
func (p *Setup) mostThatFit(m *Mode, count int) int {
	return sort.Search(max(0, count-1), func(i int) bool {
		var loops []Loop
		room := i + 1
		for _, loop := range m.Loops {
			if loop.Type != scenario.Local {
				loop = loop.first(min(room, len(loop.Sites)))
				room -= len(loop.Sites)
			}
			if len(loop.Sites) > 1 || len(loop.Sites) == 1 && loop.Type != scenario.Sync {
				loops = append(loops, loop)
			}
		}
		return !p.fits(&p.build(m, loops).Problem)
	})
}

// first returns the loop with only its first n plants. The result is for scheduling only: its gains are not designed again.
func (l Loop) first(n int) Loop {
	l.Sites = l.Sites[:n]
	if l.Type != scenario.Sync {
		l.Laws = l.Laws[:n]
		return l
	}
	l.Joint = slices.Clone(l.Joint[:n])
	for i := range l.Joint {
		l.Joint[i] = l.Joint[i][:n]
	}
	return l
}

// appFixes looks for single changes that give a mode a schedule, where no other interval does.
func (p *Setup) appFixes(m *Mode) []string {
	var fixes []string
	try := func(fix string, change func(*schedule.Problem)) bool {
		problem := m.Problem
		problem.Chains = slices.Clone(problem.Chains)
		change(&problem)
		fits := p.fits(&problem)
		if fits {
			fixes = append(fixes, fix)
		}
		return fits
	}
	for period := 2 * m.Problem.BeaconPeriod; period <= 16*m.Problem.BeaconPeriod; period *= 2 {
		if try("use a beacon_period of "+vtime.Text(period), func(q *schedule.Problem) { q.BeaconPeriod = period }) {
			break
		}
	}
	if m.Problem.MaxSlots > 0 {
		try("raise network.max_slots", func(q *schedule.Problem) { q.MaxSlots = 0 })
	}
	for i, app := range m.apps.chains {
		// The apps come first among the chains.
		within := func(deadline time.Duration) bool {
			problem := m.Problem
			problem.Chains = slices.Clone(problem.Chains)
			problem.Chains[i].Deadline = deadline
			return p.fits(&problem)
		}
		longest := app.Deadline + time.Duration(len(app.Tasks))*m.apps.tasks[app.Tasks[0]].Period
		if len(fixes) > 1 || !within(longest) {
			continue
		}
		low := app.Deadline.Truncate(time.Millisecond)
		deadline := func(ms int) time.Duration { return low + time.Duration(ms)*time.Millisecond }
		more := sort.Search(int((longest-low)/time.Millisecond)+1, func(ms int) bool { return within(deadline(ms)) })
		fixes = append(fixes, "give \""+app.Name+"\" a deadline of "+vtime.Text(deadline(more)))
	}
	if len(fixes) == 0 {
		fixes = append(fixes, "lengthen the periods or take some work out of the mode")
	}
	return fixes
}
