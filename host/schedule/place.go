package schedule

import (
	"cmp"
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// interleavings are the ways in which two tasks can share a processor. In interleaving k, the second task
// starts between k·width + low and k·width + high after the first, where width is the greatest common
// divisor of their periods.
type interleavings struct {
	a, b             int // the points in time of the two tasks' offsets
	width, low, high time.Duration
	first, last      int64 // the values of k that the constraints leave open
}

func (s *search) interleavings(pair [2]int) interleavings {
	a, b := &s.Tasks[pair[0]], &s.Tasks[pair[1]]
	l := interleavings{a: s.offset(pair[0]), b: s.offset(pair[1]), width: vtime.GCD(a.Period, b.Period), low: a.Time}
	l.high = l.width - b.Time
	l.first = vtime.CeilDiv(s.gaps.least(l.a, l.b)-l.high, l.width)
	l.last = vtime.FloorDiv(s.gaps.most(l.a, l.b)-l.low, l.width)
	s.budget.spend(25)
	return l
}

func (s *search) keepWithin(l interleavings, first, last int64) bool {
	return first <= last && s.gaps.between(l.a, l.b, time.Duration(first)*l.width+l.low, time.Duration(last)*l.width+l.high)
}

// separateTasks cuts off the offsets at the ends of their ranges at which two tasks would overlap.
func (s *search) separateTasks() bool {
	for _, pair := range s.pairs {
		l := s.interleavings(pair)
		if !s.keepWithin(l, l.first, l.last) {
			return false
		}
	}
	return true
}

// place picks times for a complete assignment of messages. Where two tasks then overlap, it
// branches over their interleavings, the nearest first.
func (s *search) place() {
	times := s.pickTimes()
	for _, pair := range s.pairs {
		l := s.interleavings(pair)
		apart := times[l.b] - times[l.a]
		nearest := vtime.FloorDiv(apart, l.width)
		if phase := apart - time.Duration(nearest)*l.width; l.low <= phase && phase <= l.high {
			continue
		}
		nearest = min(max(nearest, l.first), l.last)
		for away := int64(0); (nearest-away >= l.first || nearest+away <= l.last) && !s.done(); away++ {
			for _, k := range slices.Compact([]int64{nearest + away, nearest - away}) {
				mark := s.gaps.mark()
				allowed := l.first <= k && k <= l.last
				if allowed && !s.done() && s.keepWithin(l, k, k) && s.separateTasks() && s.mayImprove() {
					s.place()
				}
				s.gaps.undo(mark)
			}
		}
		return
	}
	if found := s.assemble(times); found != nil {
		s.best = found
		s.bestDelay = found.totalDelay()
	}
}

// pickTimes returns a solution of the constraints: rounds evenly spread, the first task of a chain
// as late as it can be, and the others as early.
func (s *search) pickTimes() []time.Duration {
	if s.shorten {
		mark := s.gaps.mark()
		defer s.gaps.undo(mark)
		s.pinShortestDelays()
	}
	follows := make([]bool, len(s.Tasks))
	for _, successors := range s.next {
		for _, t := range successors {
			follows[t] = true
		}
	}
	times := make([]time.Duration, s.gaps.n)
	s.budget.spend(s.gaps.n * s.gaps.n)
	for point := 1; point < len(times); point++ {
		earliest, latest := unbounded, -unbounded
		for fixed, at := range times[:point] {
			if least := s.gaps.least(fixed, point); least != unbounded {
				earliest = max(earliest, at+least)
			}
			if most := s.gaps.most(fixed, point); most != -unbounded {
				latest = min(latest, at+most)
			}
		}
		switch task := point - s.offset(0); {
		case earliest == unbounded: // the unused end point of a search with no rounds
		case task < 0 && point == s.start(point/2):
			times[point] = s.pickStart(point/2, earliest, latest)
		case task >= 0 && !follows[task] && s.Tasks[task].Sends > 0:
			times[point] = latest
		default:
			times[point] = earliest
		}
	}
	return times
}

func (s *search) pickStart(round int, earliest, latest time.Duration) time.Duration {
	even := (s.period / time.Duration(s.rounds) * time.Duration(round)).Round(time.Microsecond)
	at := min(max(even, earliest), latest)
	if s.sparse {
		// Prefer a multiple of the beacon period: a round at any other time costs one more beacon.
		for _, aligned := range []time.Duration{at.Truncate(s.BeaconPeriod), at.Truncate(s.BeaconPeriod) + s.BeaconPeriod} {
			if earliest <= aligned && aligned <= latest {
				return aligned
			}
		}
	}
	return at
}

// assemble builds the schedule, with instances numbered so that each group of tasks begins
// within its first period.
func (s *search) assemble(times []time.Duration) *Schedule {
	offsets := slices.Clone(times[s.offset(0):])
	groups := s.groups()
	earliest := slices.Repeat([]time.Duration{vtime.Never}, len(offsets))
	for t, group := range groups {
		earliest[group] = min(earliest[group], offsets[t])
	}
	skipped := func(task int) int64 { return vtime.FloorDiv(earliest[groups[task]], s.Tasks[task].Period) }
	for t := range offsets {
		offsets[t] -= time.Duration(skipped(t)) * s.Tasks[t].Period
	}

	found := &Schedule{Problem: *s.Problem, Period: s.period, Offsets: offsets}
	for r, carried := range s.carried {
		round := Round{Start: times[s.start(r)], Length: s.length[r]}
		for _, i := range carried {
			in := s.instances[i]
			_, shift := s.locate(in.round)
			number := int64(in.k) - int64(shift/s.Tasks[in.task].Period) + skipped(in.task)
			round.Slots = append(round.Slots, Slot{Task: in.task, Instance: number})
		}
		slices.SortFunc(round.Slots, func(a, b Slot) int { return cmp.Compare(a.Task, b.Task) })
		found.Rounds = append(found.Rounds, round)
	}
	if s.sparse && !found.fillWithBeacons() {
		return nil
	}
	return found
}

// fillWithBeacons adds the fewest empty rounds that keep the beacon period, if there is room for them.
func (s *Schedule) fillWithBeacons() bool {
	var filled []Round
	empty := s.Timing.Round()
	for r, round := range s.Rounds {
		next := s.RoundStart(int64(r + 1))
		filled = append(filled, round)
		for missing := vtime.CeilDiv(next-round.Start, s.BeaconPeriod) - 1; missing > 0; missing-- {
			last := filled[len(filled)-1]
			start := min(last.Start+s.BeaconPeriod, next-time.Duration(missing)*empty)
			if start < last.Start+last.Length {
				return false
			}
			filled = append(filled, Round{Start: start, Length: empty})
		}
	}
	s.Rounds = filled
	return true
}
