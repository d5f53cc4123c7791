package vtime

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/floodloop/floodloop/internal/property"
)

func TestAnAgendaAgreesWithAskingEveryWindow(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		span := func(most int, name string) time.Duration { return time.Duration(rapid.IntRange(0, most).Draw(t, name)) }
		windows := map[int]Window{}
		for i := range rapid.IntRange(0, 8).Draw(t, "windows") {
			windows[i] = Window{Series{span(40, "at"), span(9, "every"), span(80, "until")}, span(12, "for")}
		}
		agenda := NewAgenda(windows)
		before := -Never
		for now := time.Duration(-1); now < 100; now += 1 + span(15, "step") {
			var open, changed []int
			until := Never
			for i := range len(windows) {
				if _, isOpen := windows[i].Open(now); isOpen {
					open = append(open, i)
				}
				if before == -Never || windows[i].NextEdge(before) <= now {
					changed = append(changed, i)
				}
				until = min(until, windows[i].NextEdge(now))
			}
			if got := agenda.Advance(now); !slices.Equal(got, changed) || !slices.Equal(agenda.Open(), open) || agenda.Until() != until {
				t.Fatalf("at %d: %v changed and %v are open until %d; want %v, %v and %d",
					now, got, agenda.Open(), agenda.Until(), changed, open, until)
			}
			before = now
		}
	})
}
