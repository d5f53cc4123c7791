package explore

import (
	"slices"
	"testing"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/draw"
)

type successor struct {
	move    move
	outcome outcome
	form    string
	state   state
}

func successors(n *network, from *state) (all []successor) {
	for m, more := move(0), true; more; m, more = n.choices.nextMove() {
		n.copyFrom(from)
		s := successor{move: m, outcome: n.step(m)}
		if !s.outcome.redundant {
			s.form, s.state = string(n.canonical()), n.clone()
		}
		all = append(all, s)
	}
	return all
}

// The plain search goes depth first, keeps whole states and whole forms, and tests each merge that it makes.
func TestAPlainSearchMergesOnlyStatesWithTheSameFuture(t *testing.T) {
	checks := []check{{name: "tiny", bounds: tiny}}
	if *full {
		checks = smallChecks
	}
	for _, c := range checks {
		c.bounds.MaxStates = tiny.MaxStates
		result, err := Explore(c.bounds)
		if err != nil {
			t.Fatal(err)
		}
		n := mustMake(t, c.bounds)
		futures := map[string][]successor{}
		for stack := []successor{{form: string(n.canonical()), state: n.clone()}}; len(stack) > 0; {
			at := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			next := successors(n, &at.state)
			if future, merged := futures[at.form]; merged {
				compareFutures(t, c.name, &at.state, next, future)
				continue
			}
			futures[at.form] = next
			for i, s := range next {
				if !s.outcome.redundant {
					stack = append(stack, s)
				}
				next[i].state = state{} // to save memory
			}
		}
		if len(futures) != result.States {
			t.Errorf("%s: the plain search has %d states, and Explore has %d", c.name, len(futures), result.States)
		}
	}
}

// Random walks reach one form by different runs: at other times, with other epochs, round numbers and gaps.
func TestStatesThatMergeOnRandomWalksHaveTheSameFuture(t *testing.T) {
	walks := 40
	if *full {
		walks = 200
	}
	for _, c := range slices.Concat(smallChecks, fullChecks) {
		n := mustMake(t, c.bounds)
		first, met, compared := n.clone(), map[string]state{}, 0
		for walk := range walks {
			at, form := first, ""
			for step := range 60 {
				next := successors(n, &at)
				if other, merged := met[form]; !merged {
					met[form] = at
				} else if other.now != at.now {
					compared++
					compareFutures(t, c.name, &at, next, successors(n, &other))
				}
				chosen := drawSuccessor(next, draw.Key(walk).With(int64(step)))
				at, form = chosen.state, chosen.form
			}
		}
		if compared < walks {
			t.Errorf("%s: only %d pairs of states were compared", c.name, compared)
		}
	}
}

func compareFutures(t *testing.T, name string, from *state, these, those []successor) {
	t.Helper()
	if len(these) != len(those) {
		t.Fatalf("%s: this state has %d moves, and one with the same form has %d:\n%+v", name, len(these), len(those), from)
	}
	for i, this := range these {
		if that := those[i]; this.move != that.move || this.outcome != that.outcome || this.form != that.form {
			t.Fatalf("%s: move %d has another result in this state than in one with the same form:\n%+v", name, this.move, from)
		}
	}
}

// drawSuccessor mostly lets time pass, so that a walk gets to takeovers and scans.
func drawSuccessor(all []successor, key draw.Key) successor {
	ticked := all[0].state.now
	wantsTick := key.With(0).Uniform() < 0.92
	var options []successor
	for _, s := range all {
		if !s.outcome.redundant && (!wantsTick || s.state.now == ticked) {
			options = append(options, s)
		}
	}
	return options[int(key.With(1).Uniform()*float64(len(options)))]
}

// The search leaves the gaps between scans out of its states. This test has what it takes for granted about them.
func TestDrawnGapsAreFarBoundedAndDifferByHost(t *testing.T) {
	modes := mustMake(t, fullChecks[0].bounds).modes
	for mode := range modes {
		var gaps [2][]int32
		for i := range gaps {
			b := host.Beacon{Mode: mode, Rank: uint8(1 + i), UntilScan: 4, ScanGap: 4}
			for round := range int64(20) {
				b.UntilScan, b.Round = 1, round
				after := modes.After(b)
				longest := host.ScanGap*int32(after.Index-b.Index-1) + host.ScanSpread - 1
				if after.UntilScan < shortestLaterGap || after.UntilScan > longest {
					t.Fatalf("mode %d: a gap of %d rounds, want %d to %d", mode, after.UntilScan, shortestLaterGap, longest)
				}
				b, gaps[i] = after, append(gaps[i], after.UntilScan)
			}
		}
		if slices.Equal(gaps[0], gaps[1]) {
			t.Errorf("mode %d: two standbys both draw the gaps %v, and so always scan together", mode, gaps[0])
		}
	}
}
