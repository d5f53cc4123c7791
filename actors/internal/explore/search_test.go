package explore

import (
	"flag"
	"strings"
	"testing"
	"time"
)

const ms = time.Millisecond

var full = flag.Bool("full", false, "run the full check, which takes minutes")

// check is a search, and what docs/exhaustive.md promises of it.
type check struct {
	name      string
	bounds    Bounds
	settlesIn time.Duration
	scans     int
}

var smallChecks = []check{
	{"one host", Bounds{
		Nodes: 2, Periods: []int{2, 3, 4}, ListenAfter: 2, FailoverAfter: 1,
		Crashes: Unlimited, Triggers: true, Countdown: 3,
	}, 40 * ms, 0},
	{"failover", Bounds{
		Nodes: 2, Standbys: 1, Periods: []int{2, 4}, ListenAfter: 2, FailoverAfter: 2,
		Crashes: Unlimited, Triggers: true, Countdown: 2,
	}, 168 * ms, 1},
	// A standby goes on with a countdown only if r exceeds FailoverAfter by 2.
	{"failover in a countdown", Bounds{
		Nodes: 2, Standbys: 1, Periods: []int{2, 3}, ListenAfter: 2, FailoverAfter: 1,
		Crashes: 1, Triggers: true, Countdown: 3,
	}, 72 * ms, 1},
	{"a node between two hosts", Bounds{
		Nodes: 3, Standbys: 1, Periods: []int{2, 3}, ListenAfter: 2, FailoverAfter: 1,
		Crashes: 1, Triggers: true, Countdown: 1,
	}, 72 * ms, 1},
	{"timed requests", Bounds{
		Nodes: 2, Standbys: 1, Periods: []int{2, 3}, ListenAfter: 2, FailoverAfter: 1,
		Crashes: 1, TimedRequests: 2, Countdown: 2,
	}, 76 * ms, 1},
	{"two standbys", Bounds{
		Nodes: 3, Standbys: 2, Periods: []int{2, 3}, ListenAfter: 2, FailoverAfter: 1,
		Crashes: 1, Countdown: 1,
	}, 84 * ms, 3},
}

var fullChecks = []check{
	{"three nodes", Bounds{
		Nodes: 3, Standbys: 1, Periods: []int{2, 3, 4}, ListenAfter: 2, FailoverAfter: 3,
		Crashes: Unlimited, Triggers: true, Countdown: 3,
	}, 184 * ms, 1},
	{"failover in a countdown", Bounds{
		Nodes: 3, Standbys: 1, Periods: []int{2, 3, 4}, ListenAfter: 1, FailoverAfter: 1,
		Crashes: Unlimited, Triggers: true, Countdown: 3,
	}, 152 * ms, 1},
	{"timed requests", Bounds{
		Nodes: 2, Standbys: 1, Periods: []int{2, 3, 4}, ListenAfter: 2, FailoverAfter: 2,
		Crashes: Unlimited, TimedRequests: 2, Countdown: 2,
	}, 172 * ms, 1},
	{"two standbys", Bounds{
		Nodes: 3, Standbys: 2, Periods: []int{2, 3}, ListenAfter: 2, FailoverAfter: 1,
		Crashes: 1, Triggers: true, Countdown: 1,
	}, 124 * ms, 3},
}

func runChecks(t *testing.T, checks []check, maxStates int) {
	t.Helper()
	for _, c := range checks {
		t.Run(c.name, func(t *testing.T) {
			c.bounds.MaxStates = maxStates
			result, err := Explore(c.bounds)
			if err != nil {
				t.Fatal(err)
			}
			t.Logf("%d states, %d steps, depth %d, settles in %v with %d scans",
				result.States, result.Steps, result.Depth, result.SettlesIn, result.Scans)
			if result.SettlesIn != c.settlesIn || result.Scans != c.scans {
				t.Errorf("the documented bound is %v with %d scans", c.settlesIn, c.scans)
			}
		})
	}
}

func TestSmallNetworksInEveryCase(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector, and has only one goroutine")
	}
	runChecks(t, smallChecks, 1e6)
}

func TestFullCheck(t *testing.T) {
	if !*full {
		t.Skip("make explore runs it")
	}
	runChecks(t, fullChecks, 15e6)
}

// tiny is a search that ends in a fraction of a second.
var tiny = Bounds{
	Nodes: 2, Standbys: 1, Periods: []int{2, 3}, ListenAfter: 2, FailoverAfter: 2,
	Crashes: 1, Triggers: true, Countdown: 1, MaxStates: 1e6,
}

func mustMake(t *testing.T, bounds Bounds) *network {
	t.Helper()
	n, err := newNetwork(bounds)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestBadBoundsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Bounds){
		"2 nodes with 2 standbys":        func(b *Bounds) { b.Standbys = 2 },
		"1 periods":                      func(b *Bounds) { b.Periods = []int{2} },
		"a period of 1 ticks":            func(b *Bounds) { b.Periods = []int{2, 1} },
		"a countdown of 0":               func(b *Bounds) { b.Countdown = 0 },
		"must be at least 1":             func(b *Bounds) { b.ListenAfter = 0 },
		"a whole gap away":               func(b *Bounds) { b.FailoverAfter = 7 },
		"there are more than 100 states": func(b *Bounds) { b.MaxStates = 100 },
	} {
		bounds := tiny
		spoil(&bounds)
		if _, err := Explore(bounds); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}
