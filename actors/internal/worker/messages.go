package worker

import (
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
)

// The messages between actors. The dispatcher runs an idle receiver inside Send, so a sender reuses
// one value for the messages that it sends down a call. An answer to an actor that is still running
// waits in its mailbox, and so is a value of its own or is not reused before that actor has read it.
//
// The injector sends a CP a faults.Condition, and the host sends a wire.Opening through its CP to the radio.
type (
	// From the worker.
	timerFired struct{}
	collect    struct{ into *reports.Report }

	// From the radio to the host and to CPs.
	roundBegins struct{}
	beaconEnded struct{ node.BeaconSlot }
	dataEnded   struct{ received []*node.Message } // by slot

	// From the host's CP to the host.
	overheard struct {
		round    host.Beacon
		received []*node.Message
	}

	// From a CP to its AP and host.
	power struct{ on bool }

	// From a CP to the radio. A CP says only what changes: the radio keeps its last setting.
	setRadio struct {
		local int
		radioSetting
	}
	initiate struct {
		local  int
		frames []node.Frame
	}

	// Between CP and AP.
	syncEdge  struct{ node.Sync }
	restart   struct{ host.Beacon }
	boltWrite struct{ node.Entry }

	// Between AP and plant.
	sample      struct{}
	measurement struct{ values []float64 }
	actuation   struct{ input []float64 }
)

// radioSetting is which slots of a round a node's radio is on for.
type radioSetting struct {
	Beacon, Data bool
	Down         bool // the whole node is off
	// Steady says that the node is in step and no change is coming, so the next round's beginning
	// would be no news to it. It is told only how the beacon ended.
	Steady bool
}
