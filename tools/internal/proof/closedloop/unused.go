package closedloop

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/moment"
)

// dropUnused removes from the state between two steps each variable that is overwritten before anything
// reads it. That changes no result, and about halves the size.
func dropUnused(loop *moment.Restarted) {
	used := usedVariables(loop)
	for i, s := range loop.Steps {
		before, after := used[i], used[following(loop, i)]
		step := moment.Step{A: pick(s.A, after, before), Noise: pick(s.Noise, after, after)}
		if s.Cov != nil {
			step.In, step.Out, step.Cov = pick(s.In, nil, before), pick(s.Out, after, nil), s.Cov
		}
		loop.Steps[i] = step
	}
	for i, e := range loop.Exits {
		loop.Exits[i].Step.A = pick(e.Step.A, nil, used[e.After])
	}
}

// following returns the step that comes after one.
func following(loop *moment.Restarted, step int) int {
	if step == len(loop.Steps)-1 {
		return loop.Repeat
	}
	return step + 1
}

// usedVariables says for the state before each step which variables can reach an exit.
func usedVariables(loop *moment.Restarted) [][]bool {
	used := make([][]bool, len(loop.Steps))
	for i, s := range loop.Steps {
		_, count := s.A.Dims()
		used[i] = slices.Repeat([]bool{i == 0}, count) // w stays whole
	}
	for _, e := range loop.Exits {
		markColumns(used[e.After], e.Step.A, nil)
	}
	for grown := true; grown; {
		grown = false
		for i, s := range slices.Backward(loop.Steps) {
			grown = markColumns(used[i], s.A, used[following(loop, i)]) || grown
			if s.Cov != nil {
				grown = markColumns(used[i], s.In, nil) || grown
			}
		}
	}
	return used
}

// markColumns marks the columns that are not zero in the chosen rows, or in any if rows is nil. It reports whether a mark is new.
func markColumns(marks []bool, m *mat.Dense, rows []bool) bool {
	grown := false
	for i := range m.RawMatrix().Rows {
		if rows != nil && !rows[i] {
			continue
		}
		for j, x := range m.RawRowView(i) {
			if x != 0 && !marks[j] {
				marks[j], grown = true, true
			}
		}
	}
	return grown
}

// pick returns some rows and columns of a matrix, which may be nil. A nil choice is all of them.
func pick(m *mat.Dense, rows, columns []bool) *mat.Dense {
	if m == nil {
		return nil
	}
	var entries []float64
	height := 0
	for i := range m.RawMatrix().Rows {
		if rows != nil && !rows[i] {
			continue
		}
		height++
		for j, x := range m.RawRowView(i) {
			if columns == nil || columns[j] {
				entries = append(entries, x)
			}
		}
	}
	return mat.NewDense(height, len(entries)/height, entries)
}
