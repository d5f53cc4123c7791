package cli

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/floodloop/floodloop/internal/lossynats"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// The office delivers about 99.9%, a little more or less from run to run.
func TestThePapersExperimentsHold(t *testing.T) {
	for name, plants := range map[string]int{"stabilize": 2, "synchronize": 5, "modes": 5} {
		if testing.Short() && name == "modes" {
			continue
		}
		s := start(t, "run", name).exits(0).summary()
		if j := s.Jitter; s.Status != "ok" || len(s.Plants) != plants || s.Network.Delivery < 0.998 ||
			min(j.UpdateMaxUs, j.DelayMaxUs) <= 0 || max(j.UpdateMaxUs, j.DelayMaxUs) > 50 {
			t.Errorf("%s: %s, %d plants, %+v, %+v", name, s.Status, len(s.Plants), s.Network, j)
		}
		if name == "modes" && (s.ModeChanges.Count != 4 || s.DurationS != 450) {
			t.Errorf("%+v in %v s", s.ModeChanges, s.DurationS)
		}
	}
}

func TestSynchronizedCartsFollowOneThatIsHeld(t *testing.T) {
	rows, err := csv.NewReader(bytes.NewReader(start(t, "run", "synchronize", "--duration", "44s").exits(0).file(result.PlantsFile))).
		ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for i, row := range rows[len(rows)-5:] {
		want := []float64{-0.2, -0.1, -0.1, -0.1, -0.1}[i]
		if position, _ := strconv.ParseFloat(row[3], 64); row[0] != "44" || position < want-0.015 || position > want+0.015 {
			t.Errorf("%q, want a position near %v", row, want)
		}
	}
}

func TestACartPoleIsStabilizedAcrossGrenoble(t *testing.T) {
	trace, err := filepath.Abs("../../../../shared/data/grenoble.k7.gz")
	if _, statErr := os.Stat(trace); err != nil || statErr != nil {
		t.Skip("the trace is not here")
	}
	// Node 9 is seven hops from node 0.
	p := start(t, "run", "loss", "--set", fmt.Sprintf("network.topology={file: %q, channel: 15}", trace), "--set", "events=null",
		"--set", "plants.A.node=0", "--set", "modes.remote.loops.0.controller=9", "--set", "modes.remote.loops.0.interval=40ms").exits(0)
	if s := p.summary(); s.Network.Nodes != 50 || s.Network.Hops != 9 || s.Network.Delivery < 0.99 {
		t.Errorf("%+v", s.Network)
	}
	sameResult(t, p, start(t, "run", filepath.Join(p.dir, result.ScenarioFile)).exits(0))
}

// busy goes through all five modes in three seconds, with every kind of event.
var busy = []string{
	"run", "modes", "--duration", "3s", "--set", "events.0.at=300ms", "--set", "events.0.every=500ms", "--set", "events.0.rounds=2",
	"--set", "events.1={at: 0s, drop: {probability: 0.2, beacons: true}}",
	"--set", "events.2={at: 1s, drop: {burst: 2, nodes: [13]}}",
	"--set", "events.3={at: 2s, hold: {plant: C, position: 0.05}}",
	"--set", "events.4={at: 1s, push: {plant: E, force: 30, for: 1s}}",
	"--set", "events.5={at: 700ms, crash: {node: 13, for: 200ms}}",
	"--set", "events.6={at: 1610ms, crash: {node: 10, for: 60ms}}",
	"--set", "events.7={at: 400ms, join: {node: 7}}",
	"--set", "events.8={at: 1s, cut: {nodes: [4, 8], for: 300ms}}",
	"--set", "events.9={at: 2s, jam: {nodes: [3, 5, 6], power_dbm: -70, for: 500ms}}",
	"--set", "events.10={at: 1s, move: {node: 18, to: [1, 9], for: 1500ms}}",
	"--set", "events.11={at: 1200ms, misbehave: {node: 18, as: ignore-mode, for: 1s}}",
	"--set", "events.12={when: {silent: 13, rounds: 3}, mode: local, rounds: 1}",
}

func TestOneResultOnAnyNumberOfWorkers(t *testing.T) {
	alone := start(t, busy...).exits(1)
	if s := alone.summary(); s.ModeChanges.Missed == 0 || s.Plants["E"].FailedAtS == nil || s.Plants["D"].FailedAtS != nil ||
		s.ViolationCount == 0 {
		t.Fatalf("the run is too tame: %+v", s)
	}
	for _, workers := range []string{"2", "4"} {
		sameResult(t, alone, start(t, append(slices.Clone(busy), "--workers", workers)...).exits(1))
	}
	if other := start(t, append(slices.Clone(busy), "--seed", "2")...).exits(1); other.summary().Digest == alone.summary().Digest {
		t.Error("another seed gives the same digest")
	}
}

func TestOneResultWhenNATSDropsRepeatsAndDelays(t *testing.T) {
	alone := start(t, busy...).exits(1)
	for _, workers := range []string{"1", "2", "4"} {
		proxy := lossynats.Start(t, 0.03)
		sameResult(t, alone, start(t, append(slices.Clone(busy), "--workers", workers, "--nats", proxy.URL)...).exits(1))
		if workers != "1" && min(proxy.Dropped.Load(), proxy.Repeated.Load(), proxy.Delayed.Load()) < 10 {
			t.Errorf("%s workers: the proxy did too little harm", workers)
		}
	}
}
