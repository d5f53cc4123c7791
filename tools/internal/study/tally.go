package study

import "time"

// tally counts what happened in some episodes. It holds only counts, so they add up the same in any order.
type tally struct {
	Duration time.Duration `json:"duration_ns"`
	Changes  int64         `json:"changes"`
	Missed   int64         `json:"missed"`
	Unheard  int64         `json:"missed_by_all"`
	Waited   int64         `json:"waited"`
	Rejoins  int64         `json:"rejoins"`
	Restarts int64         `json:"host_restarts"`

	Failovers int64 `json:"failovers"`
	Yields    int64 `json:"yields"`
	Triggered int64 `json:"triggered"`

	Pairs      map[int]int64    `json:"pairs"` // by from · modes + to
	Faults     map[string]int64 `json:"faults"`
	Overlaps   map[string]int64 `json:"during_countdown"`
	Falls      map[string]int64 `json:"falls"`
	Invariants map[string]int64 `json:"invariants"`
	// The keys of these two are made by pairKey.
	Transitions map[string]int64 `json:"transitions"`
	Moments     map[string]int64 `json:"moments"`

	// These are by the countdown's length r, for the changes that met no fault other than independent loss.
	FaultFree        map[int]int64 `json:"calm"`
	FaultFreeMissed  map[int]int64 `json:"calm_missed"`
	FaultFreeUnheard map[int]int64 `json:"calm_unheard"`
}

func newTally() *tally {
	return &tally{
		Pairs:            map[int]int64{},
		Faults:           map[string]int64{},
		Overlaps:         map[string]int64{},
		Falls:            map[string]int64{},
		Invariants:       map[string]int64{},
		Transitions:      map[string]int64{},
		Moments:          map[string]int64{},
		FaultFree:        map[int]int64{},
		FaultFreeMissed:  map[int]int64{},
		FaultFreeUnheard: map[int]int64{},
	}
}

func addCounts[K comparable](sum, more map[K]int64) {
	for key, count := range more {
		sum[key] += count
	}
}

func (t *tally) add(o *tally) {
	t.Duration += o.Duration
	t.Changes += o.Changes
	t.Missed += o.Missed
	t.Unheard += o.Unheard
	t.Waited += o.Waited
	t.Rejoins += o.Rejoins
	t.Restarts += o.Restarts
	t.Failovers += o.Failovers
	t.Yields += o.Yields
	t.Triggered += o.Triggered
	addCounts(t.Transitions, o.Transitions)
	addCounts(t.Moments, o.Moments)
	addCounts(t.Pairs, o.Pairs)
	addCounts(t.Faults, o.Faults)
	addCounts(t.Overlaps, o.Overlaps)
	addCounts(t.Falls, o.Falls)
	addCounts(t.Invariants, o.Invariants)
	addCounts(t.FaultFree, o.FaultFree)
	addCounts(t.FaultFreeMissed, o.FaultFreeMissed)
	addCounts(t.FaultFreeUnheard, o.FaultFreeUnheard)
}

// pairKey joins the names of two states, or those of a moment and a kind of fault.
func pairKey(first, second string) string { return first + " " + second }
