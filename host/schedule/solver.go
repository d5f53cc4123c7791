package schedule

import (
	"fmt"
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// solver shares one budget among the searches for a problem.
type solver struct {
	budget
	shorten bool
}

// attempt runs one search of at most the given steps. If there is an incumbent, only a schedule with a
// smaller sum of delays replaces it. The result exhausted is true if the search finished within its steps.
func (s *solver) attempt(
	p *Problem, period time.Duration, rounds int, t strategy, steps int64, incumbent *Schedule,
) (found *Schedule, exhausted bool) {
	steps = min(steps, s.left)
	if 2*rounds+len(p.Tasks) > maxPoints || steps <= 0 {
		return incumbent, false
	}
	one := &search{Problem: p, period: period, rounds: rounds, strategy: t, budget: &budget{steps}, best: incumbent}
	if incumbent != nil {
		one.bestDelay = incumbent.totalDelay()
	}
	one.run()
	s.left -= steps - one.budget.left
	return one.best, !one.budget.spent()
}

// solve schedules the tasks that use the network.
func (s *solver) solve(p *Problem, period time.Duration) Result {
	short := p.messagePeriod()
	if len(p.Tasks) == 0 {
		beacons := &Schedule{Problem: *p, Period: short, Rounds: []Round{{Length: p.Timing.Round()}}}
		return Result{Verdict: Minimal, Schedule: beacons.repeated(period), FewestRounds: int(period / short), DelayProven: true}
	}
	if regular := p.regular(); regular != nil && !s.shorten {
		whole := regular.repeated(period)
		return Result{Verdict: Minimal, Schedule: whole, FewestRounds: len(whole.Rounds)}
	}
	if found, exhausted := s.attempt(p, period, 0, strategy{}, s.left/10, nil); found == nil && exhausted {
		return failure(true, "the tasks have no offsets that keep them apart and in time, even if every message had a round to itself")
	}

	// Cheaper searches go first. Their schedule usually meets the lower bound, and then the full search has nothing to do.
	var best *Schedule
	if short/p.BeaconPeriod > denseRounds {
		messages, _ := p.demand(short)
		relaxed := *p
		relaxed.BeaconPeriod = short
		best, _ = s.searchRoundCounts(p, short, relaxed.fewestRounds(short), messages, true, s.left/2)
	}
	if short < period && (best == nil || len(best.Rounds) > p.fewestRounds(short)) {
		found, _ := s.searchRoundCounts(p, short, p.fewestRounds(short), p.mostRoundsToTry(best, short), false, s.left/2)
		if found != nil {
			best = found
		}
	}
	if best != nil {
		best = best.repeated(period)
	}
	found, open := s.searchRoundCounts(p, period, p.fewestRounds(period), p.mostRoundsToTry(best, period), false, s.left)
	if found != nil {
		best = found
	}
	if best == nil && len(open) > 0 {
		return Result{Reason: p.undecidedReason(short)}
	}
	if best == nil {
		return failure(true, fmt.Sprintf("no placement of rounds in the hyperperiod of %s meets all deadlines at once", vtime.Text(period)))
	}

	result := Result{Verdict: Minimal, Schedule: best, FewestRounds: len(best.Rounds)}
	if len(open) > 0 {
		result.Verdict = Feasible
		result.FewestRounds = open[0]
	}
	if s.shorten {
		result.Schedule, result.DelayProven = s.attempt(p, period, len(best.Rounds), strategy{spread: true, shorten: true}, s.left, best)
	}
	return result
}

// mostRoundsToTry is the largest number of rounds that could improve on best, which may be nil.
func (p *Problem) mostRoundsToTry(best *Schedule, period time.Duration) int {
	if best != nil {
		return len(best.Rounds) - 1
	}
	return p.mostRounds(period)
}

// searchRoundCounts tries the round counts from least to most, within the given steps. It returns the
// schedule with the fewest rounds that it found, and the smaller counts that it could not decide.
//
// A hard count does not block the others. Each sweep gives every open count a share of an allowance of
// steps. The allowance doubles from sweep to sweep, and sweeps alternate between the two orders of
// trying rounds (see strategy.spread).
func (s *solver) searchRoundCounts(
	p *Problem, period time.Duration, least, most int, sparse bool, steps int64,
) (best *Schedule, open []int) {
	for rounds := least; rounds <= most; rounds++ {
		open = append(open, rounds)
	}
	reserve := s.left - steps
	allowance := int64(firstAllowance)
	for sweep := 0; len(open) > 0 && s.left > reserve && allowance < 4*steps+firstAllowance; sweep++ {
		for i := 0; i < len(open) && s.left > reserve; {
			share := min(allowance/int64(i+1), s.left-reserve)
			// Do not start a search whose share would be used up by setting it up.
			points := int64(2*open[i] + len(p.Tasks))
			if share < 4*points*points && allowance < steps {
				break
			}
			found, exhausted := s.attempt(p, period, open[i], strategy{spread: sweep%2 == 0, sparse: sparse}, share, nil)
			switch {
			case found != nil:
				best = found
				open = open[:i]
			case exhausted:
				open = slices.Delete(open, i, i+1)
			default:
				i++
			}
		}
		allowance *= 2
	}
	return best, open
}
