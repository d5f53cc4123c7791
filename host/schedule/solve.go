package schedule

import (
	"fmt"
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// Verdict is what a search has shown.
type Verdict int

// A search that runs out of time gives Feasible or Unknown, never Infeasible.
const (
	Unknown    Verdict = iota // no schedule was found, and one may exist
	Infeasible                // none exists
	Feasible                  // one was found, and one with fewer rounds may exist
	Minimal                   // one was found, and none has fewer rounds
)

func (v Verdict) String() string {
	return [...]string{"unknown", "infeasible", "feasible, not proven minimal", "minimal"}[v]
}

// Options steer the search.
type Options struct {
	// TimeLimit is turned into a number of steps at a fixed rate, so the result is the same on
	// every machine, and the time on the wall clock only roughly this.
	TimeLimit time.Duration
	// ShortestDelay picks, of the schedules with the fewest rounds, the one with the least sum of
	// end-to-end delays.
	ShortestDelay bool
}

// Result is the answer to a problem.
type Result struct {
	Verdict      Verdict
	Schedule     *Schedule // nil unless the verdict is Feasible or Minimal
	Reason       string    // why there is none
	FewestRounds int       // no schedule has fewer
	DelayProven  bool      // no schedule with as many rounds has a smaller sum of delays
}

// Limits on what is searched.
const (
	// MaxRounds bounds the rounds and the messages of a hyperperiod.
	MaxRounds = 100_000
	// maxPoints bounds the tasks plus twice the rounds of one search, whose memory grows with the square.
	maxPoints = 3000
	// denseRounds is the number of beacon periods beyond which the sparse tactic goes first.
	denseRounds = 64

	stepsPerNanosecond = 1
	firstSlice         = 1 << 20
)

// Solve looks for the schedule with the fewest rounds. Any schedule that it returns has passed Check;
// an error means that one did not, which is a defect of the search.
func Solve(p *Problem, options Options) (Result, error) {
	period := p.Hyperperiod()
	if period == vtime.Never || p.tooLong(period) {
		return Result{Reason: fmt.Sprintf("%s, which holds more than %d rounds or messages; %s", repeatsOnly(period), MaxRounds, commonDivisor)}, nil
	}
	if reason := p.obstacle(period); reason != "" {
		return Result{Verdict: Infeasible, Reason: reason}, nil
	}
	s := &solver{budget: budget{int64(options.TimeLimit) * stepsPerNanosecond}, shorten: options.ShortestDelay}
	whole := &Schedule{Problem: *p, Period: period, Offsets: make([]time.Duration, len(p.Tasks))}
	networked, alone := p.split()
	delayProven := options.ShortestDelay
	for _, part := range alone {
		found, exhausted := s.attempt(&part.Problem, period, 0, tactic{shorten: s.shorten}, s.left, nil)
		if found == nil {
			return failure(exhausted, fmt.Sprintf("the tasks on the node of %q have no offsets that keep them apart and in time", part.Tasks[0].Name)), nil
		}
		whole.adopt(part, found)
		delayProven = delayProven && exhausted
	}
	result := s.solve(&networked.Problem, period)
	if result.Schedule == nil {
		return result, nil
	}
	whole.adopt(networked, result.Schedule)
	result.Schedule, result.DelayProven = whole, result.DelayProven && delayProven
	if err := whole.Check(); err != nil {
		return Result{}, fmt.Errorf("the scheduler made an invalid schedule: %w", err)
	}
	return result, nil
}

func (p *Problem) tooLong(period time.Duration) bool {
	count := period / p.BeaconPeriod
	for _, t := range p.senders() {
		count += min(period/p.Tasks[t].Period, MaxRounds)
	}
	return count >= MaxRounds
}

func failure(exhausted bool, reason string) Result {
	if exhausted {
		return Result{Verdict: Infeasible, Reason: reason}
	}
	return Result{Reason: "the search reached its limit before it found a schedule or showed that there is none"}
}

const commonDivisor = "choose periods with a larger common divisor"

func repeatsOnly(hyperperiod time.Duration) string {
	if hyperperiod == vtime.Never {
		return "the periods repeat only after a hyperperiod of more than 30 years"
	}
	return "the periods repeat only after a hyperperiod of " + vtime.Text(hyperperiod)
}

// undecided says which limit kept the search from an answer. No time makes up for a problem that is too large.
func (p *Problem) undecided(hyperperiod time.Duration) string {
	rounds, most := p.fewestRounds(hyperperiod), (maxPoints-len(p.Tasks))/2
	switch {
	case most < 1:
		return fmt.Sprintf("%d tasks use the network, and the search takes fewer than %d; split the mode", len(p.Tasks), maxPoints)
	case rounds > most:
		return fmt.Sprintf("%s, which needs at least %d rounds where the search takes %d; %s", repeatsOnly(hyperperiod), rounds, most, commonDivisor)
	}
	return fmt.Sprintf("%s, with at least %d rounds in the hyperperiod of %s", failure(false, "").Reason, rounds, vtime.Text(hyperperiod))
}

// solver shares one budget among the searches for a problem.
type solver struct {
	budget
	shorten bool
}

// attempt runs one search on at most so many steps, to beat the incumbent if there is one. It
// reports whether the search came to its own end.
func (s *solver) attempt(p *Problem, period time.Duration, rounds int, t tactic, steps int64, incumbent *Schedule) (found *Schedule, exhausted bool) {
	steps = min(steps, s.left)
	if 2*rounds+len(p.Tasks) > maxPoints || steps <= 0 {
		return incumbent, false
	}
	one := &search{Problem: p, period: period, rounds: rounds, tactic: t, budget: &budget{steps}, best: incumbent}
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
	if found, exhausted := s.attempt(p, period, 0, tactic{}, s.left/10, nil); found == nil && exhausted {
		return failure(true, "the tasks have no offsets that keep them apart and in time, even if every message had a round to itself")
	}

	// Smaller searches give a schedule to beat. Mostly it meets the lower bound, and that is all.
	var best *Schedule
	if short/p.BeaconPeriod > denseRounds {
		messages, _ := p.demand(short)
		relaxed := *p
		relaxed.BeaconPeriod = short
		best, _ = s.fewest(p, short, relaxed.fewestRounds(short), messages, true, s.left/2)
	}
	if short < period && (best == nil || len(best.Rounds) > p.fewestRounds(short)) {
		if found, _ := s.fewest(p, short, p.fewestRounds(short), p.toBeat(best, short), false, s.left/2); found != nil {
			best = found
		}
	}
	if best != nil {
		best = best.repeated(period)
	}
	found, open := s.fewest(p, period, p.fewestRounds(period), p.toBeat(best, period), false, s.left)
	if found != nil {
		best = found
	}
	if best == nil && len(open) > 0 {
		return Result{Reason: p.undecided(short)}
	}
	if best == nil {
		return failure(true, fmt.Sprintf("no placement of rounds in the hyperperiod of %s meets all deadlines at once", vtime.Text(period)))
	}

	result := Result{Verdict: Minimal, Schedule: best, FewestRounds: len(best.Rounds)}
	if len(open) > 0 {
		result.Verdict, result.FewestRounds = Feasible, open[0]
	}
	if s.shorten {
		result.Schedule, result.DelayProven = s.attempt(p, period, len(best.Rounds), tactic{spread: true, shorten: true}, s.left, best)
	}
	return result
}

// toBeat is the most rounds worth trying.
func (p *Problem) toBeat(best *Schedule, period time.Duration) int {
	if best != nil {
		return len(best.Rounds) - 1
	}
	return p.mostRounds(period)
}

// fewest tries the round counts from least to most on at most so many steps. It returns the
// schedule with the fewest rounds that it found, and the smaller counts that it could not decide.
//
// A count that resists does not hold up the others: all get a slice of steps, which grows from pass
// to pass, and the two tactics take turns.
func (s *solver) fewest(p *Problem, period time.Duration, least, most int, sparse bool, steps int64) (best *Schedule, open []int) {
	for rounds := least; rounds <= most; rounds++ {
		open = append(open, rounds)
	}
	reserve := s.left - steps
	for pass, slice := 0, int64(firstSlice); len(open) > 0 && s.left > reserve && slice < 4*steps+firstSlice; pass, slice = pass+1, 2*slice {
		for i := 0; i < len(open) && s.left > reserve; {
			share := min(slice/int64(i+1), s.left-reserve)
			// A slice that cannot even pay for setting the search up is not worth starting.
			if points := int64(2*open[i] + len(p.Tasks)); share < 4*points*points && slice < steps {
				break
			}
			switch found, exhausted := s.attempt(p, period, open[i], tactic{spread: pass%2 == 0, sparse: sparse}, share, nil); {
			case found != nil:
				best, open = found, open[:i]
			case exhausted:
				open = slices.Delete(open, i, i+1)
			default:
				i++
			}
		}
	}
	return best, open
}
