package explore

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/floodloop/floodloop/host"
)

// Two states are merged if they have the same canonical form. That is sound if each move then breaks a rule in
// both or in neither, and leads to two states that again have the same form. So the form holds all that a host,
// a CP or a rule can still read, and differs from the state only in these ways:
//
//   - Times count from now, since only their differences are read. A deadline that has passed counts as now.
//   - Epochs are numbered as they appear. They are only tested for equality, and checkNewEpoch shows that a new one equals no other.
//   - A round's number and the gap between scans are left out. They decide only how far the next scan is, and chooseScanGap
//     tries every distance.
//   - Timed requests are left out once no host can serve them again.
//   - A round's index is left out but for whether it begins a mode, since all rounds of a mode are alike here.
//   - A node that listens and is not in the list of hosts has no use for its schedule, once its countdown has ended.
//   - Counters stop at the highest value that a rule can tell apart. Tallies, and what the next beacon overwrites, are left out.
//
// canonical_test.go tests that merged states have the same future.

// form is a canonical form that is being written.
type form struct {
	bytes  []byte
	epochs []int64 // as they have appeared
}

func (f *form) number(v int) { f.bytes = binary.AppendVarint(f.bytes, int64(v)) }

func (f *form) time(d time.Duration) { f.bytes = binary.LittleEndian.AppendUint64(f.bytes, uint64(d)) }

func (f *form) flags(flags ...bool) {
	var bits byte
	for i, set := range flags {
		if set {
			bits |= 1 << i
		}
	}
	f.bytes = append(f.bytes, bits)
}

func (f *form) epoch(epoch int64) {
	at := slices.Index(f.epochs, epoch)
	if at < 0 {
		at = len(f.epochs)
		f.epochs = append(f.epochs, epoch)
	}
	f.number(at)
}

// stay writes a mode and the epoch of one stay in it.
func (f *form) stay(mode int, epoch int64) {
	f.number(mode)
	f.epoch(epoch)
}

// modes writes the mode that a beacon is in, and the change that it announces.
func (f *form) modes(b *host.Beacon) {
	f.stay(b.Mode, b.Epoch)
	f.number(b.Countdown)
	if b.Countdown > 0 {
		f.stay(b.Next, b.NextEpoch)
	}
}

// canonical returns the form of the present state. It is valid until the next call.
func (n *network) canonical() []byte {
	f := &n.form
	f.bytes, f.epochs = f.bytes[:0], f.epochs[:0]
	if n.bounds.Crashes != Unlimited {
		f.number(n.crashes)
	}
	n.writeRequests()
	n.writeAir()
	for id := range n.cps {
		if n.listed(id) {
			n.writeMemory(id)
			n.writeHosting(id)
		}
		n.writeNode(id)
	}
	return f.bytes
}

// writeRequests writes the timed requests that some host may still serve. All are due, and are served in their order.
func (n *network) writeRequests() {
	served := int64(len(n.requests))
	for id := range n.hosts {
		served = min(served, n.records[id].served)
	}
	for i := range n.inAir {
		served = min(served, n.inAir[i].Served)
	}
	n.form.number(len(n.requests))
	n.form.number(int(served))
	for _, request := range n.requests[served:] {
		n.form.number(request.Modes[0])
		n.form.number(request.Rounds)
	}
}

func (n *network) writeAir() {
	f := &n.form
	f.number(len(n.inAir))
	for i := range n.inAir {
		b := &n.inAir[i]
		f.number(int(b.Rank))
		f.number(int(b.Served))
		n.writeRound(b, n.bounds.farScan()+1)
		if !b.Restart && !b.Takeover {
			n.writeSaid(int(b.Rank))
		}
	}
}

// writeSaid writes what the monitor holds a host's next beacon to.
func (n *network) writeSaid(id int) {
	n.form.modes(&n.said[id].Beacon)
	n.form.time(n.said[id].NextStart - n.now)
}

// writeHosting writes what a host goes on from. A node that is no host has no use for it, since it takes over or begins afresh.
func (n *network) writeHosting(id int) {
	hosting := n.cps[id].Hosting
	n.form.flags(hosting)
	if !hosting {
		return
	}
	n.writeRound(&n.hosts[id].Coming, n.bounds.farScan())
	if !slices.ContainsFunc(n.inAir, func(b host.Beacon) bool { return int(b.Rank) == id }) {
		n.writeSaid(id)
	}
}

// writeMemory writes what a host or standby keeps through a crash.
func (n *network) writeMemory(id int) {
	f, h, record := &n.form, &n.hosts[id], &n.records[id]
	served := int64(0)
	for _, p := range h.Progress {
		served += p.Served
	}
	f.flags(h.Issued >= record.issued, served > 0 && int(h.Last.Rank) == id)
	f.number(latestMode(&h.Last))
	f.number(int(h.Last.Served))
	f.number(int(served))
	f.number(record.bootMode)
	f.number(int(record.served))
}

func (n *network) writeNode(id int) {
	f, cp, account, record := &n.form, &n.cps[id], &n.accounts[id], &n.records[id]
	onlyListens := cp.Listening && !n.listed(id)
	f.flags(cp.Down, cp.Lost, cp.Listening, cp.Scanning, cp.Expecting && !onlyListens, account.Hosting, account.Epoch < 0)
	if cp.Lost {
		if n.listed(id) && !cp.Down {
			f.time(n.now - cp.Since)
			f.time(n.now - account.HeardAt)
		}
		f.flags(!cp.Down && len(n.inAir) > 0 && cp.Since == n.now) // it has booted too late for these beacons
		return
	}

	f.stay(cp.Own.Mode, cp.Own.Epoch)
	f.stay(record.mode, account.Epoch)
	f.time(n.until(account.DueAt))
	f.flags(account.DueAt != 0, cp.Own.Countdown > 0)
	if account.DueAt != 0 {
		f.stay(account.DueMode, account.Requested)
	}
	if onlyListens && cp.Own.Countdown == 0 {
		return
	}
	if onlyListens {
		n.writeRound(&cp.Coming, 0)
		return
	}

	f.number(cp.Missed)
	f.number(record.missed)
	f.number(int(cp.Own.Rank))
	f.number(int(account.Rank))
	f.time(n.now - account.HeardAt)
	f.time(n.until(account.NextStart))
	next := &cp.Coming
	if cp.Expecting {
		next = &cp.Own
	}
	switch far := n.bounds.farScan(); {
	case cp.Hosting && cp.Expecting: // its own beacon will say when it scans
		n.writeRound(next, 0)
	case cp.Hosting:
		n.writeRound(next, far)
	case n.listed(id):
		n.writeRound(next, far-1-int32(cp.Missed))
		f.time(n.until(account.NotBefore))
	default:
		n.writeRound(next, int32(n.bounds.ListenAfter-cp.Missed))
	}
}

// writeRound writes a round whose beacon slot has not ended. All scans that are at least so many rounds away count as one.
func (n *network) writeRound(b *host.Beacon, farScan int32) {
	n.form.modes(b)
	n.form.time(n.modes.Start(*b) - n.now)
	n.form.flags(b.Changes(), b.Restart, b.Takeover)
	n.form.number(int(min(b.UntilScan, farScan)))
}

// until returns the time that is left up to a deadline.
func (n *network) until(deadline time.Duration) time.Duration { return max(0, deadline-n.now) }
