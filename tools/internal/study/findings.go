package study

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// outcome is what an episode, or a trial of the shrinker, has shown.
type outcome struct {
	*observer
	digest    string
	violation *result.Violation // the first
}

// play runs an episode. A defect ends it, and counts as a violation. The checkpoint may be nil.
func (g *episodeGenerator) play(ctx context.Context, plan *actors.Plan, options Options, c *Checkpoint) (*outcome, error) {
	var last *reports.Defect
	shortened := *plan
	// A run that fails has not reported what came just before. So it is run again, to just before the defect,
	// which also makes the result the same however the reports have fallen.
	for back := time.Duration(1); ; back *= 2 {
		o, err := g.playToEnd(ctx, &shortened, options, c)
		defect, is := errors.AsType[*reports.Defect](err)
		if !is {
			if err == nil && last != nil {
				o.addDefect(last)
			}
			return o, err
		}
		last, c = defect, nil
		if shortened.Duration == 0 {
			o = &outcome{observer: newObserver(&shortened, g.provenStay), digest: "0"}
			o.addDefect(last)
			return o, nil
		}
		shortened.Duration = max(0, min(defect.At, shortened.Duration-back*time.Millisecond))
	}
}

func (g *episodeGenerator) playToEnd(ctx context.Context, plan *actors.Plan, options Options, c *Checkpoint) (o *outcome, err error) {
	o = &outcome{observer: newObserver(plan, g.provenStay)}
	defer func() {
		if reason := recover(); reason != nil {
			cause := fmt.Errorf("summing the run up panicked: %v", reason)
			err = &reports.Defect{Invariant: reports.Panic, At: plan.Duration, Node: -1, Err: cause}
		}
	}()
	summary, err := emulateFrom(ctx, plan, options, c, o.observer)
	if err != nil {
		return nil, err
	}
	o.digest = summary.Digest
	if len(summary.Violations) > 0 {
		o.violation = &summary.Violations[0]
	}
	return o, nil
}

func (o *outcome) addDefect(d *reports.Defect) {
	e := actors.Event{At: d.At, Kind: actors.Violation, Node: d.Node, Invariant: d.Invariant}
	if e.Node < 0 {
		e.Node = o.buses[0].plan.Host
	}
	e.Detail, _, _ = strings.Cut(d.Error(), "\n") // a stack follows, which the reproducer shows
	o.see(e)
	if o.violation == nil {
		label := o.plan.Network.Nodes[e.Node]
		o.violation = &result.Violation{Invariant: e.Invariant, TimeS: vtime.Seconds(e.At), Node: label, Detail: e.Detail}
	}
}

// first returns the first violation of an invariant.
func (o *outcome) first(invariant string) (e actors.Event, found bool) {
	i := slices.IndexFunc(o.firsts, func(e actors.Event) bool { return e.Invariant == invariant })
	if i < 0 {
		return e, false
	}
	return o.firsts[i], true
}
