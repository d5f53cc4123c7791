package cli

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/result"
)

// manyFailovers adds mode changes, beacon loss and partitions to the example.
var manyFailovers = []string{
	"run", "failover", "--trace", "--checkpoint-every", "1ms", "--set", "monitor=full",
	"--set", "modes.local={loops: [{type: local, plants: [A], interval: 10ms}]}",
	"--set", "events.0={at: 1s, every: 2300ms, crash: {node: 10, for: 1s}}",
	"--set", "events.1={at: 2s, every: 7777ms, crash: {node: 9, for: 404ms}}",
	"--set", "events.2={at: 3s, every: 5s, cut: {nodes: [1, 2, 3, 4, 9], for: 1500ms}}",
	"--set", "events.3={at: 0s, drop: {probability: 0.1, beacons: true}}",
	"--set", "events.4={at: 1s, every: 900ms, mode: [local, remote], rounds: 3}",
}

func TestFailoversGiveOneResultOnAnyWorkersAndThroughAKill(t *testing.T) {
	t.Parallel()
	alone := start(t, manyFailovers...).exits(0)
	if f := alone.summary().Failovers; f.Count < 10 || f.Yields < 2 || len(f.List) != int(f.Count+f.Yields) {
		t.Fatalf("the run is too tame: %+v", f)
	}
	if !bytes.Contains(alone.file(result.ReportFile), []byte("yielded to node")) {
		t.Error("the report shows no yield")
	}
	split := start(t, append(slices.Clone(manyFailovers), "--workers", "2")...).exits(0)
	killed := start(t, append(slices.Clone(manyFailovers), "--workers", "4")...)
	killed.grows(result.PlantsFile, 60_000)
	eventually(t, "there is a checkpoint", func() bool { return len(killed.checkpoints()) > 0 })
	for _, p := range []*process{split, killed.kill().resume("--workers", "3").exits(0)} {
		sameResult(t, alone, p)
		if !bytes.Equal(alone.file(result.TraceFile), p.file(result.TraceFile)) {
			t.Errorf("%v gives another trace", p.Args)
		}
	}
}

func TestAFallbackHoldsThePoleThatFallsWithoutAHost(t *testing.T) {
	t.Parallel()
	hostless := []string{"run", "failover", "--set", "network.standby=null", "--set", "events=[{at: 5s, crash: {node: 10, for: 15s}}]"}
	p := start(t, hostless...).exits(0)
	s, events := p.summary(), string(p.file(result.EventsFile))
	if s.Fallbacks == 0 || s.Failovers != nil || !strings.Contains(events, `"returned"`) {
		t.Errorf("%d fallbacks, and the events %s", s.Fallbacks, events)
	}
	// Of 40 s, 15 have no rounds.
	if n := s.Network; n.Delivery > 0.63 || n.Delivery < 0.61 || n.Unsent.NoRound < 660 || n.Unsent.NoRound > 670 {
		t.Errorf("%+v", n)
	}
	start(t, append(hostless, "--set", "modes.remote.loops.0.fallback=null")...).exits(1)
}

func TestVerifySaysThatItCoversNeitherFailoverNorFallback(t *testing.T) {
	t.Parallel()
	out := startIn(t, "", "verify", "failover").exits(0).stdout.String()
	if !strings.Contains(out, `"failover"`) || !strings.Contains(out, `"fallback"`) {
		t.Error(out)
	}
}

// The example's modes allow 30 s between two rounds, and have one every 50 or 455 ms.
func TestScansAndTheWaitAfterABootGoByTheRoundsThatAModeHas(t *testing.T) {
	t.Parallel()
	apps := []string{"run", "apps", "--duration", "20s", "--set", "network.standby=[9]", "--set", "start=emergency"}
	apps = append(apps, "--set", "monitor=full")
	for events, least := range map[string]int64{
		"[{at: 1s, crash: {node: 10}}]":                                      380,
		"[{at: 1s, crash: {node: 10, for: 1s}}, {at: 1s, crash: {node: 9}}]": 310,
	} {
		if s := start(t, append(slices.Clone(apps), "--set", "events="+events)...).exits(0).summary(); s.Rounds < least {
			t.Errorf("%s: %d of 400 rounds", events, s.Rounds)
		}
	}
}
