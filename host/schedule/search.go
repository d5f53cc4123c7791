package schedule

import (
	"cmp"
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// search decides whether a problem has a schedule with a given number of rounds.
//
// It gives each message instance a round, and then each pair of tasks on one node an order. Every
// such choice only adds difference constraints between task offsets and the starts and ends of
// rounds, so a partial assignment is a relaxation, and one without a solution ends its branch.
//
// Round numbers continue across hyperperiods: number q is round q mod R, ⌊q / R⌋ hyperperiods later.
type search struct {
	*Problem
	period time.Duration
	rounds int // R; 0 places the tasks alone
	strategy

	next      [][]int  // by task: its successors
	pairs     [][2]int // of tasks that share a node
	gaps      *gaps
	budget    *budget
	instances []instance
	order     []precedence

	length  []time.Duration // by round, with the slots so far
	carried [][]int         // by round: instances

	best      *Schedule
	bestDelay time.Duration
}

// strategy holds the options of one search.
type strategy struct {
	spread bool // try the shortest round first, rather than the earliest
	// sparse searches for the rounds with data only, a beacon period or more apart, and fills the
	// gaps afterwards. It is not exhaustive, but its cost does not grow with the number of beacons.
	sparse bool
	// shorten goes on after the first schedule, to the one with the least sum of delays.
	shorten bool
}

// instance is one message of one period.
type instance struct {
	task, k  int
	round    int
	assigned bool
}

// precedence says that instance after travels at least the given number of rounds later than instance before.
type precedence struct{ before, after, rounds int }

// span is the round numbers still open to an instance.
type span struct{ first, last int }

// origin is the start of round 0. The methods start, end and offset number the other points in time.
const origin = 0

func (s *search) start(round int) int { return 2 * round }
func (s *search) end(round int) int   { return 2*round + 1 }
func (s *search) offset(task int) int { return 2*max(1, s.rounds) + task }

// locate splits a round number into the round and the time by which its hyperperiod is shifted.
func (s *search) locate(q int) (round int, shift time.Duration) {
	wraps := int(vtime.FloorDiv(time.Duration(q), time.Duration(s.rounds)))
	return q - wraps*s.rounds, time.Duration(wraps) * s.period
}

// run searches until it has an answer or the budget is spent.
func (s *search) run() {
	s.next = s.Successors()
	s.pairs = s.sharedNodes()
	s.gaps = newGaps(s.offset(len(s.Tasks)), s.budget)
	if !s.constrainRounds() || !s.constrainChains() {
		return
	}
	anchor := -1
	if s.rounds > 0 {
		s.listInstances()
		// Rotating a schedule changes nothing, so one message may as well be in round 0.
		anchor = s.instances[0].task
		if !s.assign(0, 0) {
			return
		}
	}
	// Shifting a group of tasks by whole periods changes nothing, so each group may start in its first period.
	groups := s.groups()
	for t, group := range groups {
		free := group == t && (anchor < 0 || groups[anchor] != t)
		if free && !s.gaps.between(origin, s.offset(t), 0, s.Tasks[t].Period-1) {
			return
		}
	}
	spans := make([]span, len(s.instances))
	for i := 1; i < len(spans); i++ {
		in := s.instances[i]
		shift := time.Duration(in.k) * s.Tasks[in.task].Period
		earliest := s.gaps.least(origin, s.offset(in.task)) + shift
		latest := s.gaps.most(origin, s.offset(s.next[in.task][0])) + shift
		spans[i] = span{
			first: int(vtime.FloorDiv(earliest, s.period)) * s.rounds,
			last:  int(vtime.FloorDiv(latest, s.period)+1)*s.rounds - 1,
		}
	}
	s.branch(spans)
}

func (s *search) constrainRounds() bool {
	s.length = slices.Repeat([]time.Duration{s.Timing.Round()}, s.rounds)
	s.carried = make([][]int, s.rounds)
	for r := range s.rounds {
		following, shift := s.locate(r + 1)
		least, most := time.Duration(0), s.BeaconPeriod
		if s.sparse {
			least, most = s.BeaconPeriod, s.period
		}
		if s.budget.spent() ||
			!s.gaps.between(s.start(r), s.end(r), s.length[r], s.BeaconPeriod) ||
			!s.gaps.require(s.end(r), s.start(following), -shift) ||
			!s.gaps.between(s.start(r), s.start(following), least-shift, most-shift) {
			return false
		}
	}
	return true
}

func (s *search) constrainChains() bool {
	for t, successors := range s.next {
		for _, successor := range successors {
			if !s.gaps.require(s.offset(t), s.offset(successor), s.minSuccessorGap(t)) {
				return false
			}
		}
	}
	for _, c := range s.Chains {
		first, last := c.Tasks[0], c.Tasks[len(c.Tasks)-1]
		least, most := time.Duration(0), c.Deadline-s.Tasks[last].Time
		if c.Exact {
			least = most
		}
		if !s.gaps.between(s.offset(first), s.offset(last), least, most) {
			return false
		}
	}
	return true
}

// listInstances lists the instances, the most frequent messages first, and their order on the air.
func (s *search) listInstances() {
	senders := s.senders()
	slices.SortStableFunc(senders, func(a, b int) int { return cmp.Compare(s.Tasks[a].Period, s.Tasks[b].Period) })
	first := map[int]int{}
	count := func(task int) int { return int(s.period / s.Tasks[task].Period) }
	for _, t := range senders {
		first[t] = len(s.instances)
		for k := range count(t) {
			s.instances = append(s.instances, instance{task: t, k: k})
		}
	}
	known := map[[3]int]bool{}
	precede := func(before, after, periods int) {
		if known[[3]int{before, after, periods}] {
			return
		}
		known[[3]int{before, after, periods}] = true
		n := count(before)
		for k := range n {
			s.order = append(s.order, precedence{
				before: first[before] + k,
				after:  first[after] + (k+periods)%n,
				rounds: 1 - (k+periods)/n*s.rounds,
			})
		}
	}
	for _, t := range senders {
		precede(t, t, 1)
	}
	for _, c := range s.Chains {
		if senders, periods := s.overlap(c); len(senders) > 0 {
			for i, t := range senders[1:] {
				precede(senders[i], t, 0)
			}
			precede(senders[len(senders)-1], senders[0], periods)
		}
	}
}

// done reports whether the budget is spent, or the search has the schedule that it wanted.
func (s *search) done() bool { return s.budget.spent() || s.best != nil && !s.shorten }

// branch tries each round for the instance that has the fewest rounds left to choose from.
func (s *search) branch(spans []span) {
	if !s.separateTasks() || !s.narrow(spans) || !s.mayImprove() {
		return
	}
	pick := -1
	for i, open := range spans {
		if !s.instances[i].assigned && (pick < 0 || open.last-open.first < spans[pick].last-spans[pick].first) {
			pick = i
		}
	}
	if pick < 0 {
		s.place()
		return
	}
	// One hyperperiod's rounds at a time, since a long deadline opens very many.
	for from := spans[pick].first; from <= spans[pick].last && !s.done(); from += s.rounds {
		for _, q := range s.candidates(pick, span{from, min(from+s.rounds-1, spans[pick].last)}) {
			mark := s.gaps.mark()
			if s.assign(pick, q) {
				narrowed := slices.Clone(spans)
				narrowed[pick] = span{q, q}
				s.branch(narrowed)
			}
			s.unassign(pick)
			s.gaps.undo(mark)
			if s.done() {
				return
			}
		}
	}
}

func (s *search) candidates(i int, open span) []int {
	var rounds []int
	for q := open.first; q <= open.last; q++ {
		if s.fits(i, q) {
			rounds = append(rounds, q)
		}
	}
	if s.spread {
		slices.SortStableFunc(rounds, func(a, b int) int {
			ra, _ := s.locate(a)
			rb, _ := s.locate(b)
			return cmp.Compare(s.length[ra], s.length[rb])
		})
	}
	return rounds
}

// narrow shrinks the spans to rounds that fit and keep the order, and reports whether none is empty.
func (s *search) narrow(spans []span) bool {
	for changed := true; changed; {
		for i := range spans {
			open := &spans[i]
			if !s.instances[i].assigned {
				for open.first <= open.last && !s.budget.spent() && !s.fits(i, open.first) {
					open.first++
				}
				for open.first < open.last && !s.budget.spent() && !s.fits(i, open.last) {
					open.last--
				}
			}
			if open.first > open.last || s.budget.spent() {
				return false
			}
		}
		changed = false
		s.budget.spend(3*len(s.order) + 2*len(spans))
		for _, p := range s.order {
			before, after := &spans[p.before], &spans[p.after]
			if after.first < before.first+p.rounds {
				after.first = before.first + p.rounds
				changed = true
			}
			if before.last > after.last-p.rounds {
				before.last = after.last - p.rounds
				changed = true
			}
		}
	}
	return true
}

// requirements returns the constraints of putting instance i into round number q. The round must be at
// least length long, start at least ready after the sender's offset, and end at least usable before each
// receiver's offset.
func (s *search) requirements(i, q int) (round int, ready, length, usable time.Duration) {
	in := s.instances[i]
	task := &s.Tasks[in.task]
	round, shift := s.locate(q)
	shift -= time.Duration(in.k) * task.Period
	return round, task.Time - shift, s.length[round] + s.Timing.SlotCost(task.Sends), shift
}

// fits reports whether the constraints so far leave room for an instance in round number q.
func (s *search) fits(i, q int) bool {
	s.budget.spend(30)
	task := s.instances[i].task
	round, ready, length, usable := s.requirements(i, q)
	if s.MaxSlots > 0 && len(s.carried[round]) >= s.MaxSlots {
		return false
	}
	g := s.gaps
	sender := s.offset(task)
	start, end := s.start(round), s.end(round)
	if !g.allows(sender, start, ready) || !g.allows(start, end, length) || !g.allows(sender, end, ready+length) {
		return false
	}
	for _, t := range s.next[task] {
		receiver := s.offset(t)
		if !g.allows(end, receiver, usable) ||
			!g.allows(start, receiver, length+usable) ||
			!g.allows(sender, receiver, ready+length+usable) {
			return false
		}
	}
	return !slices.ContainsFunc(s.carried[round], func(other int) bool { return s.instances[other].task == task })
}

// assign puts an instance into round number q. The caller must call unassign later, even if assign fails.
func (s *search) assign(i, q int) bool {
	in := &s.instances[i]
	round, ready, length, usable := s.requirements(i, q)
	in.round = q
	in.assigned = true
	s.length[round] = length
	s.carried[round] = append(s.carried[round], i)
	ok := s.gaps.require(s.start(round), s.end(round), length) &&
		s.gaps.require(s.offset(in.task), s.start(round), ready)
	for _, t := range s.next[in.task] {
		ok = ok && s.gaps.require(s.end(round), s.offset(t), usable)
	}
	return ok
}

func (s *search) unassign(i int) {
	in := &s.instances[i]
	round, _ := s.locate(in.round)
	in.assigned = false
	s.length[round] -= s.Timing.SlotCost(s.Tasks[in.task].Sends)
	s.carried[round] = s.carried[round][:len(s.carried[round])-1]
}
