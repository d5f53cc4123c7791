package cli

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/proof"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/study"
)

func TestBusesOnOneChannelLoseMoreTheCloserTheyAreAndNothingOnTwo(t *testing.T) {
	t.Parallel()
	north := func(apart, channel int) result.Bus {
		return start(t, "run", twoBuses(t, apart, channel), "--set", "plants.P.A=[[-1]]").exits(0).summary().Buses["north"]
	}
	alone, before := north(1000, 1), 2.0
	for _, apart := range []int{1000, 110, 80, 50, 20} {
		shared := north(apart, 1)
		if shared.Delivery >= before || (len(shared.Neighbours) > 0) != (apart < 1000) {
			t.Errorf("%d m apart, delivery is %v after %v, beside %v", apart, shared.Delivery, before, shared.Neighbours)
		}
		before = shared.Delivery
		if own := north(apart, 2); own.Network != alone.Network {
			t.Errorf("%d m apart on two channels: %+v, and alone %+v", apart, own.Network, alone.Network)
		}
	}
}

func TestProofsTakeTheInterferenceOfOtherBusesIn(t *testing.T) {
	t.Parallel()
	if d := verify(t, 0, twoBuses(t, 20, 2)); len(d.Loops) != 2 || d.Loops[1].Delivery.Sensor < 0.99 {
		t.Errorf("%+v", d.Loops)
	}
	d := verify(t, 1, twoBuses(t, 20, 1))
	mentioned := slices.ContainsFunc(d.NotCovered, func(u proof.Unaddressed) bool { return u.What == "other buses" && len(u.Plants) == 2 })
	if l := d.Loops[0]; l.Verdict != proof.NotProven || !strings.Contains(l.Reason, "channel") || !mentioned {
		t.Errorf("%s: %s; %+v", l.Verdict, l.Reason, d.NotCovered)
	}
}

func TestAModeEventGoesToEveryBusOrToTheOneThatItNames(t *testing.T) {
	t.Parallel()
	p := start(t, "run", twoBuses(t, 20, 2), "--set", "events=[{at: 1s, mode: local}, {at: 2s, mode: remote, bus: south}]").exits(0)
	s := p.summary()
	north, south := s.Buses["north"], s.Buses["south"]
	if north.Mode != "local" || north.ModeChanges.Count != 1 || south.Mode != "remote" || s.ModeChanges.Count != 3 {
		t.Errorf("%+v", s.Buses)
	}
	rows := p.table(result.PlantsFile)
	if last := rows[len(rows)-2:]; last[0][2] != "local" || last[1][2] != "remote" {
		t.Errorf("the last rows are %v", last)
	}
}

// crowdedBuses has nine buses on three channels, some of which share the air, with failovers and all kinds of fault.
var crowdedBuses = []string{
	"run", "fleet", "--duration", "12s", "--trace", "--checkpoint-every", "1ms", "--set", "network.topology.random.nodes=150",
	"--set", "network.buses={count: 9, channels: 3, standbys: 1}", "--set", "plants.P={count: 12, reset_after: 1s}",
	"--set", "modes.local={loops: [{type: local, plants: P, interval: 10ms}]}", "--set", "record.interval=10ms",
	"--set", `events=[{at: 1s, every: 1300ms, mode: [local, remote], rounds: 2}, {at: 1400ms, every: 2s, mode: local, bus: bus2},
		{at: 0s, drop: {probability: 0.3, beacons: true}}, {at: 2003ms, every: 3s, crash: {node: 7, for: 500ms}},
		{at: 3s, move: {node: 9, to: 100, for: 2s}}, {at: 4s, cut: {nodes: [1, 2, 3, 4, 5, 6, 7, 8, 20, 30, 40], for: 2s}},
		{at: 5s, jam: {power_dbm: -85, for: 1s}}]`,
}

func TestBusesGiveOneResultOnAnyWorkersAndThroughAKill(t *testing.T) {
	t.Parallel()
	alone := start(t, crowdedBuses...).exits(1)
	if s := alone.summary(); s.Failovers.Count == 0 || s.ViolationCount > 0 {
		t.Fatalf("%d failovers, and %+v", s.Failovers.Count, s.Violations)
	}
	idle := start(t, append(slices.Clone(crowdedBuses), "--workers", "12")...).exits(1)
	killed := start(t, append(slices.Clone(crowdedBuses), "--workers", "2")...)
	killed.grows(result.PlantsFile, 200_000)
	eventually(t, "there is a checkpoint", func() bool { return len(killed.checkpoints()) > 0 })
	for _, p := range []*process{idle, killed.kill().resume("--workers", "3").exits(1)} {
		sameResult(t, alone, p)
		if !bytes.Equal(alone.file(result.TraceFile), p.file(result.TraceFile)) {
			t.Errorf("%v gives another trace", p.Args)
		}
	}
	again := start(t, "run", filepath.Join(alone.dir, result.ScenarioFile)).exits(1)
	if again.summary().Digest != alone.summary().Digest {
		t.Error("the result's scenario gives another digest")
	}
}

func TestTheFleetExampleHolds(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes some seconds")
	}
	t.Parallel()
	if s := start(t, "run", "fleet").exits(0).summary(); len(s.Plants) != 60 || len(s.Buses) != 40 || s.Network.Nodes != 1000 {
		t.Errorf("%d plants on %d buses", len(s.Plants), len(s.Buses))
	}
}

func TestStudiesKnowOfBuses(t *testing.T) {
	t.Parallel()
	path := twoBuses(t, 80, 1)
	p := start(
		t,
		"sweep",
		path,
		"--duration",
		"2s",
		"--set",
		"modes.remote.loops.0.interval=shortest",
		"--vary",
		"network.hops=2,6",
	).exits(0)
	points := decode[study.SweepSummary](t, p.stdout.Bytes()).Points
	if a, b := points[0].Metrics, points[1].Metrics; a["shortest_interval_s"].Mean != 0.018 || b["shortest_interval_s"].Mean != 0.026 ||
		a["plants_held"].Mean != 2 || a["buses"].Mean != 2 {
		t.Errorf("%+v", points)
	}
	if s := start(t, "soak", path, "--duration", "10m").exits(0).soak(); s.Episodes != 5 {
		t.Errorf("%+v", s)
	}
	p = start(t, "capacity", twoBuses(t, 20, 2), "--intervals", "50ms").exits(0)
	if point := decode[study.CapacitySummary](t, p.stdout.Bytes()).Points[0]; point.Buses != 2 || point.Fits[0].OneController != 2 ||
		point.Fits[0].RemoteLoopsStability != proof.Stable {
		t.Errorf("%+v", point)
	}
}
