package worker

import (
	"slices"
	"testing"
	"time"

	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/transport/topology"
)

// relayed has node 0 send to node 2 through node 1, once in each period. Node 0 is the host.
func relayed(t *testing.T, period, duration time.Duration, margins bool) rig {
	r := newRig(t, topology.Line(3, 1, &cc430), duration)
	r.Platform.Clocks.DriftPPM = 50
	r.mode(period, func(b *node.Builder) {
		sender := b.AddTask(schedule.Task{Node: 0, Time: ms, Period: period, Sends: 8}, node.Job{})
		reader := b.AddTask(schedule.Task{Node: 2, Time: ms, Period: period}, node.Job{})
		b.AddChain(schedule.Chain{Tasks: []int{sender, reader}, Deadline: period})
		if margins {
			b.Problem.Margins = r.Platform.Margins(&b.Problem)
		}
	})
	return r
}

func TestMarginsKeepMessagesOnTimeAndEachLateOneIsCounted(t *testing.T) {
	const period = 300 * time.Second
	var lateWithout int64
	for seed := range int64(20) {
		for _, margins := range []bool{true, false} {
			r := relayed(t, period, 20*period, margins)
			r.Seed = seed
			report := r.run()
			var late, missing int64
			for _, cp := range report.CPs {
				late += cp.Late
			}
			for _, ap := range report.APs {
				late += ap.Late
				for _, chain := range ap.Chains {
					missing += chain.Instances - chain.Completed
				}
			}
			// The last message may be found late only after the run has ended.
			if margins && missing > 0 || late > missing+1 || late < missing-1 || violations(report) != nil {
				t.Errorf("seed %d, margins %v: %d late, %d missing, violations %v", seed, margins, late, missing, violations(report))
			}
			lateWithout += late
		}
	}
	if lateWithout == 0 {
		t.Error("no message is late without margins either")
	}
}

func TestTheGuardAgainstDriftCostsRadioOnTime(t *testing.T) {
	const period, rounds = 300 * time.Second, 20
	r := relayed(t, period, rounds*period, true)
	drifting := r.run()
	r.Platform.Clocks.DriftPPM = 0
	exact := r.run()
	// It wakes 2 ρ T = 30 ms early by its own clock, which is off by 15 ms at most.
	guard := (drifting.CPs[1].RadioOn - exact.CPs[1].RadioOn) / (rounds - 1)
	if guard < 15*ms || guard > 45*ms || drifting.CPs[0].RadioOn != exact.CPs[0].RadioOn {
		t.Errorf("the guard is %v, and the host's radio is on for %v against %v", guard, drifting.CPs[0].RadioOn, exact.CPs[0].RadioOn)
	}
}

func TestADeafNodeDrainsBoltOnItsOwnRounds(t *testing.T) {
	r := relayed(t, 20*ms, 30*time.Second, true)
	r.Host = 2
	r.mode(10*time.Second, func(*node.Builder) {})
	r.Requests = []host.Request{{Series: vtime.Once(2 * time.Second), Modes: []int{1}, Rounds: 5}}
	r.Faults = []plans.Fault{{Kind: plans.Cut, Window: during(time.Second, time.Hour), Nodes: []int{0}}}
	if report := r.run(); violations(report) != nil || report.CPs[0].Mode != 0 || report.CPs[1].Mode != 1 {
		t.Errorf("violations %v, CPs %+v", violations(report), report.CPs)
	}
}

// Whenever the relay dies in a round, the transmissions are those of a run without the crash that had left the air by then.
func TestANodeTakesPartUpToItsCrashAndNoLonger(t *testing.T) {
	relayEnds := func(r rig) (ends []time.Duration) {
		w := New(Config{Plan: r.Plan})
		defer w.Stop()
		report, err := w.Advance(t.Context(), wire.Order{Until: r.Duration, Trace: reports.TraceAll})
		if err != nil {
			t.Fatal(err)
		}
		for _, f := range report.Floods {
			for _, sent := range f.Sent {
				if sent.Node == 1 {
					ends = append(ends, f.Start+time.Duration(sent.Step)*r.Timing.StepTime(f.Bytes)+r.Timing.AirTime(f.Bytes))
				}
			}
		}
		return ends
	}
	r := relayed(t, 50*ms, 200*ms, true)
	all := relayEnds(r)
	for at := 100 * ms; at < 120*ms; at += 70 * time.Microsecond {
		r.Faults = []plans.Fault{crashOf(1, at, time.Hour)}
		want := slices.DeleteFunc(slices.Clone(all), func(end time.Duration) bool { return end > at })
		if got := relayEnds(r); !slices.Equal(got, want) {
			t.Errorf("after a crash at %v its transmissions end at %v, and not %v", at, got, want)
		}
	}
}

func TestAHostThatBootsHasLostItsPhase(t *testing.T) {
	r := relayed(t, 50*ms, time.Second, true)
	r.Faults = []plans.Fault{crashOf(0, 310*ms, 123*ms)}
	var starts []time.Duration
	report := r.run(watch(func(w *busWorker, _ *radioActor, _ *opening) { starts = append(starts, w.clock.now) }))
	if !slices.Equal(starts[6:9], []time.Duration{300 * ms, 433 * ms, 483 * ms}) || violations(report) != nil {
		t.Errorf("rounds begin at %v, violations %v", starts, violations(report))
	}
}

// With rounds 300 s apart, a slow clock comes to a mode's first round only after that round's beacon has arrived.
func TestANodeWithASlowClockChangesModeWithTheBeacon(t *testing.T) {
	const period = 300 * time.Second
	for seed := range int64(10) {
		r := newRig(t, topology.Line(5, 1, &cc430), 6*period)
		r.Seed = seed
		r.mode(period, func(*node.Builder) {})
		r.mode(period, func(*node.Builder) {})
		r.Requests = []host.Request{{Series: vtime.Once(period), Modes: []int{1}, Rounds: 2}}
		report := r.run()
		rejoined := slices.ContainsFunc(report.Events, func(e reports.Event) bool { return e.Kind == reports.Rejoined })
		notOnTime := slices.ContainsFunc(report.CPs, func(cp reports.CPReport) bool { return cp.OnTime != 1 })
		if rejoined || notOnTime || violations(report) != nil {
			t.Errorf("seed %d:%s", seed, transcript(report))
		}
	}
}
