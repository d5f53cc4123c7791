package actors

import (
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
}

// The members of a coordinator's group with one worker.
const (
	coordinatorSide = iota
	workerSide
)

func (a assignment) link(side int) bus.Config {
	members := []string{"the coordinator", wire.WorkerName(a.Worker)}
	return bus.Config{Run: a.Run, Epoch: a.Epoch, Name: "link" + strconv.Itoa(a.Worker), Members: members, Self: side}
}

func (a assignment) steps() bus.Config {
	config := bus.Config{Run: a.Run, Epoch: a.Epoch, Name: "steps", Self: a.Worker}
	for i := range a.Workers {
		config.Members = append(config.Members, wire.WorkerName(i))
	}
	return config
}
