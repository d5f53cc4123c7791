// Package explore checks the mode-change and failover protocol in every case, for a small network.
//
// It runs the real host.Host and node.CP through every pattern of beacon loss, crash, boot and request that the
// Bounds allow, and merges states that have the same canonical form. The monitor and the rules in rules.go check
// each step. The graph of all steps then shows that the network settles from every state.
//
// Call Explore. docs/exhaustive.md has the bounds and the results.
package explore

import (
	"fmt"
	"hash/maphash"
	"slices"
	"time"
)

// Result is what a search has found.
type Result struct {
	States, Steps int
	// Depth is the most steps that the shortest way to a state takes.
	Depth int
	// SettlesIn is the longest time from the last disturbance until the network has settled, if no scan is put off.
	// Scans is the most scans that begin meanwhile.
	SettlesIn time.Duration
	Scans     int
}

// Explore searches all states within the bounds, breadth first. If the protocol breaks a rule, the
// error is a *Counterexample, and no shorter run breaks one.
func Explore(bounds Bounds) (Result, error) {
	n, err := newNetwork(bounds)
	if err != nil {
		return Result{}, err
	}
	return newSearch(n).run()
}

// fingerprint is a 128-bit hash of a canonical form.
type fingerprint [2]uint64

// origin is the step by which the search first reached a state.
type origin struct {
	parent int32
	move   move
}

// search numbers the states in the order in which it finds them. It does not store them: it
// makes each again from its parent when it needs it. So every state that it expands is that of a real run.
type search struct {
	network *network
	seeds   [2]maphash.Seed
	numbers map[fingerprint]int32
	origins []origin // by state
	// trail has the state that was made last at each depth. States with close numbers share most of their ancestors.
	trail []numberedState
	quiet quietGraph
	steps int
}

type numberedState struct {
	number int32
	state
}

func newSearch(n *network) *search {
	return &search{network: n, numbers: map[fingerprint]int32{}, seeds: [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}}
}

func (s *search) run() (Result, error) {
	s.number(origin{})
	s.trail = []numberedState{{0, s.network.clone()}}

	depth, levelEnd := 0, 1
	for from := int32(0); int(from) < len(s.origins); from++ { // expand adds to the list
		if int(from) == levelEnd {
			depth, levelEnd = depth+1, len(s.origins)
			s.trail = append(s.trail, numberedState{number: -1})
		}
		if err := s.expand(from, depth); err != nil {
			return Result{}, err
		}
		if limit := s.network.bounds.MaxStates; len(s.origins) > limit {
			return Result{}, fmt.Errorf("there are more than %d states at depth %d; raise MaxStates or tighten the bounds", limit, depth)
		}
	}

	worst, endless := s.quiet.longestWays()
	if endless != nil {
		return Result{}, s.network.endlessRun(&s.trail[0].state, s.movesTo(endless.from), endless)
	}
	settlesIn := time.Duration(worst.ticks) * tick
	return Result{States: len(s.origins), Steps: s.steps, Depth: depth, SettlesIn: settlesIn, Scans: int(worst.scans)}, nil
}

// expand takes every step that a state allows.
func (s *search) expand(from int32, depth int) error {
	n, start := s.network, s.remake(from, depth)
	s.quiet.addState()
	for m, more := move(0), true; more; m, more = n.choices.nextMove() {
		n.copyFrom(start)
		step := n.step(m)
		if step.broken != "" {
			return n.brokenRun(&s.trail[0].state, append(s.movesTo(from), m))
		}
		if step.redundant {
			continue
		}
		s.steps++
		to := s.number(origin{from, m})
		if !step.disturbed && !step.wasSettled && !step.putScanOff {
			s.quiet.addStep(quietStep{to: to, move: m, scans: step.scans})
		}
	}
	return nil
}

// number returns that of the network's present state, and adds the state if it is new.
func (s *search) number(o origin) int32 {
	form := s.network.canonical()
	key := fingerprint{maphash.Bytes(s.seeds[0], form), maphash.Bytes(s.seeds[1], form)}
	number, known := s.numbers[key]
	if !known {
		number = int32(len(s.origins))
		s.numbers[key] = number
		s.origins = append(s.origins, o)
	}
	return number
}

// remake returns the state with some number, which lies at some depth.
func (s *search) remake(number int32, depth int) *state {
	kept := &s.trail[depth]
	if kept.number != number {
		o := s.origins[number]
		s.network.copyFrom(s.remake(o.parent, depth-1))
		s.network.step(o.move)
		kept.copyFrom(&s.network.state)
		kept.number = number
	}
	return &kept.state
}

// movesTo returns a shortest way from the first state to another.
func (s *search) movesTo(number int32) []move {
	var moves []move
	for ; number != 0; number = s.origins[number].parent {
		moves = append(moves, s.origins[number].move)
	}
	slices.Reverse(moves)
	return moves
}
