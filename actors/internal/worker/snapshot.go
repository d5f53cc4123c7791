package worker

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"maps"

	"github.com/floodloop/floodloop/actors/internal/monitor"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant"
)

// part is one worker's state. Checkpoints store it by the names of its fields and of all those in
// it, so a field may be added, but none renamed or given another meaning without a migration.
type part struct {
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
func (w *Worker) snapshot() ([]byte, error) {
	request := &save{&part{Nodes: map[int]*savedNode{}, Plants: map[int]plant.State{}, Monitor: w.monitor.State}}
	w.broadcast(request)
	for local, id := range w.own {
		request.node(int(id)).Watched = w.monitor.Nodes[local]
	}
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(request.into)
	return buffer.Bytes(), errors.Join(w.log.fault, err)
}

var errOtherScenario = errors.New("the snapshot is not one of this scenario")

// restore puts a new worker in the state of a snapshot.
func (w *Worker) restore(s *reports.Snapshot) error {
	whole := &part{Nodes: map[int]*savedNode{}, Plants: map[int]plant.State{}}
	for i, data := range s.Parts {
		var p part
		if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&p); err != nil {
			return fmt.Errorf("cannot read the snapshot: %w", err)
		}
		maps.Copy(whole.Nodes, p.Nodes)
		maps.Copy(whole.Plants, p.Plants)
		whole.Tally.Add(p.Tally, i == 0)
		whole.Openings, whole.Untold = append(whole.Openings, p.Openings...), append(whole.Untold, p.Untold...)
		whole.Air, whole.Monitor = p.Air, p.Monitor
	}
	if len(whole.Nodes) != len(w.plan.Network.Nodes) || len(whole.Plants) != len(w.plan.Plants) {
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
	w.clock.now, w.monitor.State = s.At, whole.Monitor
	for local, id := range w.own {
		w.monitor.Nodes[local] = whole.Nodes[int(id)].Watched
	}
	w.broadcast(&load{whole})
	return w.log.fault
}
