package cli

import (
	"bytes"
	"slices"
	"strconv"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/result"
)

// Here workers take several steps between exchanges, in margins that change with the links.
func TestOneResultOnANetworkOfManyHops(t *testing.T) {
	t.Parallel()
	wide := []string{
		"run", "grid", "--duration", "5s", "--trace", "--set", "network.topology.grid={rows: 16, cols: 128, spacing: 30}",
		"--set", "modes.remote.loops.0.interval=300ms", "--set", "modes.other={beacon_period: 300ms}",
		"--set", `events=[{at: 0s, drop: {probability: 0.05, beacons: true}}, {at: 1s, every: 800ms, mode: [other, remote], rounds: 1},
			{at: 300ms, crash: {node: 64, for: 1s}}, {at: 500ms, move: {node: 1, to: [2500, 100], for: 2s}},
			{at: 600ms, cut: {nodes: [60, 61, 188, 189], for: 500ms}}, {at: 0s, jam: {nodes: [65, 193, 322], power_dbm: -85, for: 2s}},
			{at: 700ms, misbehave: {node: 1024, as: ignore-mode, for: 2s}}]`,
	}
	alone := start(t, wide...).exits(1)
	for _, workers := range []string{"3", "4"} { // more than there are slots
		split := start(t, append(slices.Clone(wide), "--workers", workers)...).exits(1)
		sameResult(t, alone, split)
		if !bytes.Equal(alone.file(result.TraceFile), split.file(result.TraceFile)) {
			t.Errorf("%s workers give another trace", workers)
		}
	}
}

func TestMoreWorkersThanNodes(t *testing.T) {
	sameResult(t, start(t, "run", "loss", "--duration", "1s").exits(0),
		start(t, "run", "loss", "--duration", "1s", "--workers", "3").exits(0))
}

// bySlot is large enough for its floods to be dealt out, and has modes of three slots, one and none.
var bySlot = []string{
	"run", "grid", "--duration", "8s", "--set", "network.topology.grid={rows: 45, cols: 45, spacing: 40}",
	"--set", "modes.remote.loops.0.interval=400ms", "--set", "modes.idle={beacon_period: 400ms}",
	"--set", "modes.remote.apps=[{period: 400ms, chain: [{task: a, node: 2025, time: 1ms, sends: 4}, {task: b, node: 45, time: 1ms}]}]",
	"--set", "modes.single={apps: [{period: 400ms, chain: [{task: c, node: 2025, time: 1ms, sends: 4}, {task: d, node: 45, time: 1ms}]}]}",
}

func TestOneResultWhenFloodsAreDealtOutBySlot(t *testing.T) {
	t.Parallel()
	faulty := append(slices.Clone(bySlot), "--set", `events=[{at: 0s, drop: {probability: 0.05, beacons: true}},
		{at: 2s, every: 1200ms, mode: [single, remote, idle, remote], rounds: 1}, {at: 300ms, crash: {node: 1024, for: 1s}},
		{at: 7s, crash: {node: 528, for: 500ms}}, {at: 500ms, move: {node: 2, to: [1500, 1500], for: 2s}},
		{at: 0s, jam: {nodes: [65, 1000, 2000], power_dbm: -85, for: 2s}}, {at: 1s, misbehave: {node: 1, as: ignore-mode, for: 5s}}]`)
	alone := start(t, faulty...).exits(1)
	if s := alone.summary(); s.ModeChanges.Count < 4 || s.ModeChanges.Missed == 0 {
		t.Fatalf("the run is too tame: %+v", s.ModeChanges)
	}
	for _, more := range [][]string{{"--workers", "2"}, {"--workers", "3"}, {"--workers", "2", "--trace"}} {
		sameResult(t, alone, start(t, slices.Concat(faulty, more)...).exits(1))
	}
}

// exchanges returns how many a round of a run on two workers takes, and the steps of its floods.
func exchanges(t *testing.T, args ...string) (each float64, steps int) {
	t.Helper()
	const workers = 2
	url, conn := outsideNATS(t)
	subscription, err := conn.SubscribeSync("floodloop.run.*.steps.all")
	if err != nil || conn.Flush() != nil {
		t.Fatal(err)
	}
	s := start(t, slices.Concat(args, []string{"--workers", strconv.Itoa(workers), "--nats", url})...).exits(0).summary()
	if err := conn.Flush(); err != nil {
		t.Fatal(err)
	}
	messages, _, _ := subscription.Pending()
	return float64(messages) / workers / float64(s.Rounds), s.Network.Hops + 2*2 - 1
}

func TestASmallNetworkExchangesEachStepOnceHoweverManySlotsItHas(t *testing.T) {
	t.Parallel()
	if each, steps := exchanges(t, "run", "synchronize", "--duration", "2s"); each > float64(2*steps) || each < 4 {
		t.Errorf("it takes %.1f exchanges a round, for floods of %d steps", each, steps)
	}
}

func TestRepeatedFloodsTakeOneExchangeARoundAndForeseenBeaconsNone(t *testing.T) {
	t.Parallel()
	if each, _ := exchanges(t, "run", "grid", "--duration", "10s"); each > 1.1 || each < 0.9 {
		t.Errorf("with data, a round takes %.2f exchanges", each)
	}
	if each, _ := exchanges(t, "run", "grid", "--duration", "10s", "--set", "plants=null", "--set", "modes=null"); each > 0.05 {
		t.Errorf("without data, a round takes %.2f exchanges", each)
	}
}

func TestOneResultWhenFloodsAreRepeated(t *testing.T) {
	t.Parallel()
	args := []string{
		"run", "grid", "--duration", "20s", "--trace", "--set", "network.topology.grid={rows: 9, cols: 9}", "--set", "network.host=41",
		"--set", "plants={A: {node: 1, reset_after: 1s}, P: {count: 20, reset_after: 1s}}",
		"--set", `modes={local: {loops: [{type: local, plants: [A, P], interval: 10ms}]},
			remote: {loops: [{type: local, plants: P, interval: 10ms}, {type: remote, plants: A, controller: {hops: 3}, interval: 50ms}]}}`,
		"--set", `events=[{at: 0s, drop: {probability: 0.3, beacons: true}}, {at: 1s, every: 1300ms, mode: [remote, local], rounds: 1},
			{at: 303ms, every: 3001ms, crash: {node: 64, for: 200ms}}, {at: 4004ms, every: 4003ms, crash: {node: 41, for: 2ms}},
			{at: 600ms, every: 5s, cut: {nodes: [60, 61], for: 2s}}, {at: 9s, move: {node: 2, to: [200, 200], for: 2s}}]`,
	}
	alone := start(t, args...).exits(1)
	for _, workers := range []string{"2", "3"} {
		split := start(t, append(slices.Clone(args), "--workers", workers)...).exits(1)
		sameResult(t, alone, split)
		if !bytes.Equal(alone.file(result.TraceFile), split.file(result.TraceFile)) || split.summary().ViolationCount > 0 {
			t.Errorf("%s workers give another trace, or %v", workers, split.summary().Violations)
		}
	}
}

func TestARoundThatIsDealtOutBySlotTakesTwoExchangesBesideItsBeacon(t *testing.T) {
	t.Parallel()
	if each, _ := exchanges(t, bySlot...); each > 2.2 || each < 1.8 {
		t.Errorf("it takes %.1f", each)
	}
}
