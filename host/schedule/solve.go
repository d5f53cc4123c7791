package schedule

import (
	"fmt"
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
	// denseRounds is the number of beacon periods beyond which the sparse strategy goes first.
	denseRounds = 64

	stepsPerNanosecond = 1
	firstAllowance     = 1 << 20
)

// Solve looks for the schedule with the fewest rounds. Any schedule that it returns has passed Check;
// an error means that one did not, which is a defect of the search.
func Solve(p *Problem, options Options) (Result, error) {
	result, err := solvePadded(p.padded(), options)
	if result.Schedule == nil || p.Margins == (Margins{}) {
		return result, err
	}
	result.Schedule.unpad(p)
	return result, result.Schedule.Check()
}

func solvePadded(p *Problem, options Options) (Result, error) {
	period := p.Hyperperiod()
	if period == vtime.Never || p.tooLong(period) {
		reason := fmt.Sprintf("%s, which holds more than %d rounds or messages; %s", describeHyperperiod(period), MaxRounds, divisorAdvice)
		return Result{Reason: reason}, nil
	}
	if reason := p.quickInfeasibility(period); reason != "" {
		return Result{Verdict: Infeasible, Reason: reason}, nil
	}
	s := &solver{budget: budget{int64(options.TimeLimit) * stepsPerNanosecond}, shorten: options.ShortestDelay}
	whole := &Schedule{Problem: *p, Period: period, Offsets: make([]time.Duration, len(p.Tasks))}
	networked, alone := p.split()
	delayProven := options.ShortestDelay
	for _, part := range alone {
		found, exhausted := s.attempt(&part.Problem, period, 0, strategy{shorten: s.shorten}, s.left, nil)
		if found == nil {
			reason := fmt.Sprintf("the tasks on the node of %q have no offsets that keep them apart and in time", part.Tasks[0].Name)
			return failure(exhausted, reason), nil
		}
		whole.copyPart(part, found)
		delayProven = delayProven && exhausted
	}
	result := s.solve(&networked.Problem, period)
	if result.Schedule == nil {
		return result, nil
	}
	whole.copyPart(networked, result.Schedule)
	result.Schedule = whole
	result.DelayProven = result.DelayProven && delayProven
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
	return Result{Reason: limitReached}
}

const (
	limitReached  = "the search reached its limit before it found a schedule or showed that there is none"
	divisorAdvice = "choose periods with a larger common divisor"
)

func describeHyperperiod(hyperperiod time.Duration) string {
	if hyperperiod == vtime.Never {
		return "the periods repeat only after a hyperperiod of more than 30 years"
	}
	return "the periods repeat only after a hyperperiod of " + vtime.Text(hyperperiod)
}

// undecidedReason says which limit kept the search from an answer. The limits on size come first, because
// more time does not help with those.
func (p *Problem) undecidedReason(hyperperiod time.Duration) string {
	rounds := p.fewestRounds(hyperperiod)
	most := (maxPoints - len(p.Tasks)) / 2
	switch {
	case most < 1:
		return fmt.Sprintf("%d tasks use the network, and the search takes fewer than %d; split the mode", len(p.Tasks), maxPoints)
	case rounds > most:
		return fmt.Sprintf("%s, which needs at least %d rounds where the search takes %d; %s",
			describeHyperperiod(hyperperiod), rounds, most, divisorAdvice)
	}
	return fmt.Sprintf("%s, with at least %d rounds in the hyperperiod of %s", limitReached, rounds, vtime.Text(hyperperiod))
}
