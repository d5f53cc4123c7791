package explore

import (
	"errors"
	"fmt"
	"time"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/transport/radio"
)

// tick is the grid of time. Rounds, crashes, boots and requests all come at the start of a tick.
//
// A beacon slot ends 4.6 ms after its round begins, and so in the next tick. Nodes can thus crash, boot and begin
// rounds while a beacon is in the air. The flood itself is shorter than a tick, so two floods either coincide or do not touch.
const tick = 4 * time.Millisecond

// Unlimited stands for any number of crashes.
const Unlimited = -1

// Bounds says which network is explored, and what may happen to it. Any beacon may be lost at any node, without limit.
type Bounds struct {
	// Node 0 is the host, the standbys follow in their order, and the other nodes come last.
	Nodes, Standbys int
	// Periods has the ticks from one round to the next in each mode. The network starts in the first mode.
	Periods []int
	// ListenAfter and FailoverAfter are the scenario's listen_after and failover_after.
	ListenAfter, FailoverAfter int

	// Crashes is the most in one run, or Unlimited. A node may boot at any tick after its crash, or at once, or never.
	Crashes int
	// Triggers lets each host have a request of its own for any other mode, in any round and any number of times.
	Triggers bool
	// TimedRequests is the most requests in one run that all hosts know of. Each is for any mode, at any tick.
	TimedRequests int
	// Countdown is the largest r of a request.
	Countdown int

	// MaxStates ends a search that grows too large, with an error.
	MaxStates int
}

// shortestLaterGap is the fewest rounds that the protocol holds between two scans.
const shortestLaterGap = 8

func (b *Bounds) check() error {
	const mostNodes, mostModes, longestCountdown = 5, 4, 4 // so that a step's choices fit into a move
	switch {
	case b.Standbys < 0 || b.Standbys >= b.Nodes || b.Nodes > mostNodes:
		return fmt.Errorf("%d nodes with %d standbys: give more nodes than standbys, and at most %d", b.Nodes, b.Standbys, mostNodes)
	case len(b.Periods) < 2 || len(b.Periods) > mostModes:
		return fmt.Errorf("%d periods: give 2 to %d", len(b.Periods), mostModes)
	case b.Countdown < 1 || b.Countdown > longestCountdown:
		return fmt.Errorf("a countdown of %d: give 1 to %d", b.Countdown, longestCountdown)
	case b.ListenAfter < 1 || b.FailoverAfter < 1:
		return errors.New("ListenAfter and FailoverAfter must be at least 1")
	case b.farScan() > shortestLaterGap:
		return errors.New("a node could count up to a scan that is a whole gap away; lower ListenAfter or FailoverAfter")
	}
	for _, period := range b.Periods {
		if period < 2 {
			return fmt.Errorf("a period of %d ticks: give at least 2, so that a round fits", period)
		}
	}
	return nil
}

// farScan is the least UntilScan at which a scan is far. A node that hears such a beacon and no
// other is listening or has taken over before the scan comes, so it cannot tell how far the scan was.
func (b *Bounds) farScan() int32 {
	return int32(1 + max(b.ListenAfter, 1+b.Standbys*b.FailoverAfter))
}

// plan returns a network with perfect clocks, whose rounds have only a beacon.
func (b *Bounds) plan() *plans.Plan {
	p := &plans.Plan{
		Timing:        radio.Timing{Profile: radio.CC430(), Hops: 1, Transmissions: 2, BeaconBytes: 3},
		Platform:      node.DPP(),
		FailoverAfter: b.FailoverAfter,
	}
	p.Platform.ListenAfter = b.ListenAfter
	p.Platform.Clocks.DriftPPM, p.Platform.Clocks.ReferenceError = 0, 0
	for rank := range b.Standbys {
		p.Standby = append(p.Standby, 1+rank)
	}
	for mode, ticks := range b.Periods {
		period := time.Duration(ticks) * tick
		table := &schedule.Schedule{
			Problem: schedule.Problem{Timing: p.Timing, BeaconPeriod: period},
			Period:  period,
			Rounds:  []schedule.Round{{Length: p.Timing.Round()}},
		}
		p.Modes = append(p.Modes, node.Program{Name: modeName(mode), Schedule: table})
	}
	return p
}

func modeName(mode int) string { return string(rune('A' + mode)) }
