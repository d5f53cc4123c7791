package explore

import (
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
)

// This file has who hears which beacon.

// beaconSlot is what the beacon slot of this tick brings a node.
type beaconSlot struct {
	awake     bool
	hears     int // an index into inAir, or their number if it hears none
	takesPart bool
}

// endBeaconSlot hands out the beacons of the rounds that began at some time.
func (n *network) endBeaconSlot(start time.Duration) {
	if len(n.inAir) == 0 {
		return
	}
	for id := range n.cps {
		n.slots[id] = n.chooseSlot(id, start)
	}
	for i := range n.inAir {
		b := &n.inAir[i]
		n.monitor.BeaconSent(b, int(b.Rank))
		for id, slot := range n.slots {
			if slot.hears == i {
				n.hear(id, b)
			} else {
				n.monitor.BeaconMissed(id, b, slot.awake)
			}
		}
	}
	for id, slot := range n.slots {
		n.monitor.BeaconAnswered(id, slot.takesPart)
	}
}

// chooseSlot decides what a node hears. A radio follows one flood at a time, and a host's follows its own.
// Beacons that collide may drown each other out. That counts as a disturbance only at a standby, which it can make take over.
func (n *network) chooseSlot(id int, start time.Duration) beaconSlot {
	cp, none := &n.cps[id], len(n.inAir)
	if crashed := cp.Down || cp.Lost && cp.Since > start; crashed {
		return beaconSlot{hears: none}
	}
	for i := range n.inAir {
		if int(n.inAir[i].Rank) == id {
			return beaconSlot{awake: true, hears: i}
		}
	}
	if window := cp.Window(); start < window.From || start > window.Until {
		n.tell(id, "sleeps through the beacon")
		return beaconSlot{hears: none}
	}
	hears := n.choices.choose(none + 1)
	if hears == none {
		n.tell(id, "loses the beacon")
		n.outcome.disturbed = n.outcome.disturbed || len(n.inAir) == 1 || n.listed(id)
	}
	return beaconSlot{awake: true, hears: hears}
}

func (n *network) hear(id int, b *host.Beacon) {
	cp := &n.cps[id]
	mustFollow := n.mustFollow(id, b)
	n.monitor.BeaconHeard(id, b.Rank)
	later := b.Rank > cp.Own.Rank
	turn := cp.HearBeacon(n.now, node.BeaconSlot{Awake: true, Beacon: b})
	n.tellOfHearing(id, b, &turn)
	if turn.Followed {
		if later {
			n.monitor.Switched(id, b.Rank)
		}
		if turn.Rejoined || turn.Changed {
			n.restart(id, !turn.Rejoined)
		}
		if n.listed(id) && !cp.Hosting {
			standby := host.Host{State: n.hosts[id]}
			standby.Follow(*b)
			n.hosts[id] = standby.State
		}
		n.slots[id].takesPart = turn.TakesPart
		n.records[id].missed = 0
		n.recordBeacon(id, b)
	}
	n.checkHearing(id, b, &turn, mustFollow)
}

// recordBeacon takes a beacon that a node sends or follows.
func (n *network) recordBeacon(id int, b *host.Beacon) {
	if n.listed(id) {
		n.records[id].bootMode, n.records[id].served = latestMode(b), b.Served
	}
}

// latestMode returns the mode that a beacon announces, or else the one that it is in.
func latestMode(b *host.Beacon) int {
	if b.Countdown > 0 {
		return b.Next
	}
	return b.Mode
}
