package host

import (
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// MaxHosts bounds a host and its standbys together.
const MaxHosts = 64

// Succession is a node's place in the ordered list of hosts that all nodes know, as in the Low-Power
// Wireless Bus (Ferrari et al., SenSys 2012). Of two hosts that meet, the one that comes first stays.
type Succession struct {
	Rank  int // 0 for the host, 1 for the first standby
	Hosts int // in the list; 0 for a node that is not in it
	After int // missed beacons, before the next in the list takes over
}

// Patience returns after how many missed beacons the node takes over from the host of some rank. Each node
// that lies between the two in the list gets its turn first. The list begins again after its end.
func (s Succession) Patience(current uint8) int {
	return s.After * (1 + (s.Rank-int(current)-1+s.Hosts)%s.Hosts)
}

// BootWait returns how long the node listens for a beacon after a boot, before it begins a network of its own.
func (s Succession) BootWait(modes Modes) time.Duration {
	if s.Hosts == 1 {
		return 0
	}
	var longest time.Duration
	for _, m := range modes {
		longest = max(longest, m.LongestGap())
	}
	const scanPeriods = 4 // that the other host may be silent for
	return time.Duration((1+s.Rank)*s.After+scanPeriods) * longest
}

// Follow takes a beacon that the host's node has heard from another host.
func (h *Host) Follow(b Beacon) {
	h.Last = b
	h.Issued = max(h.Issued, b.Epoch, b.NextEpoch)
}

// TakeOver opens the round that the node expected from a host which has fallen silent, as its own clock has it.
// The mode goes on without a restart, and so does a countdown that the node has heard of.
func (h *Host) TakeOver(expected Beacon) Opening {
	expected.Takeover = true
	h.adoptRequests()
	return h.enter(expected)
}

// Reboot opens a round after a loss of power, at a time that has nothing to do with the rounds before.
// The host has kept its mode and requests in non-volatile memory. If it had announced a change, it begins in the new mode.
func (h *Host) Reboot(now time.Duration) Opening {
	b := Beacon{Round: h.Last.Round + 1, Mode: h.Last.Mode, Epoch: h.newEpoch(), Since: now, Restart: true}
	if h.Last.Countdown > 0 {
		b.Mode = h.Last.Next
	}
	if int(h.Last.Rank) != h.succession.Rank {
		h.adoptRequests()
	}
	return h.enter(b)
}

func (h *Host) enter(b Beacon) Opening {
	b.Rank, b.UntilScan, b.ScanGap = uint8(h.succession.Rank), 0, 0
	if b.Rank > 0 {
		b.UntilScan, b.ScanGap = firstScanGap, firstScanGap
	}
	before := h.Last.Mode
	h.Coming = b
	o := h.Open()
	o.NewMode = o.Mode != before
	return o
}

// newEpoch returns one that no host has used: each takes only those that leave its rank as the remainder.
func (h *Host) newEpoch() int64 {
	hosts, rank := int64(h.succession.Hosts), int64(h.succession.Rank)
	h.Issued++
	h.Issued += (rank - h.Issued%hosts + hosts) % hosts
	return h.Issued
}

// adoptRequests marks as many timed requests as served as the last beacon says. What the old host had heard
// of silent nodes is lost, and so is its credit for the dwell rules.
func (h *Host) adoptRequests() {
	if h.served > h.Last.Served {
		h.served = 0
		clear(h.Progress)
	}
	for i := range h.Progress {
		p := &h.Progress[i]
		p.Due, p.Silent = h.orders.Requests[i].due(p.Served), 0
	}
	h.queueRequests()
	for h.served < h.Last.Served {
		if _, due := h.waiting.First(); due == vtime.Never {
			break
		}
		h.markServed()
	}
	clear(h.Credit)
}
