package explore

import (
	"fmt"
	"slices"
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/node"
)

// This file has the rules that go beyond the monitor's. The monitor allows for clocks that drift and sees only one
// worker's nodes. Here the clocks are perfect and all nodes are in view, so a rule can name the exact round.

// turn returns how many beacons of the host that it follows a listed node must miss, before it takes over.
func (n *network) turn(id int) int {
	places := id - int(n.accounts[id].Rank)
	if places <= 0 {
		places += len(n.hosts)
	}
	return places * n.bounds.FailoverAfter
}

// bootWait is how long a listed node listens after a boot, by docs/failover.md.
func (n *network) bootWait(id int) time.Duration {
	if len(n.hosts) == 1 {
		return 0
	}
	periods := (1+id)*n.bounds.FailoverAfter + 4
	return time.Duration(periods*slices.Max(n.bounds.Periods)) * tick
}

// checkTurn takes a node whose own round begins: it becomes a host in its turn, and at no other time.
func (n *network) checkTurn(id int, duty node.Duty) {
	account, want := &n.accounts[id], node.NoDuty
	switch {
	case !n.listed(id):
	case account.Hosting:
		want = node.Open
	case account.Epoch < 0 && n.now-account.HeardAt >= n.bootWait(id):
		want = node.Reboot
	case account.Epoch >= 0 && n.records[id].missed >= n.turn(id):
		want = node.TakeOver
	}
	if duty != want {
		duties := [...]string{"wait for a beacon", "open its next round", "take over", "begin afresh"}
		n.failAt(id, fmt.Sprintf("it must %s, but its CP says to %s", duties[want], duties[duty]))
	}
}

// checkOpening takes a host's new beacon, before the monitor does. The requests are all that have fallen due.
func (n *network) checkOpening(id int, woke node.Tick, b *host.Beacon, requests []host.Request) {
	record := &n.records[id]
	switch {
	case b.Restart != (woke.Duty == node.Reboot) || b.Takeover != (woke.Duty == node.TakeOver):
		n.failAt(id, "its beacon is wrong about whether it has just begun afresh or taken over")
	case b.Restart && b.Mode != record.bootMode:
		n.failAt(id, fmt.Sprintf("it begins afresh in mode %s, but its last mode was %s", modeName(b.Mode), modeName(record.bootMode)))
	case b.Restart:
		n.checkNewEpoch(id, b.Epoch)
	case b.Mode != record.mode || b.Epoch != n.accounts[id].Epoch:
		n.failAt(id, "its beacon is not of the mode that its own node is in")
	}
	if (b.UntilScan > 0) != (id > 0) {
		n.failAt(id, "each host but the first must scan, and the first must not")
	}
	n.checkRequests(id, woke.Changed, b, requests)
}

// checkRequests holds a beacon to the countdown that is running. If there is none, the beacon must take up the
// oldest request for another mode, unless its round begins a mode or has a scan after it.
func (n *network) checkRequests(id int, changed bool, b *host.Beacon, requests []host.Request) {
	account, served := &n.accounts[id], n.records[id].served
	period := n.modes[b.Mode].Period
	var next, countdown int
	switch {
	case account.DueAt > n.now:
		next, countdown = account.DueMode, int((account.DueAt-n.now)/period)
		if b.Countdown > 0 && b.NextEpoch != account.Requested {
			n.failAt(id, "it goes on with a countdown under another epoch")
		}
	case !changed && b.UntilScan != 1:
		for countdown == 0 && int(served) < len(requests) {
			if request := &requests[served]; request.Modes[0] != b.Mode {
				next, countdown = request.Modes[0], request.Rounds
			}
			served++
		}
		served = min(served, int64(len(n.requests))) // a trigger is not counted
		if b.Countdown > 0 {
			n.checkNewEpoch(id, b.NextEpoch)
		}
	}
	if b.Countdown != countdown || countdown > 0 && b.Next != next {
		n.failAt(id, fmt.Sprintf("it announces %s, but must announce %s", change(b.Next, b.Countdown), change(next, countdown)))
	}
	if b.Served != served {
		n.failAt(id, fmt.Sprintf("its beacon counts %d timed requests as served, but must count %d", b.Served, served))
	}
}

// checkNewEpoch makes sure that no epoch is made twice, and so that none names two modes or two stays in one mode.
// Each host's epochs must grow, and leave its rank as the remainder.
func (n *network) checkNewEpoch(id int, epoch int64) {
	record := &n.records[id]
	switch {
	case epoch <= record.issued:
		n.failAt(id, fmt.Sprintf("it makes epoch %d, but has used epoch %d already", epoch, record.issued))
	case epoch%int64(len(n.hosts)) != int64(id):
		n.failAt(id, fmt.Sprintf("it makes epoch %d, which another host may make too", epoch))
	}
	record.issued = epoch
}

// mustFollow reports whether a node is to go by a beacon that it hears. If not, it is to pass over the beacon.
func (n *network) mustFollow(id int, b *host.Beacon) bool {
	account := &n.accounts[id]
	if b.Rank <= account.Rank {
		return true
	}
	return !account.Hosting && (account.Epoch < 0 || n.records[id].missed > 0)
}

// checkHearing takes a node that has dealt with a beacon. All that follow one beacon must agree on its mode and epoch.
func (n *network) checkHearing(id int, b *host.Beacon, turn *node.Turn, mustFollow bool) {
	cp := &n.cps[id]
	switch {
	case mustFollow && !turn.Followed:
		n.failAt(id, "it passes over a beacon that it must follow")
	case !mustFollow && turn.Followed:
		n.failAt(id, "it follows a host that comes later in the list than its own")
	case !turn.Followed:
	case n.records[id].mode != b.Mode || n.accounts[id].Epoch != b.Epoch:
		n.failAt(id, "it follows a beacon, but its tasks run in another mode or epoch")
	case turn.TakesPart == turn.Rejoined:
		n.failAt(id, "it must either take part in the round or rejoin")
	case cp.Hosting != (int(b.Rank) == id):
		n.failAt(id, "it must be a host if and only if the beacon that it follows is its own")
	default:
		n.checkScan(id, b)
	}
}

// checkScan takes a node that is not listening, at the end of a round's beacon slot. If a scan follows, its radio stays on
// for a whole beacon of any mode that is at most twice as slow. If not, it sleeps until its next round.
func (n *network) checkScan(id int, b *host.Beacon) {
	window, roundEnd := n.cps[id].Window(), n.now+n.plan.Timing.Gap
	scans := b.UntilScan == 1 && b.Countdown == 0
	if staysOn := window.From < roundEnd; staysOn != scans {
		n.failAt(id, "its radio must stay on after this round if and only if a scan follows")
	}
	if !scans {
		return
	}
	for mode, other := range n.modes {
		if other.Period <= 2*n.modes[b.Mode].Period && window.Until < roundEnd+other.Period+n.beaconEnd {
			n.failAt(id, "its scan is too short to hold a beacon of mode "+modeName(mode))
		}
	}
}

// checkEndOfTick looks for what should have happened by now.
func (n *network) checkEndOfTick() {
	for id := range n.cps {
		cp, account := &n.cps[id], &n.accounts[id]
		if account.Down {
			continue
		}
		booted := account.Epoch < 0
		mustListen := booted || n.records[id].missed >= n.bounds.ListenAfter
		switch {
		case account.DueAt != 0 && account.DueAt < n.now:
			n.failAt(id, fmt.Sprintf("it heard that mode %s begins at %v, and has not changed", modeName(account.DueMode), account.DueAt))
		case cp.Expecting && n.modes.Start(cp.Own)+n.beaconEnd < n.now:
			n.failAt(id, "it still waits for a beacon whose slot has ended")
		case (cp.Window().Until == vtime.Never) != mustListen:
			n.failAt(id, "it must listen if and only if it has booted or has missed listen_after beacons")
		case booted && n.listed(id) && !account.Hosting && n.now-account.HeardAt > n.bootWait(id):
			n.failAt(id, "it has heard no host since it booted, and has not begun afresh")
		}
	}
	if n.outcome.wasSettled && !n.outcome.disturbed && !n.settled() {
		n.fail("the network had settled, and has come apart with no disturbance")
	}
}

// settled reports whether there is one host, and every node with power went by its last beacon and is in its mode.
// A network in which no host or standby has power can do nothing, and counts as settled.
func (n *network) settled() bool {
	leader, anyPower := -1, false
	for id := range n.hosts {
		anyPower = anyPower || !n.cps[id].Down
		if n.cps[id].Hosting {
			leader = id
		}
	}
	if leader < 0 {
		return !anyPower
	}
	want := &n.accounts[leader]
	if want.Epoch < 0 || slices.ContainsFunc(n.inAir, func(b host.Beacon) bool { return int(b.Rank) != leader || b.Restart }) {
		return false
	}
	for id := range n.cps {
		account := &n.accounts[id]
		follows := account.Rank == want.Rank && account.HeardAt == want.HeardAt
		inMode := account.Epoch == want.Epoch && n.records[id].mode == n.records[leader].mode
		if !account.Down && (!follows || !inMode) {
			return false
		}
	}
	return true
}
