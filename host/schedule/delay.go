package schedule

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// totalDelay is the sum of the chains' end-to-end delays.
func (s *Schedule) totalDelay() time.Duration {
	var total time.Duration
	for _, c := range s.Chains {
		total += s.Delay(c)
	}
	return total
}

// shortestDelays returns the least sum of delays that the constraints so far allow.
//
// Minimising a sum of differences under difference constraints is a linear program. Its dual is a
// maximum-weight matching of the chains' first tasks to their last ones, weighted by the least gap between
// the two. A solution is optimal if and only if every matched gap is at its least.
func (s *search) shortestDelays() (total time.Duration, matched [][2]int) {
	first := func(c int) int { return s.offset(s.Chains[c].Tasks[0]) }
	last := func(c int) int { return s.offset(s.Chains[c].Tasks[len(s.Chains[c].Tasks)-1]) }
	n := len(s.Chains)
	s.budget.spend(2 * n * n * n)
	cost := func(i, j int) time.Duration { return -s.gaps.least(first(i), last(j)) }
	for j, i := range cheapestMatching(n, cost) {
		total += s.gaps.least(first(i), last(j)) + s.Tasks[last(j)-s.offset(0)].Time
		matched = append(matched, [2]int{first(i), last(j)})
	}
	return total, matched
}

// mayImprove reports whether this branch may still hold a better schedule than the best so far.
func (s *search) mayImprove() bool {
	if s.best == nil {
		return true
	}
	total, _ := s.shortestDelays()
	return total < s.bestDelay
}

// pinShortestDelays leaves only the solutions with the least sum of delays.
func (s *search) pinShortestDelays() {
	_, matched := s.shortestDelays()
	for _, pair := range matched {
		s.gaps.require(pair[1], pair[0], -s.gaps.least(pair[0], pair[1]))
	}
}

// cheapestMatching returns for each column the row matched to it, by the Hungarian method with
// shortest augmenting paths (Jonker and Volgenant, Computing 1987).
func cheapestMatching(n int, cost func(row, column int) time.Duration) []int {
	const free = -1
	rowOf := slices.Repeat([]int{free}, n+1) // column n is where each path begins
	rowPrice, columnPrice := make([]time.Duration, n), make([]time.Duration, n+1)
	for row := range n {
		rowOf[n] = row
		slack := slices.Repeat([]time.Duration{vtime.Never}, n)
		via := make([]int, n)
		reached := make([]bool, n+1)
		column := n
		for rowOf[column] != free {
			reached[column] = true
			from := rowOf[column]
			nearest := free
			for j := range n {
				if reached[j] {
					continue
				}
				if reduced := cost(from, j) - rowPrice[from] - columnPrice[j]; reduced < slack[j] {
					slack[j] = reduced
					via[j] = column
				}
				if nearest == free || slack[j] < slack[nearest] {
					nearest = j
				}
			}
			step := slack[nearest]
			for j := range reached {
				if reached[j] {
					rowPrice[rowOf[j]] += step
					columnPrice[j] -= step
				} else {
					slack[j] -= step
				}
			}
			column = nearest
		}
		for ; column != n; column = via[column] {
			rowOf[column] = rowOf[via[column]]
		}
	}
	return rowOf[:n]
}
