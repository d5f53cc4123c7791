package study

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// shrinker makes an episode smaller for as long as it breaks the same invariant.
type shrinker struct {
	ctx       context.Context
	options   Options
	invariant string

	smallest *planner.Setup // it ends just after its violation
	found    actors.Event
	err      error
}

// reproducer returns a small scenario file in which an ordinary run meets a violation.
func (g *episodeGenerator) reproducer(ctx context.Context, v SoakViolation, options Options) ([]byte, error) {
	episode, err := g.episode(v.Episode)
	if err != nil {
		return nil, err
	}
	s := &shrinker{ctx: ctx, options: options, invariant: v.Invariant, smallest: episode}
	s.try(episode.Scenario.Events)
	s.dropEvents()
	s.simplifyEvents()
	s.dropEvents()
	s.simplifyEvents()
	s.moveEarlier()
	if s.err != nil {
		return nil, s.err
	}

	small := *s.smallest.Scenario
	small.Soak, small.Sweep = nil, nil
	text := small.YAML()
	// Users run the file, so check that the file itself reproduces the violation.
	reread, err := scenario.Parse(textfile.File{Name: "the reproducer", Text: string(text)}, nil)
	if err != nil {
		return nil, err
	}
	setup, err := planner.Plan(reread)
	if err != nil {
		return nil, err
	}
	if !s.breaks(setup) && s.err == nil {
		s.err = fmt.Errorf("the violation of %s in episode %d does not come back from a file, which is a defect of the emulator",
			v.Invariant, v.Episode)
	}
	head := fmt.Sprintf("# Running this breaks the invariant %s at %v. It is episode %d of a soak, shrunk.\n",
		v.Invariant, s.found.At, v.Episode)
	return append([]byte(head), text...), s.err
}

func (s *shrinker) breaks(setup *planner.Setup) (broken bool) {
	if s.err != nil {
		return false
	}
	s.err = emulate(s.ctx, setup.Plan, s.options, func(r *actors.Report) bool {
		if i := slices.IndexFunc(r.Events, func(e actors.Event) bool { return e.Invariant == s.invariant }); i >= 0 {
			broken, s.found = true, r.Events[i]
		}
		return broken
	})
	return broken
}

// try keeps a list of events if it still breaks the invariant, and cuts off all that comes after that.
func (s *shrinker) try(events []scenario.Event) bool {
	// Without some events, the violation may come a little later than it did.
	const slack = time.Second
	from := s.smallest.Scenario
	trial, err := s.smallest.Variant(from.Seed, from.Duration+slack, events)
	if err != nil || !s.breaks(trial) {
		return false
	}
	end := s.found.At.Truncate(100*time.Millisecond) + 100*time.Millisecond
	// A node that joins is off from the start, so that event counts however late it is.
	tooLate := func(e scenario.Event) bool { return e.At != nil && *e.At > s.found.At && e.Join == nil }
	events = slices.DeleteFunc(slices.Clone(events), tooLate)
	trial, s.err = s.smallest.Variant(from.Seed, end, events)
	if s.err == nil {
		s.smallest = trial
	}
	return s.err == nil
}

// dropEvents is delta debugging (Zeller and Hildebrandt, IEEE TSE 2002): it takes away halves,
// quarters and so on, until no single event can go.
func (s *shrinker) dropEvents() {
	events := func() []scenario.Event { return s.smallest.Scenario.Events }
	for size, dropped := max(1, len(events())/2), true; size > 1 || dropped; size = max(1, size/2) {
		dropped = size > 1 // so that a pass over single events always follows
		for from := 0; from < len(events()); {
			if s.try(slices.Concat(events()[:from], events()[min(from+size, len(events())):])) {
				dropped = true
			} else {
				from += size
			}
		}
	}
}

// simplifyEvents tries to remove each event's repeats, to cut each countdown to one round, and to start each fault at time 0.
func (s *shrinker) simplifyEvents() {
	for _, simplify := range []func(*scenario.Event){
		func(e *scenario.Event) {
			e.Mode = e.Mode[:min(len(e.Mode), 1)]
			e.Every, e.Until = 0, nil
		},
		func(e *scenario.Event) { e.Rounds = min(e.Rounds, 1) },
		func(e *scenario.Event) {
			if len(e.Mode) == 0 {
				e.At = new(time.Duration)
			}
		},
	} {
		for i := range s.smallest.Scenario.Events {
			events := slices.Clone(s.smallest.Scenario.Events)
			if i >= len(events) {
				break // an earlier violation has cut the list short
			}
			simplify(&events[i])
			if !reflect.DeepEqual(events, s.smallest.Scenario.Events) {
				s.try(events)
			}
		}
	}
}

// moveEarlier shortens the wait before each event, and with it all that follow.
func (s *shrinker) moveEarlier() {
	const shortest = 200 * time.Millisecond
	for before := time.Duration(0); s.err == nil; {
		next := s.smallest.Scenario.Duration
		for _, e := range s.smallest.Scenario.Events {
			if e.At != nil && *e.At > before {
				next = min(next, *e.At)
			}
		}
		if next >= s.smallest.Scenario.Duration {
			return
		}
		for _, saved := range []time.Duration{next - before - shortest, (next - before) / 2} {
			saved = saved.Truncate(time.Millisecond)
			events := slices.Clone(s.smallest.Scenario.Events)
			for i, e := range events {
				if e.At != nil && *e.At >= next {
					events[i].At = new(*e.At - saved)
				}
			}
			if next-before > shortest && s.try(events) {
				next -= saved
				break
			}
		}
		before = next
	}
}
