package actors

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"slices"
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant"
)

// Report is the state of a run at the time Until. Its events and rows are those since the report
// before, and everything else counts from the start, so any report is enough to sum a run up.
type Report struct {
	Until  time.Duration
	Events []Event // by time
	Tally  Tally

	Radios []RadioReport // by node, like CPs
	CPs    []CPReport
	APs    []node.APTally // of the nodes with tasks
	Plants []PlantReport  // by plant

	Round    *Standing
	Floods   []Flood   // since the report before, if they are traced
	Snapshot *Snapshot // now and then
}

// Standing is the latest round that the host has begun.
type Standing struct {
	host.Beacon
	Silent bool
	// Settled is the first time at which a report shows one more round with all its floods.
	Settled time.Duration
}

// Tally counts what happened on the air.
type Tally struct {
	Rounds, Floods, ModeChanges int64

	Transmissions int64
	Receptions    int64         // of a flood by a node other than its initiator
	Lost          [Causes]int64 // receptions that were possible and did not happen
	Unsent        [Causes]int64 // messages whose slot stayed silent, by their sender's cause
}

// merge adds another worker's tally. Every worker counts all rounds, floods and changes, but only
// its own nodes' part in them.
func (t *Tally) merge(other Tally, first bool) {
	if first {
		*t = other
		return
	}
	t.Transmissions += other.Transmissions
	t.Receptions += other.Receptions
	for cause := range Causes {
		t.Lost[cause] += other.Lost[cause]
		t.Unsent[cause] += other.Unsent[cause]
	}
}

// RadioReport is what the radio counted for one node.
type RadioReport struct {
	Node          int
	DataTime      time.Duration // radio on in data slots
	SendTime      time.Duration // on the air, in all slots
	BeaconsMissed int64
	Hash          uint64 // of its receptions
}

// CPReport is what one CP counted.
type CPReport struct {
	Node    int
	RadioOn time.Duration // outside data slots
	OnTime  int64         // mode changes made by its own count
	Hash    uint64

	Mode            int // that it believes the network to be in
	Down, Listening bool
}

// PlantReport is one plant's path.
type PlantReport struct {
	Plant int
	plant.Tally
	Rows []float64 // see plant.Plant.TakeRows

	X, U []float64 // as they are now
	Down bool
}

// EventKind is what an Event tells of.
type EventKind int

// The kinds of event, in their order within one instant. A plant's failure is known a moment before
// the rest, so it must come first for the order to be the same wherever a report ends.
const (
	PlantFailed    EventKind = iota
	ModeChanged              // the host began a mode
	changeCounted            // one worker's share of that event
	HostRestarted            // it began its mode afresh after a reboot
	ModeRequested            // it began a countdown
	RequestSkipped           // it was asked for the mode that it was in
	Booted                   // a node was switched on
	Listening                // a node fell back to listening
	Rejoined                 // a node learned from a beacon that it had missed a change
	Violation
)

// Event is something that happened at one time. Which fields count depends on its kind.
type Event struct {
	At   time.Duration
	Kind EventKind

	Node, Plant, Mode int
	Round             int64
	Due               time.Duration // of a request
	Rounds            int           // the r of a request or a change
	Trigger           *host.Silence // that made the request
	Missed, Unheard   int           // of a change: the nodes that heard no request, and the requests that nodes did not hear
	Failure           plant.Failure
	Invariant, Detail string
}

// mergeReports joins the workers' reports of one time into the report that a lone worker would give.
func mergeReports(reports []*Report) *Report {
	all := &Report{Until: reports[0].Until, Floods: mergeFloods(reports)}
	for i, r := range reports {
		all.Round = cmp.Or(all.Round, r.Round)
		all.Events, all.Plants = append(all.Events, r.Events...), append(all.Plants, r.Plants...)
		all.APs = append(all.APs, r.APs...)
		if i == 0 {
			all.Radios, all.CPs = r.Radios, r.CPs
		} else {
			all.Radios, all.CPs = append(all.Radios, r.Radios...), append(all.CPs, r.CPs...)
		}
		all.Tally.merge(r.Tally, i == 0)
		if r.Snapshot != nil {
			all.Snapshot = cmp.Or(all.Snapshot, &Snapshot{At: r.Until})
			all.Snapshot.Parts = append(all.Snapshot.Parts, r.Snapshot.Parts...)
		}
	}
	slices.SortStableFunc(all.Events, func(a, b Event) int {
		return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.Kind, b.Kind), a.Node-b.Node, a.Plant-b.Plant)
	})
	events := all.Events[:0]
	for _, e := range all.Events {
		if e.Kind != changeCounted {
			events = append(events, e)
		} else if last := len(events) - 1; last >= 0 && events[last].Kind == ModeChanged {
			change := &events[last]
			change.Rounds, change.Missed, change.Unheard = e.Rounds, change.Missed+e.Missed, change.Unheard+e.Unheard
		}
	}
	all.Events = events
	slices.SortFunc(all.Radios, func(a, b RadioReport) int { return a.Node - b.Node })
	slices.SortFunc(all.CPs, func(a, b CPReport) int { return a.Node - b.Node })
	slices.SortFunc(all.Plants, func(a, b PlantReport) int { return a.Plant - b.Plant })
	return all
}

// Digest is a fingerprint of the run so far: of every reception, SYNC edge and mode change of every
// node, and of every plant's state at every step.
func (r *Report) Digest() string {
	var hashes []byte
	for i := range r.Radios {
		hashes = binary.BigEndian.AppendUint64(hashes, r.Radios[i].Hash)
		hashes = binary.BigEndian.AppendUint64(hashes, r.CPs[i].Hash)
	}
	for _, p := range r.Plants {
		hashes = binary.BigEndian.AppendUint64(hashes, p.Hash)
	}
	sum := sha256.Sum256(hashes)
	return hex.EncodeToString(sum[:])
}
