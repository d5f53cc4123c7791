package host

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/floodloop/floodloop/internal/property"
	"github.com/floodloop/floodloop/internal/vtime"
)

func TestADeferringHostKeepsTheDefinitionOfAverageDwellTime(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		modes := testModes()
		rule := Dwell{Steps: rapid.Int64Range(1, 12).Draw(t, "steps"), Chatter: rapid.Int64Range(1, 3).Draw(t, "chatter")}
		for _, m := range modes {
			rule.Intervals = append(rule.Intervals, m.Period) // so a step is a round
		}
		rounds := rapid.IntRange(1, 3).Draw(t, "rounds")
		h := New(
			modes,
			0,
			Orders{[]Request{{vtime.Series{Every: time.Millisecond, Until: vtime.Never}, []int{1, 2, 0}, rounds, nil}}, []Dwell{rule}},
		)
		var changes []int64
		for range 300 {
			if b := h.Begin(); b.Changes() {
				changes = append(changes, b.Round)
			}
		}
		for i, from := range changes {
			for j, to := range changes[i:] {
				if (int64(j+1)-rule.Chatter)*rule.Steps > to-from {
					t.Fatalf("%d changes from round %d to %d", j+1, from, to)
				}
			}
		}
		// And it defers no longer than it must.
		if last := len(changes) - 1; changes[last]-changes[last-1] != max(rule.Steps, int64(rounds)+1) {
			t.Fatalf("changes in rounds %v", changes)
		}
	})
}
