package faults

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/internal/vtime"
)

// Drops follows the plan's drops from round to round. It is the same on every worker.
type Drops struct {
	Scanned, Until time.Duration // Open holds between these; Scanned is one past the last scan
	Open           []int         // the faults that discard at random
	Bursts         []burst

	agenda *vtime.Agenda // nil at first, and after a snapshot
}

type burst struct{ Fault, RoundsLeft int }

// Begin works out which drops apply in the round that starts now.
func (d *Drops) Begin(plan *plans.Plan, now time.Duration) {
	for i := range d.Bursts {
		d.Bursts[i].RoundsLeft--
	}
	if now >= d.Until {
		if d.agenda == nil {
			d.agenda = agenda(plan, plans.Drop)
		}
		for _, i := range d.agenda.Advance(now) {
			if f := &plan.Faults[i]; f.Burst > 0 && f.Count(now) > f.Count(d.Scanned-1) {
				d.Bursts = append(d.Bursts, burst{i, f.Burst})
			}
		}
		d.Scanned = now + 1
		d.Open, d.Until = d.agenda.Open(), d.agenda.Until()
	}
	d.Bursts = slices.DeleteFunc(d.Bursts, func(b burst) bool { return b.RoundsLeft == 0 })
}

// DropKeys returns each drop's key. It goes by the drop's time rather than its place in the list, so
// that taking other faults away leaves its losses as they were.
func DropKeys(plan *plans.Plan) []draw.Key {
	keys, together := make([]draw.Key, len(plan.Faults)), map[time.Duration]int64{}
	for i, f := range plan.Faults {
		if f.Probability > 0 {
			keys[i] = draw.New(plan.Seed, draw.Drop).With(int64(f.At)).With(together[f.At])
			together[f.At]++
		}
	}
	return keys
}

// Discards reports whether a node throws away what it received in a slot, 0 being the beacon's.
func (d *Drops) Discards(plan *plans.Plan, keys []draw.Key, node int, round int64, slot int) bool {
	applies := func(f *plans.Fault) bool { return (slot > 0 || f.Beacons) && f.Hits(node) }
	for _, b := range d.Bursts {
		if applies(&plan.Faults[b.Fault]) {
			return true
		}
	}
	for _, i := range d.Open {
		if f := &plan.Faults[i]; applies(f) && keys[i].With(int64(node)).With(round).With(int64(slot)).Uniform() < f.Probability {
			return true
		}
	}
	return false
}

// Undo takes back what Begin has taken from the bursts, so that it can be called again for the same round.
func (d *Drops) Undo() {
	for i := range d.Bursts {
		d.Bursts[i].RoundsLeft++
	}
}
