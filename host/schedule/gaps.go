package schedule

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

const (
	unbounded = -vtime.Never
	// maxTrail bounds the undo log, and so the memory of a search. A search that reaches it ends as if its budget were spent.
	maxTrail = 1 << 23
)

// budget counts the steps that a search may still take. Steps stand in for seconds, so that a limit
// ends a search at the same point on every machine.
type budget struct{ left int64 }

func (b *budget) spend(steps int) { b.left -= int64(steps) }
func (b *budget) spent() bool     { return b.left <= 0 }

// gaps is a system of difference constraints over points in time, kept closed: least(a, b) is the
// tightest lower bound on b − a that the constraints imply. In a closed system any value within a
// point's bounds extends to a solution (Dechter, Meiri and Pearl, Artificial Intelligence 1991).
type gaps struct {
	n      int
	matrix []time.Duration
	trail  []overwritten // the undo log
	marked bool          // mark has been called; changes before that are never undone, and need no log
	budget *budget

	columns []int // scratch space of require
}

type overwritten struct {
	cell int
	was  time.Duration
}

func newGaps(points int, b *budget) *gaps {
	g := &gaps{n: points, matrix: slices.Repeat([]time.Duration{unbounded}, points*points), budget: b}
	for i := range points {
		g.matrix[i*points+i] = 0
	}
	b.spend(points * points)
	return g
}

func (g *gaps) least(a, b int) time.Duration { return g.matrix[a*g.n+b] }

func (g *gaps) most(a, b int) time.Duration { return -g.least(b, a) }

// allows reports whether b − a can be as large as gap.
func (g *gaps) allows(a, b int, gap time.Duration) bool { return gap <= g.most(a, b) }

// require adds b − a ≥ gap, and reports whether the system still has a solution.
func (g *gaps) require(a, b int, gap time.Duration) bool {
	if gap <= g.least(a, b) {
		return true
	}
	if !g.allows(a, b, gap) {
		return false
	}
	// Only a pair (i, j) for which both i to b and a to j get tighter can change.
	fromB := g.matrix[b*g.n : (b+1)*g.n]
	g.columns = g.columns[:0]
	for j, onward := range fromB {
		if onward != unbounded && gap+onward > g.least(a, j) {
			g.columns = append(g.columns, j)
		}
	}
	g.budget.spend(4 * g.n)
	for i := range g.n {
		row := g.matrix[i*g.n : (i+1)*g.n]
		if row[a] == unbounded || row[a]+gap <= row[b] {
			continue
		}
		toB := row[a] + gap
		for _, j := range g.columns {
			if tighter := toB + fromB[j]; tighter > row[j] {
				if g.marked {
					g.trail = append(g.trail, overwritten{i*g.n + j, row[j]})
				}
				row[j] = tighter
			}
		}
		g.budget.spend(3 * len(g.columns))
	}
	if len(g.trail) > maxTrail {
		g.budget.left = min(g.budget.left, 0)
	}
	return true
}

// between adds low ≤ b − a ≤ high.
func (g *gaps) between(a, b int, low, high time.Duration) bool {
	return g.require(a, b, low) && g.require(b, a, -high)
}

// mark returns a position in the undo log, which undo can go back to.
func (g *gaps) mark() int {
	g.marked = true
	return len(g.trail)
}

func (g *gaps) undo(mark int) {
	for _, o := range slices.Backward(g.trail[mark:]) {
		g.matrix[o.cell] = o.was
	}
	g.trail = g.trail[:mark]
}
