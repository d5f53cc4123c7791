// Package actors runs a plan: it gives each CP, AP, plant, host and radio a Proto.Actor actor, drives
// them in virtual time, and spreads them over worker processes joined by NATS.
//
// A run's result depends on its plan alone. Each worker takes its actors' timers in an order that
// involves no other worker, and workers meet only in floods, where they exchange who transmits.
package actors

import (
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// Plan is a scenario with everything worked out: links, schedules, gains and events. It is computed
// once and shipped to the workers. Nodes, plants and modes go by their indices.
type Plan struct {
	Seed        int64
	Duration    time.Duration
	RecordEvery time.Duration // between the plants' rows; zero for none

	Network  *topology.Network
	Timing   radio.Timing
	Platform node.Platform
	Host     int

	Plants    []Plant
	Modes     []node.Program
	StartMode int

	host.Orders
	Faults []Fault
}

// Plant is a plant and the node that it is wired to.
type Plant struct {
	plant.Spec
	Node int
}
