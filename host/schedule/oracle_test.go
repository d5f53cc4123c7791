package schedule

import (
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var (
	oracleCases = flag.Int("oracle.cases", 300, "random problems to compare with CBC")
	oracleLimit = flag.Int("oracle.seconds", 60, "CBC's time limit on a published instance")
)

// undecided is CBC's answer when its time runs out.
const undecided = -1

// cbc solves a problem's exported program, and returns the fewest rounds, or 0 if it has no solution.
func cbc(tb testing.TB, p *Problem, rounds, seconds int) int {
	tb.Helper()
	var program Program
	if err := program.Add("test", p, rounds); err != nil {
		tb.Fatal(err)
	}
	dir := tb.TempDir()
	input, output := filepath.Join(dir, "problem.lp"), filepath.Join(dir, "solution")
	if err := os.WriteFile(input, program.Text(), 0o600); err != nil {
		tb.Fatal(err)
	}
	log, err := exec.Command("cbc", input, "seconds", fmt.Sprint(seconds), "solve", "solution", output).CombinedOutput()
	solution, _ := os.ReadFile(output)
	verdict, _, _ := strings.Cut(string(solution), "\n")
	var objective float64
	_, scanErr := fmt.Sscanf(verdict, "Optimal - objective value %g", &objective)
	switch {
	case scanErr == nil:
		return int(math.Round(objective))
	case strings.Contains(strings.ToLower(verdict), "infeasible"):
		return 0
	case !strings.HasPrefix(verdict, "Stopped"):
		tb.Fatalf("%v: %s\n%s", err, verdict, log)
	}
	return undecided
}

func needCBC(tb testing.TB) {
	tb.Helper()
	if _, err := exec.LookPath("cbc"); err != nil || testing.Short() {
		tb.Skip("needs the CBC solver, and is not short")
	}
}

func TestVerdictAndRoundCountEqualCBCs(t *testing.T) {
	needCBC(t)
	kinds := map[string]int{}
	for seed := range int64(*oracleCases) {
		p := randomProblem(seed)
		result := mustSolve(t, p, generous)
		rounds := 0
		switch h := p.Hyperperiod(); {
		case result.Verdict == Minimal && len(result.Schedule.Rounds) > p.fewestRounds(h):
			rounds = len(result.Schedule.Rounds)
			kinds["above the lower bound"]++
		case result.Verdict == Minimal:
			rounds = len(result.Schedule.Rounds)
			kinds["at the lower bound"]++
		case result.Verdict == Infeasible && p.quickInfeasibility(h) == "":
			kinds["infeasible by search"]++
		case result.Verdict == Infeasible:
			kinds["plainly infeasible"]++
		default:
			t.Errorf("seed %d: %v", seed, result.Verdict)
		}
		// With room for one round more, CBC has to find our count and to rule out all below it.
		if want := cbc(t, p, rounds+min(rounds, 1), 600); rounds != want {
			t.Errorf("seed %d: %d rounds, and CBC has %d\n%+v\n%+v", seed, rounds, want, p.Tasks, p.Chains)
		}
	}
	t.Log(kinds)
	for _, count := range kinds {
		if len(kinds) < 4 || count < *oracleCases/50 {
			t.Fatal("the problems are too much alike")
		}
	}
}

func BenchmarkPublishedInstances(b *testing.B) {
	for _, instance := range published {
		b.Run(instance.name+"/search", func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(len(mustSolve(b, instance.problem, generous).Schedule.Rounds)), "rounds")
			}
		})
		// CBC is told the answer as an upper bound. It reports -1 rounds if its time runs out.
		b.Run(instance.name+"/cbc", func(b *testing.B) {
			needCBC(b)
			for b.Loop() {
				b.ReportMetric(float64(cbc(b, instance.problem, instance.rounds, *oracleLimit)), "rounds")
			}
		})
	}
}

// BenchmarkTimeLimit shows how the limit, which is counted in steps, compares with the wall clock.
func BenchmarkTimeLimit(b *testing.B) {
	for b.Loop() {
		mustSolve(b, crowded(), Options{TimeLimit: time.Second})
	}
}
