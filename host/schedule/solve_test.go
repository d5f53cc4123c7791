package schedule

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/floodloop/floodloop/internal/property"
)

func mustSolve(tb testing.TB, p *Problem, options Options) Result {
	tb.Helper()
	result, err := Solve(p, options)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

func TestPublishedInstancesGiveTheirRoundCounts(t *testing.T) {
	for _, instance := range published {
		// The limit counts steps, so this holds on any machine.
		result := mustSolve(t, instance.problem, Options{TimeLimit: 100 * ms})
		if result.Verdict != Minimal || len(result.Schedule.Rounds) != instance.rounds {
			t.Errorf("%s: %v, %+v", instance.name, result.Verdict, result.Schedule)
		}
	}
}

// crowded has 25 messages whose deadline allows two in a round. The lower bounds do not see that,
// and a search has to try the ways of pairing them.
func crowded() *Problem {
	p := ttnet()
	for i := range 25 {
		p.addApp(time.Second, 25*ms, ms, 8, step{fmt.Sprint("send", i), 2 * i}, step{fmt.Sprint("take", i), 2*i + 1})
	}
	return p
}

func TestASearchThatRunsOutOfTimeNeverSaysInfeasible(t *testing.T) {
	seen := map[Verdict]bool{}
	for limit := time.Microsecond; limit <= 200*ms; limit *= 3 {
		result := mustSolve(t, crowded(), Options{TimeLimit: limit})
		seen[result.Verdict] = true
		if !reflect.DeepEqual(result, mustSolve(t, crowded(), Options{TimeLimit: limit})) {
			t.Errorf("a limit of %v gives two results", limit)
		}
		if result.Schedule != nil && (len(result.Schedule.Rounds) < 13 || result.FewestRounds > 13) {
			t.Errorf("a limit of %v: %d rounds, at least %d", limit, len(result.Schedule.Rounds), result.FewestRounds)
		}
	}
	if !seen[Unknown] || !seen[Feasible] || seen[Infeasible] {
		t.Errorf("verdicts %v", seen)
	}
	for seed := range int64(200) {
		p := randomProblem(seed)
		full := mustSolve(t, p, generous)
		for limit := time.Microsecond; limit < ms; limit *= 2 {
			cut := mustSolve(t, p, Options{TimeLimit: limit})
			if cut.Verdict == Infeasible && full.Verdict != Infeasible || cut.Verdict == Minimal && cut.FewestRounds != full.FewestRounds {
				t.Fatalf("seed %d within %v: %v with %d rounds; in full: %v with %d",
					seed, limit, cut.Verdict, cut.FewestRounds, full.Verdict, full.FewestRounds)
			}
		}
	}
}

func TestAnInfeasibleProblemGetsItsReason(t *testing.T) {
	for want, change := range map[string]func(*Problem){
		`task "sense1" takes 2000 ms`:                       func(p *Problem) { p.Tasks[0].Time = 2 * time.Second },
		"only its beacon takes 7.518 ms":                    func(p *Problem) { p.BeaconPeriod = 5 * ms },
		"take at least 24.52 ms, and its deadline is 20 ms": func(p *Problem) { p.Chains[1].Deadline = 20 * ms },
		"bring them within 500 ms of each other":            func(p *Problem) { p.Tasks[1].Time = 499 * ms },
		"the messages need at least 2 rounds":               func(p *Problem) { p.Timing.Hops = 250 },
	} {
		p := small("ctrl1", "ctrl2")
		change(p)
		if result := mustSolve(t, p, generous); result.Verdict != Infeasible || !strings.Contains(result.Reason, want) {
			t.Errorf("%v: %q, want %q", result.Verdict, result.Reason, want)
		}
	}
}

func TestSlowAppsAmongFastBeacons(t *testing.T) {
	p := large(1, 3, 8)
	p.BeaconPeriod = 25 * ms
	if result := mustSolve(t, p, generous); result.Verdict != Minimal || len(result.Schedule.Rounds) != 1600 {
		t.Errorf("%v, at least %d rounds: %s", result.Verdict, result.FewestRounds, result.Reason)
	}
}

func TestShortestDelayKeepsTheRoundCountAndCannotBeBeaten(t *testing.T) {
	improved := 0
	for seed := range int64(150) {
		p := randomProblem(seed)
		plain := mustSolve(t, p, generous)
		if plain.Schedule == nil {
			continue
		}
		best := mustSolve(t, p, Options{TimeLimit: 10 * time.Second, ShortestDelay: true})
		total := best.Schedule.totalDelay()
		if !best.DelayProven || len(best.Schedule.Rounds) != len(plain.Schedule.Rounds) || total > plain.Schedule.totalDelay() {
			t.Fatalf("seed %d: %v in %d rounds, proven %v", seed, total, len(best.Schedule.Rounds), best.DelayProven)
		}
		if total < plain.Schedule.totalDelay() {
			improved++
		}
		// With the delays as deadlines, not one of them can be a nanosecond shorter.
		for c := range p.Chains {
			tighter := *p
			tighter.Chains = slices.Clone(p.Chains)
			for i := range tighter.Chains {
				tighter.Chains[i].Deadline = best.Schedule.Delay(p.Chains[i])
			}
			tighter.Chains[c].Deadline--
			s := mustSolve(t, &tighter, generous).Schedule
			if !p.Chains[c].Exact && s != nil && len(s.Rounds) <= len(best.Schedule.Rounds) {
				t.Fatalf("seed %d: %v can be had, not only %v", seed, s.totalDelay(), total)
			}
		}
	}
	if improved < 10 {
		t.Errorf("only %d schedules were improved", improved)
	}
}

func TestTheMatchingIsTheCheapestOfAllPermutations(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 5).Draw(t, "n")
		costs := rapid.SliceOfN(rapid.Int64Range(-9, 9), n*n, n*n).Draw(t, "costs")
		cost := func(row, column int) time.Duration { return time.Duration(costs[row*n+column]) }
		var cheapest func(column int, taken uint) time.Duration
		cheapest = func(column int, taken uint) time.Duration {
			var options []time.Duration
			for row := range n {
				if taken&(1<<row) == 0 {
					options = append(options, cost(row, column)+cheapest(column+1, taken|1<<row))
				}
			}
			if column == n {
				return 0
			}
			return slices.Min(options)
		}
		var got time.Duration
		rows := cheapestMatching(n, cost)
		for column, row := range rows {
			got += cost(row, column)
		}
		slices.Sort(rows)
		if got != cheapest(0, 0) || len(slices.Compact(rows)) != n {
			t.Fatalf("%d, want %d", got, cheapest(0, 0))
		}
	})
}

func TestTheCheckerRejectsSchedulesBrokenOnPurpose(t *testing.T) {
	last := func(s *Schedule) *Round { return &s.Rounds[len(s.Rounds)-1] }
	shorten := func(s *Schedule) {
		s.Rounds[0].Length -= s.Timing.SlotCost(8)
		s.Rounds[0].Slots = s.Rounds[0].Slots[1:]
	}
	for _, c := range []struct {
		want   string
		damage func(*Schedule)
	}{
		{"round 3 overlaps the next", func(s *Schedule) { last(s).Start = s.Period - last(s).Length + 1 }}, // across the end
		{"round 0 overlaps the next", func(s *Schedule) { s.Rounds[1].Start = s.Rounds[0].Length - 1 }},
		{"but takes", func(s *Schedule) { s.Rounds[0].Length-- }},
		{"slots, more than 1", func(s *Schedule) { s.MaxSlots = 1 }},
		{"is followed by none", func(s *Schedule) { s.BeaconPeriod = 200 * ms }},
		{"has no slot", shorten},
		{"two for one", func(s *Schedule) { s.Rounds[0].Slots = append(s.Rounds[0].Slots, s.Rounds[0].Slots[0]) }},
		{"a slot for no message", func(s *Schedule) { s.Rounds[0].Slots[0].Task = 2 }},
		{"starts before the message of sense1 is ready", func(s *Schedule) { s.Offsets[0]++ }},
		{"starts before it has the result", func(s *Schedule) { s.Offsets[2]-- }},
		{"is sent twice", func(s *Schedule) { slotOf(s, 3).Instance-- }},
		{"against a deadline", func(s *Schedule) { s.Offsets[2] += time.Second }},
		{"against a deadline", func(s *Schedule) { s.Chains[0].Exact, s.Chains[0].Deadline = true, time.Hour }},
		{"overlap on their node", func(s *Schedule) { s.Offsets[4] = s.Offsets[1] + 500*ms + 5*ms - 1 }},
		{"does not repeat", func(s *Schedule) { s.Period += ms }},
		{"a round at time 0", func(s *Schedule) { s.Rounds = nil }},
	} {
		s := mustSolve(t, small("ctrl1", "ctrl2", "ping1", "ping2"), generous).Schedule
		c.damage(s)
		if s.Check() == nil || !strings.Contains(s.Check().Error(), c.want) {
			t.Errorf("got %v, want %q", s.Check(), c.want)
		}
	}
}

func slotOf(s *Schedule, task int) *Slot {
	for _, r := range s.Rounds {
		if i := slices.IndexFunc(r.Slots, func(slot Slot) bool { return slot.Task == task }); i >= 0 {
			return &r.Slots[i]
		}
	}
	return nil
}
