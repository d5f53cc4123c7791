package explore

import (
	"slices"
	"testing"
)

func TestEachSequenceOfChoicesComesOnce(t *testing.T) {
	var c choices
	var got [][]int
	for m, more := move(0), true; more; m, more = c.nextMove() {
		// The first choice says how many choices of two options follow.
		c.begin(m)
		sequence := []int{c.choose(3)}
		for range sequence[0] {
			sequence = append(sequence, c.choose(2))
		}
		got = append(got, sequence)
	}
	want := [][]int{{0}, {1, 0}, {1, 1}, {2, 0, 0}, {2, 0, 1}, {2, 1, 0}, {2, 1, 1}}
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
}
