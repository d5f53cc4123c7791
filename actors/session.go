package actors

import (
	"fmt"
	"strconv"

	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/transport/bus"
)

// A coordinator and a worker take turns on a group of their own: the worker's build, the plan, and
// then orders and replies until the end. The workers share one more group for their steps.

// assignment is what a worker process needs to find its run. It comes on standard input, where
// other users cannot read the token.
type assignment struct {
	Address         bus.Address
	Run             string
	Epoch           uint32 // counts the run's restarts
	Worker, Workers int
	// Early says that the worker is not the coordinator's child, and may be up long before it.
	Early bool
	// Spool is the path of a file for the worker's rows, if it can open that.
	Spool string
}

// spoolMark is what only this worker's spool begins with.
func (a assignment) spoolMark() string { return fmt.Sprintln(a.Run, a.Epoch, a.Worker) }

// The members of a coordinator's group with one worker.
const (
	coordinatorSide = iota
	workerSide
)

// pushBytes is what all workers together may send the coordinator unasked. A busy worker is slow to answer a request,
// so this has room for the rows of a report. Two such reports are far below what a NATS server buffers for a client.
const pushBytes = 8 << 20

func (a assignment) link(side int) bus.Config {
	members := []string{"the coordinator", wire.WorkerName(a.Worker)}
	return bus.Config{
		Run: a.Run, Epoch: a.Epoch, Name: "link" + strconv.Itoa(a.Worker), Members: members, Self: side,
		PushBytes: pushBytes / a.Workers,
	}
}

func (a assignment) steps() bus.Config {
	config := bus.Config{Run: a.Run, Epoch: a.Epoch, Name: "steps", Self: a.Worker}
	for i := range a.Workers {
		config.Members = append(config.Members, wire.WorkerName(i))
	}
	return config
}
