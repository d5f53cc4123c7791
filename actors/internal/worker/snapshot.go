package worker

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/floodloop/floodloop/actors/internal/monitor"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant"
)

// part is one worker's state in one bus. Checkpoints store it by the names of its fields and of all those in
// it, so a field may be added, but none renamed or given another meaning without a migration.
type part struct {
	Bus    int
	Nodes  map[int]*savedNode
	Plants map[int]plant.State
	Tally  reports.Tally
	// What its nodes have begun, and the other workers do not know of yet.
	Openings []host.Beacon
	Untold   []roundFrame

	// The rest is the same on every worker. Air is nil in a checkpoint of version 1.
	Air     *airState
	Monitor monitor.State
}

type savedNode struct {
	CP      node.CPState
	AP      *node.APState // nil if it has no tasks
	Host    *host.State   // nil if it is not in the list of hosts
	Radio   nodeRadio
	Watched monitor.Account
}

// save is the message that has each actor add its state to a part.
type save struct{ into *part }

func (s *save) node(id int) *savedNode {
	if s.into.Nodes[id] == nil {
		s.into.Nodes[id] = new(savedNode)
	}
	return s.into.Nodes[id]
}

// load is the message that has each actor take its state from the parts of all workers, joined.
type load struct{ from *part }

// snapshot returns this worker's part, right after a report.
func (w *busWorker) snapshot() ([]byte, error) {
	request := &save{&part{Bus: w.log.bus, Nodes: map[int]*savedNode{}, Plants: map[int]plant.State{}, Monitor: w.monitor.State}}
	w.broadcast(request)
	for local, id := range w.own {
		request.node(int(id)).Watched = w.monitor.Nodes[local]
	}
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(request.into)
	return buffer.Bytes(), err
}

var errOtherScenario = errors.New("the snapshot is not one of this scenario")

// restore puts a new worker in the state of a snapshot.
func (w *Worker) restore(s *reports.Snapshot) error {
	wholes := make([]*part, w.plan.BusCount())
	plants := 0
	for _, data := range s.Parts {
		p := new(part)
		if err := gob.NewDecoder(bytes.NewReader(data)).Decode(p); err != nil {
			return fmt.Errorf("cannot read the snapshot: %w", err)
		}
		plants += len(p.Plants)
		switch {
		case p.Bus < 0 || p.Bus >= len(wholes):
			return errOtherScenario
		case wholes[p.Bus] == nil:
			wholes[p.Bus] = &part{
				Nodes:   map[int]*savedNode{},
				Plants:  map[int]plant.State{},
				Tally:   p.Tally,
				Air:     p.Air,
				Monitor: p.Monitor,
			}
		default:
			wholes[p.Bus].Tally.Add(p.Tally, false)
		}
		whole := wholes[p.Bus]
		maps.Copy(whole.Nodes, p.Nodes)
		maps.Copy(whole.Plants, p.Plants)
		whole.Openings, whole.Untold = append(whole.Openings, p.Openings...), append(whole.Untold, p.Untold...)
	}
	if plants != len(w.plan.Plants) || slices.Contains(wholes, nil) {
		return errOtherScenario
	}
	for _, bus := range w.buses {
		if err := bus.restore(s, wholes[bus.log.bus]); err != nil {
			return err
		}
	}
	return nil
}

// restore takes the bus's parts of a snapshot, joined.
func (w *busWorker) restore(s *reports.Snapshot, whole *part) error {
	missing := func(id int32) bool { return whole.Nodes[int(id)] == nil }
	if len(whole.Nodes) != w.plan.NodeCount() || slices.ContainsFunc(w.own, missing) {
		return errOtherScenario
	}
	if whole.Air == nil {
		if err := w.migrate(s, whole); err != nil {
			return err
		}
	}
	if len(whole.Monitor.Hosts) != 1+len(w.plan.Standby) || whole.Nodes[w.plan.Host].Host == nil {
		return errOtherScenario
	}
	w.clock.now = s.At
	var accounts []monitor.Account
	for _, id := range w.own {
		accounts = append(accounts, whole.Nodes[int(id)].Watched)
	}
	if err := w.monitor.Restore(whole.Monitor, accounts); err != nil {
		return err
	}
	w.broadcast(&load{whole})
	return *w.log.fault
}
