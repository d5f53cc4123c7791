package cli

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/tools/internal/study"
)

func (p *process) soak() study.SoakSummary {
	p.t.Helper()
	s := decode[study.SoakSummary](p.t, p.file(result.SummaryFile))
	s.WallS = 0
	return s
}

func TestASoakFindsNoViolationAndSaysWhatItCovered(t *testing.T) {
	if testing.Short() {
		t.Skip("half an hour of virtual time")
	}
	s := start(t, "soak", "modes", "--duration", "30m", "--set", "soak.background_loss=0.1").exits(0).soak()
	c := s.Coverage
	if s.ModeChanges < 3000 || len(s.Violations) > 0 || s.Reproducer != nil || s.DurationS != 1800 || len(c.ModePairs) != 20 ||
		len(c.Faults) != 8 || len(c.DuringCountdown) != 8 || min(c.Waited, c.NodesMissedAll, c.HostRestarts, c.Rejoins) == 0 {
		t.Errorf("%+v", s)
	}
	// Poles fall, for the faults' sake, and that is not the protocol's failure.
	if s.Falls["crash"] == 0 || s.Falls["no_fault"] > 0 {
		t.Errorf("falls %v", s.Falls)
	}
	for _, m := range s.MissedChanges.ByRounds {
		if want := math.Pow(0.1, float64(m.Rounds)) * float64(m.Pairs); math.Abs(m.P-0.1) > 0.01 ||
			math.Abs(float64(m.Missed)-want) > 4*math.Sqrt(want)+1 {
			t.Errorf("%+v", m)
		}
	}
}

func TestASoakIsTheSameOnAnyNumberOfCores(t *testing.T) {
	args := []string{"soak", "fallback", "--duration", "170s", "--set", "soak.episode=40s", "--workers"}
	one, three := start(t, append(args, "1")...).exits(0).soak(), start(t, append(args, "3")...).exits(0).soak()
	if !reflect.DeepEqual(one, three) || one.Episodes != 5 || one.Coverage.Faults["crash"] < 4 {
		t.Errorf("%+v\n%+v", one, three)
	}
}

func TestASoakOnABudgetEndsByItself(t *testing.T) {
	if s := start(t, "soak", "fallback", "--budget", "300ms").exits(0).soak(); s.Episodes == 0 || s.DurationS != 120*float64(s.Episodes) {
		t.Errorf("%+v", s)
	}
}

func TestASoakShrinksAMisbehavingNodeToAFileThatRunReproduces(t *testing.T) {
	// A controller, and a node that only relays.
	for _, node := range []string{"13", "5"} {
		s := start(t, "soak", "modes", "--duration", "20s", "--set", "events.1={at: 7s, misbehave: {as: ignore-mode, node: "+node+"}}").
			exits(1).soak()
		small, err := scenario.Load(*s.Reproducer, nil)
		if err != nil || len(small.Events) > 3 || s.Violations[0].Node != node {
			t.Fatalf("%v, %+v", err, s.Violations)
		}
		again := start(t, "run", *s.Reproducer).exits(1).summary()
		if again.DurationS > 2 || !slices.ContainsFunc(again.Violations, func(v result.Violation) bool {
			return v.Invariant == s.Violations[0].Invariant
		}) {
			t.Errorf("%+v in %v s", again.Violations, again.DurationS)
		}
	}
}

var mixedSweep = []string{
	"sweep", "loss", "--duration", "4s", "--seeds", "3", "--seed", "5",
	"--vary", "modes.remote.loops.0.interval=10ms,20ms,30", "--vary", "events.0.drop={probability: 0.2},{probability: 1, beacons: true}",
}

func TestASweepsRowsAreTheSameOnAnyNumberOfCoresAndAreOrdinaryRuns(t *testing.T) {
	one, four := start(t, append(slices.Clone(mixedSweep), "--workers", "1")...).exits(1),
		start(t, append(slices.Clone(mixedSweep), "--workers", "4")...).exits(1)
	for _, name := range []string{result.RunsFile, result.PointsFile, result.SummaryFile} {
		if !bytes.Equal(one.file(name), four.file(name)) {
			t.Errorf("%s differs", name)
		}
	}
	s := decode[study.SweepSummary](t, one.stdout.Bytes())
	var statuses []string
	for _, r := range s.Runs {
		statuses = append(statuses, r.Status)
	}
	if got := strings.Join(slices.Compact(statuses), " "); len(s.Runs) != 18 || got != "infeasible ok failed invalid" {
		t.Errorf("%d runs: %s", len(s.Runs), got)
	}
	row, point := s.Runs[7], s.Points[2]
	alone := start(t, "run", "loss", "--duration", "4s", "--seed", fmt.Sprint(row.Seed), "--set", "events.0.drop.probability=0.2").
		exits(0).summary()
	if row.Seed != 6 || row.Digest != alone.Digest || row.Metrics["delivery"] != alone.Network.Delivery ||
		string(row.Values["modes.remote.loops.0.interval"]) != `"20ms"` {
		t.Errorf("%+v", row)
	}
	if d := point.Metrics["delivery"]; point.Held.Mean != 1 || d.N != 3 || *d.Low >= d.Mean || math.Abs(d.Mean-(1-0.2*2/3)) > 0.03 {
		t.Errorf("%+v", point)
	}
}

func TestEachSeedOfASweepDrawsItsOwnRandomNetwork(t *testing.T) {
	s := decode[study.SweepSummary](t, start(t, "sweep", "scaling", "--duration", "1s", "--seeds", "2",
		"--vary", "network.topology.random.nodes=30").exits(0).stdout.Bytes())
	alone := start(t, "run", "scaling", "--duration", "1s", "--seed", "2", "--set", "network.topology.random.nodes=30").exits(0).summary()
	if s.Runs[1].Digest != alone.Digest || string(s.Runs[1].Values["network.topology.random.nodes"]) != "30" {
		t.Errorf("%+v", s.Runs)
	}
}

func TestCapacityGivesThePapersLimits(t *testing.T) {
	p := start(t, "capacity", "stabilize", "--vary", "network.hops=3,6", "--intervals", "50ms").exits(0)
	s := decode[study.CapacitySummary](t, p.stdout.Bytes())
	want := study.Fit{
		IntervalS: 0.05, RemoteLoops: 3, OneController: 3, Synchronized: 5,
		RemoteLoopsStability: "stable", OneControllerStability: "stable", SynchronizedStability: "stable",
	}
	if got := s.Points[0]; got.Fits[0] != want || got.ShortestIntervalS[3] != 0.063 || s.Points[1].Fits[0].RemoteLoops != 2 {
		t.Errorf("%+v", s.Points)
	}
	if !bytes.Contains(p.file(result.CapacityFile), []byte("\n3,20,3,cc430,0.05,3,3,5,0.022,,stable,stable,stable,stable\n")) {
		t.Errorf("%s", p.file(result.CapacityFile))
	}
}
