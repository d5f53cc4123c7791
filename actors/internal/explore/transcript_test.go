package explore

import (
	"errors"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
)

func wantCounterexample(t *testing.T, n *network, want string) {
	t.Helper()
	_, err := newSearch(n).run()
	var found *Counterexample
	if !errors.As(err, &found) {
		t.Fatalf("got the error %v, want a counterexample", err)
	}
	if want = strings.TrimPrefix(want, "\n"); found.Error() != want {
		t.Errorf("got\n%v\n\nwant\n%s", found, want)
	}
}

func TestAStandbyThatTakesOverTooSoonPrintsAsATranscript(t *testing.T) {
	n := mustMake(t, tiny)
	firmware, err := node.LoadFirmware(n.plan.Platform, n.plan.Modes, 0, 0)
	if err != nil {
		t.Fatal(err)
	}
	n.cps[1] = *node.NewListedCP(firmware, 1, host.Succession{Rank: 1, Hosts: 2, After: tiny.FailoverAfter - 1})
	wantCounterexample(t, n, `
the protocol breaks a rule:
  0.0 ms  node 0  opens a round: mode A, epoch 0
  4.6 ms  node 1  loses the beacon
  4.6 ms  node 1  has missed 1 in a row
  8.0 ms  node 0  opens a round: mode A, epoch 0
  8.0 ms  node 1  takes over and opens a round: mode A, epoch 0
broken: node 1: it must wait for a beacon, but its CP says to take over`)
}

func TestTheMonitorsViolationPrintsAsATranscript(t *testing.T) {
	n := mustMake(t, tiny)
	n.hosts[0].Coming.Offset = ms
	wantCounterexample(t, n, `
the protocol breaks a rule:
  0.0 ms  node 0  opens a round: mode A, epoch 0
broken: node 0: it began round 0 at another time than its beacon says (the monitor's rule change-on-time)`)
}

func TestAPanicIsACounterexample(t *testing.T) {
	n := mustMake(t, tiny)
	n.hosts[0].Progress = []host.Progress{{}} // of a request that the host does not have
	wantCounterexample(t, n, `
the protocol breaks a rule:
broken: panic: runtime error: index out of range [0] with length 0`)
}

// A scan finds a host whose mode is more than twice as slow only by chance, and so not with every gap.
func TestANetworkThatNeverSettlesPrintsAsATranscript(t *testing.T) {
	bounds := tiny
	bounds.Periods, bounds.FailoverAfter, bounds.Crashes = []int{2, 10}, 1, 0
	wantCounterexample(t, mustMake(t, bounds), `
the protocol breaks a rule:
  0.0 ms  node 0  opens a round: mode A, epoch 0
  4.6 ms  node 1  loses the beacon
  4.6 ms  node 1  has missed 1 in a row
  8.0 ms  node 0  a request falls due: mode B, r = 1
  8.0 ms  node 0  opens a round: mode A, epoch 0, B in 1
  8.0 ms  node 1  takes over and opens a round: mode A, epoch 0
from here on, nothing disturbs the network
 16.0 ms  node 0  changes to mode B, epoch 2
 16.0 ms  node 0  opens a round: mode B, epoch 2
 16.0 ms  node 1  opens a round: mode A, epoch 0
the rest repeats for ever
 24.0 ms  node 1  opens a round: mode A, epoch 0
 28.6 ms  node 0  sleeps through the beacon
 32.0 ms  node 1  opens a round: mode A, epoch 0, a scan follows
 36.6 ms  node 0  sleeps through the beacon
 56.0 ms  node 0  opens a round: mode B, epoch 2
 56.0 ms  node 1  opens a round: mode A, epoch 0
broken: the network never settles on one host and one mode`)
}
