package explore

import (
	"slices"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/node"
)

// This file has how a host gets its requests and opens a round.

// addTimedRequest gives all hosts a request that is due now.
func (n *network) addTimedRequest() {
	if len(n.requests) == n.bounds.TimedRequests {
		n.outcome.redundant = true
		return
	}
	n.outcome.disturbed = true
	mode := n.choices.choose(len(n.modes))
	request := host.Request{Series: vtime.Once(n.now), Modes: []int{mode}, Rounds: 1 + n.choices.choose(n.bounds.Countdown)}
	n.requests = append(slices.Clip(n.requests), request)
	n.tellOfRequest(everyHost, &request)
}

// openRound has a host do what its CP asks. The host is made from its state each time, as after a snapshot.
func (n *network) openRound(id int, woke node.Tick) {
	if n.now%tick != 0 {
		n.failAt(id, "it begins a round at a time that no schedule has")
		return
	}
	requests, saved := n.requests, n.hosts[id]
	saved.Progress = slices.Clone(saved.Progress)
	if woke.Duty == node.Open {
		n.chooseScanGap(id, &saved.Coming)
	}
	triggered := woke.Duty == node.Open && n.bounds.Triggers && n.choices.choose(2) == 1
	if triggered {
		requests = n.addTrigger(id, saved.Coming.Mode)
	}
	h := host.NewListed(n.modes, n.plan.StartMode, host.Orders{Requests: requests}, n.plan.Succession(id))
	if triggered {
		h.Progress[len(n.requests)].Due = n.now
	}
	h.Restore(saved)

	var o host.Opening
	switch woke.Duty {
	case node.TakeOver:
		o = h.TakeOver(n.cps[id].Own)
	case node.Reboot:
		o = h.Reboot(n.now)
	default:
		o = h.Open()
	}
	n.tellOfOpening(id, woke.Duty, &o.Beacon)
	n.checkOpening(id, woke, &o.Beacon, requests)
	n.monitor.Opened(id, &o.Beacon)
	n.opened = append(n.opened, o.Beacon)
	n.recordBeacon(id, &o.Beacon)
	if o.Scans() {
		n.outcome.scans++
	}

	// A trigger that has to wait changes nothing. The move that brings it in a later round covers that case.
	if triggered && h.Progress[len(n.requests)].Served == 0 {
		n.outcome.redundant = true
	}
	h.Progress = h.Progress[:len(n.requests)]
	n.hosts[id] = h.State
}

// addTrigger returns the timed requests and one more, for a mode other than the present one.
func (n *network) addTrigger(id, present int) []host.Request {
	n.outcome.disturbed = true
	mode := (present + 1 + n.choices.choose(len(n.modes)-1)) % len(n.modes)
	request := host.Request{Modes: []int{mode}, Rounds: 1 + n.choices.choose(n.bounds.Countdown), Trigger: &host.Silence{}}
	n.tellOfRequest(id, &request)
	n.triggers = append(append(n.triggers[:0], n.requests...), request)
	return n.triggers
}

// chooseScanGap decides whether a scan that is far comes near with this beacon, or stays far. That choice stands for
// the gap that the host drew, and so the search covers every gap and every draw.
func (n *network) chooseScanGap(id int, b *host.Beacon) {
	far := n.bounds.farScan()
	if b.UntilScan < far {
		return
	}
	b.UntilScan = far
	if n.choices.choose(2) == 1 {
		b.UntilScan++
		n.outcome.putScanOff = true
		n.said[id].InARow-- // the monitor must not hold this round against the host
	}
}
