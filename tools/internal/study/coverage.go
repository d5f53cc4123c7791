package study

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/plant"
)

// causeWindow is how far back the cause of a plant's failure is looked for.
const causeWindow = 3 * time.Second

// tally counts what happened in some episodes. It holds only counts, so they add up the same in any order.
type tally struct {
	Duration time.Duration `json:"duration_ns"`
	Changes  int64         `json:"changes"`
	Missed   int64         `json:"missed"`
	Unheard  int64         `json:"missed_by_all"`
	Waited   int64         `json:"waited"`
	Rejoins  int64         `json:"rejoins"`
	Restarts int64         `json:"host_restarts"`

	Pairs      map[int]int64    `json:"pairs"` // by from · modes + to
	Faults     map[string]int64 `json:"faults"`
	Overlaps   map[string]int64 `json:"during_countdown"`
	Falls      map[string]int64 `json:"falls"`
	Invariants map[string]int64 `json:"invariants"`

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
	addCounts(t.Pairs, o.Pairs)
	addCounts(t.Faults, o.Faults)
	addCounts(t.Overlaps, o.Overlaps)
	addCounts(t.Falls, o.Falls)
	addCounts(t.Invariants, o.Invariants)
	addCounts(t.FaultFree, o.FaultFree)
	addCounts(t.FaultFreeMissed, o.FaultFreeMissed)
	addCounts(t.FaultFreeUnheard, o.FaultFreeUnheard)
}

// observer follows one episode's events.
type observer struct {
	*tally
	plan  *actors.Plan
	round time.Duration // the longest time from one round to the next

	buses []observedBus
}

type observedBus struct {
	plan *actors.Plan
	busHistory
}

// busHistory is the mode of each host of a bus, and when it last saw a request and a change.
type busHistory struct {
	Modes              map[int]int // by node
	Requested, Changed time.Duration
}

func newObserver(plan *actors.Plan) *observer {
	o := &observer{tally: newTally(), plan: plan}
	for _, bus := range plan.EachBus() {
		o.buses = append(o.buses, observedBus{bus, busHistory{Modes: map[int]int{bus.Host: plan.StartMode}, Changed: -vtime.Never}})
	}
	o.Duration = plan.Duration
	for _, m := range plan.Programs() {
		o.round = max(o.round, m.Schedule.BeaconPeriod)
	}
	for i := range plan.Faults {
		f := &plan.Faults[i]
		if f.At < plan.Duration && !o.background(f) {
			o.Faults[o.name(f)] += f.Count(plan.Duration - 1)
		}
	}
	return o
}

// background reports whether a fault is the same independent loss for all nodes and all the time.
func (o *observer) background(f *actors.Fault) bool {
	return f.Kind == actors.Drop && f.At == 0 && f.For >= o.plan.Duration && len(f.Nodes) == 0
}

// name is a fault's key in the soak's mix, where it has one.
func (o *observer) name(f *actors.Fault) string {
	switch {
	case f.Kind == actors.Crash && slices.ContainsFunc(o.buses, func(b observedBus) bool { return f.Hits(b.plan.Host) }):
		return "host_crash"
	case f.Burst > 0:
		return "burst"
	case f.Kind == actors.Drop && f.Beacons:
		return "beacon_loss"
	}
	return f.Kind.String()
}

// overlap returns for how long a fault acted between two times, or a negative time if it did not.
// A fault can reach into the round after it ends, and a burst is taken at its longest.
func (o *observer) overlap(f *actors.Fault, from, to time.Duration) time.Duration {
	if f.Count(to) == 0 || o.background(f) {
		return -1
	}
	since, _ := f.Open(to)
	return min(since+f.For+time.Duration(1+f.Burst)*o.round, to) - max(since, from)
}

func (o *observer) see(e actors.Event) {
	bus := &o.buses[e.Bus]
	switch e.Kind {
	case actors.ModeRequested:
		bus.Requested = e.At
		if e.Due <= bus.Changed {
			o.Waited++
		}
	case actors.ModeChanged:
		o.change(e)
	case actors.HostRestarted:
		bus.Modes[e.Node] = e.Mode
		o.Restarts++
	case reports.TookOver:
		bus.Modes[e.Node] = e.Mode
	case actors.Rejoined:
		o.Rejoins++
	case actors.PlantFailed:
		o.Falls[o.likeliestCause(e)]++
	case actors.Violation:
		o.Invariants[e.Invariant]++
	default:
	}
}

func (o *observer) change(e actors.Event) {
	bus := &o.buses[e.Bus]
	o.Changes++
	o.Missed += int64(e.Missed)
	if from := bus.Modes[e.Node]; from != e.Mode { // a countdown may also end in the round in which a standby takes over
		o.Pairs[from*len(o.plan.Modes)+e.Mode]++
	}
	bus.Modes[e.Node] = e.Mode
	bus.Changed = e.At
	if e.Missed > 0 && e.Missed >= bus.plan.NodeCount()-1 {
		o.Unheard++
	}
	met := map[string]int64{}
	if e.Rivals > 0 {
		met["two_hosts"] = 1
	}
	for i := range o.plan.Faults {
		f := &o.plan.Faults[i]
		if o.overlap(f, bus.Requested, e.At) >= 0 {
			met[o.name(f)] = 1
		}
	}
	addCounts(o.Overlaps, met)
	if len(met) == 0 {
		o.FaultFree[e.Rounds]++
		o.FaultFreeMissed[e.Rounds] += int64(e.Missed)
		o.FaultFreeUnheard[e.Rounds] += int64(e.Unheard)
	}
}

// likeliestCause names the likeliest cause of a plant's failure: the fault that acted longest just before it.
// A fault on the host or on the nodes of the plant's loops takes precedence over any other.
func (o *observer) likeliestCause(e actors.Event) string {
	bus, plantNode := &o.buses[e.Bus], o.plan.Plants[e.Plant].Node
	critical := []int{bus.plan.Host, plantNode}
	for _, m := range bus.plan.Modes {
		for _, c := range m.Schedule.Chains {
			lastTask := m.Schedule.Tasks[c.Tasks[len(c.Tasks)-1]]
			if lastTask.Node == plantNode {
				for _, t := range c.Tasks {
					critical = append(critical, m.Schedule.Tasks[t].Node)
				}
			}
		}
	}
	cause, strongest := "", time.Duration(-1)
	for i := range o.plan.Faults {
		f := &o.plan.Faults[i]
		weight := o.overlap(f, e.At-causeWindow, e.At)
		if weight >= 0 && slices.ContainsFunc(critical, f.Hits) {
			weight += causeWindow
		}
		if weight > strongest {
			cause, strongest = o.name(f), weight
		}
	}
	switch {
	case strongest >= causeWindow:
		return cause
	case o.disturbed(e):
		return "disturbance"
	case cause != "":
		return cause
	case e.At-bus.Changed < causeWindow:
		return "mode_changes"
	}
	return "no_fault"
}

func (o *observer) disturbed(e actors.Event) bool {
	recent := func(w vtime.Window) bool { return w.NextEdge(e.At-causeWindow) <= e.At }
	spec := &o.plan.Plants[e.Plant]
	for _, push := range spec.Pushes {
		if _, open := push.Open(e.At); open || recent(push.Window) {
			return true
		}
	}
	return slices.ContainsFunc(spec.Holds, func(h plant.Hold) bool { return recent(h.Window) })
}
