package actors

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/transport/topology"
)

func during(at, length time.Duration) vtime.Window {
	return vtime.Window{Series: vtime.Once(at), For: length}
}

// beacons is a line of four nodes that gets 100 beacons, 25 ms apart, over perfect links.
func beacons(t *testing.T, faults ...Fault) rig {
	r := newRig(t, topology.Line(4, 1, &cc430), 2500*ms)
	r.mode(25*ms, func(*node.Builder) {})
	r.Faults = faults
	return r
}

func missed(r *Report) (counts []int64) {
	for _, radio := range r.Radios {
		counts = append(counts, radio.BeaconsMissed)
	}
	return counts
}

func TestEachFaultCostsTheBeaconsThatItShouldAndNamesTheCause(t *testing.T) {
	second := during(time.Second, 500*ms)
	for name, c := range map[string]struct {
		fault  Fault
		missed []int64
		lost   [Causes]int64
	}{
		"a relay crashes":   {Fault{Kind: Crash, Window: second, Nodes: []int{2}}, []int64{0, 0, 20, 20}, [Causes]int64{NodeDown: 20, Link: 20}},
		"the host crashes":  {Fault{Kind: Crash, Window: second, Nodes: []int{0}}, []int64{20, 20, 20, 20}, [Causes]int64{}},
		"a node joins late": {Fault{Kind: Join, Window: during(0, time.Second), Nodes: []int{3}}, []int64{0, 0, 0, 40}, [Causes]int64{NodeDown: 40}},
		"a partition":       {Fault{Kind: Cut, Window: second, Nodes: []int{0, 1}}, []int64{0, 0, 20, 20}, [Causes]int64{Link: 40}},
		"a loud jammer":     {Fault{Kind: Jam, Window: second, Nodes: []int{3}, PowerDBm: -30}, []int64{0, 0, 0, 20}, [Causes]int64{Collision: 20}},
		"a faint jammer":    {Fault{Kind: Jam, Window: second, PowerDBm: -120}, []int64{0, 0, 0, 0}, [Causes]int64{}},
		"beacon loss":       {Fault{Window: second, Probability: 1, Beacons: true, Nodes: []int{1}}, []int64{0, 20, 0, 0}, [Causes]int64{Injected: 20}},
		// It takes the host's place from the first stride past half the way, and leaves a gap in the line.
		"a relay walks off": {Fault{Kind: Move, Window: during(time.Second, time.Second), Nodes: []int{2}}, []int64{0, 0, 0, 40}, [Causes]int64{Link: 40}},
	} {
		if r := beacons(t, c.fault).run(); !slices.Equal(missed(r), c.missed) || r.Tally.Lost != c.lost || violations(r) != nil {
			t.Errorf("%s: missed %v, lost %v, violations %v", name, missed(r), r.Tally.Lost, violations(r))
		}
	}
}

func TestANodeThatIsCarriedOutOfRangeAndBackRejoins(t *testing.T) {
	r := alternating(t, 9*time.Second, 4*time.Second, 2)
	r.Faults = []Fault{
		{Kind: Move, Window: during(time.Second, 2*time.Second), Nodes: []int{5}, To: topology.Point{X: -60}},
		{Kind: Move, Window: during(5*time.Second, 2*time.Second), Nodes: []int{5}, To: r.Network.Positions[5]},
	}
	events := slices.DeleteFunc(r.run().Events, func(e Event) bool { return e.Node != 5 })
	first, last := events[0], events[len(events)-1]
	rejoined := slices.IndexFunc(events, func(e Event) bool { return e.Kind == Rejoined })
	if first.Kind != Listening || first.At < 1100*ms || first.At > 2*time.Second || rejoined < 0 || events[rejoined].At < 6*time.Second || last.At > 7*time.Second {
		t.Errorf("%+v", events)
	}
}

func TestACrashedNodeStopsDrivingItsPlant(t *testing.T) {
	r := alternating(t, 2*time.Second, time.Hour, 2)
	r.Faults = []Fault{{Kind: Crash, Window: during(time.Second, 200*ms), Nodes: []int{0}}}
	var times []time.Duration
	report := r.run(watch(func(w *worker, _ *plantActor, m *actuation) {
		if m.input[0] != 0 && w.now >= time.Second {
			times = append(times, w.now)
		}
	}))
	// It hears a beacon at 1.2 s, takes part from 1.23 s, and that round brings an input.
	if times[0].Round(10*ms) != 1260*ms || report.Tally.Unsent[NodeDown] != 6 || report.Tally.Unsent[WrongMode] != 1 || violations(report) != nil {
		t.Errorf("first input at %v, unsent %v", times[0], report.Tally.Unsent)
	}
}

func TestTheHostFallsBackWhenAControllerGoesSilent(t *testing.T) {
	r := alternating(t, 3*time.Second, time.Hour, 2)
	r.Requests = []host.Request{{Modes: []int{1}, Rounds: 2, Trigger: &host.Silence{Node: 13, Rounds: 4}}}
	// Three rounds of silence are not enough. The second outage takes those from 2.01 s on.
	r.Faults = []Fault{{Kind: Cut, Window: during(time.Second, 90*ms), Nodes: []int{13}}, {Kind: Crash, Window: during(2*time.Second, time.Hour), Nodes: []int{13}}}
	report := r.run()
	changes := slices.DeleteFunc(report.Events, func(e Event) bool { return e.Kind != ModeChanged })
	if len(changes) != 1 || changes[0].At != 2010*ms+(4+2)*30*ms || report.Plants[0].Failure != nil {
		t.Errorf("%+v", changes)
	}
}

// stormy has every kind of fault within two seconds.
func stormy(t *testing.T) rig {
	r := alternating(t, 2*time.Second, 300*ms, 2)
	r.RecordEvery, r.Plants[0].ResetAfter, r.Plants[0].StateLimit = 7*ms, 100*ms, []float64{1, 0.001, 10, 10}
	r.Requests = append(r.Requests, host.Request{Modes: []int{1}, Rounds: 1, Trigger: &host.Silence{Node: 13, Rounds: 2}})
	r.Faults = []Fault{
		{Window: always, Probability: 0.2, Beacons: true},
		{Window: during(200*ms, 0), Burst: 9, Nodes: []int{0}},
		{Kind: Join, Window: during(0, 400*ms), Nodes: []int{7}},
		{Kind: Crash, Window: during(650*ms, 200*ms), Nodes: []int{13}},
		{Kind: Crash, Window: during(1210*ms, 100*ms), Nodes: []int{9}},
		{Kind: Cut, Window: during(900*ms, 200*ms), Nodes: []int{0, 1}},
		{Kind: Jam, Window: during(300*ms, time.Second), Nodes: []int{2, 4}, PowerDBm: -70},
		{Kind: Move, Window: during(100*ms, 1500*ms), Nodes: []int{14}, To: topology.Point{X: 2, Y: 30}},
		{Kind: Misbehave, Window: during(1400*ms, 400*ms), Nodes: []int{13}},
	}
	return r
}

func TestEveryPossibleReceptionHappensOrHasACause(t *testing.T) {
	r := stormy(t)
	r.Faults = r.Faults[:len(r.Faults)-1] // a second initiator in a slot is one receiver fewer
	r.Duration = 20 * time.Second
	tally := r.run().Tally
	accounted := tally.Receptions
	for cause, lost := range tally.Lost {
		accounted += lost
		if lost == 0 && Cause(cause) != NoData {
			t.Errorf("nothing was lost for cause %d", cause)
		}
	}
	if accounted != 19*tally.Floods {
		t.Errorf("%d of %d", accounted, 19*tally.Floods)
	}
}

func TestARunHandedOnThroughSnapshotsIsTheSameRun(t *testing.T) {
	r := stormy(t)
	whole := r.run()
	var last *Report
	var events []Event
	var rows []float64
	// A stride that divides no round, so that snapshots fall into every phase.
	for until := time.Duration(0); last == nil || last.Until < r.Duration; until += 23*ms + 300*time.Microsecond {
		w := newWorker(r.Plan, 0, 1, nil, zerolog.Nop())
		if last != nil {
			w.fail(w.restore(last.Snapshot))
		}
		report, err := w.advance(t.Context(), order{Until: min(until, r.Duration), Snapshot: true})
		w.stop()
		if err != nil {
			t.Fatal(err)
		}
		last = mergeReports([]*Report{report})
		events, rows = append(events, last.Events...), append(rows, last.Plants[0].Rows...)
	}
	last.Events, last.Plants[0].Rows, last.Snapshot = events, rows, nil
	if !reflect.DeepEqual(last, whole) || whole.Plants[0].Failures < 2 || violations(whole) == nil {
		t.Errorf("digest %s against %s; %d failures, violations %v", last.Digest(), whole.Digest(), whole.Plants[0].Failures, violations(whole))
	}
}
