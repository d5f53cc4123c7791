package worker

import (
	"time"

	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
)

// The messages between actors. The dispatcher runs an idle receiver inside Send, so a sender reuses
// one value for the messages that it sends down a call. An answer to an actor that is still running
// waits in its mailbox, and so is a value of its own or is not reused before that actor has read it.
//
// The injector sends a faults.Condition to the radio, and then to the node's CP.
type (
	// From the worker.
	timerFired struct{}
	collect    struct{ into *reports.Report }

	// From the radio to CPs. A CP that has missed a beacon learns of that only from its own clock, and
	// goByClock has a steady one set its timer.
	goByClock   struct{}
	beaconHeard struct {
		node.BeaconSlot
		// oneHost says that no other host has rounds, so the CP may become steady.
		oneHost bool
	}
	dataEnded struct{ received []*node.Message } // by slot

	// From the radio to itself, to go on once it has read the CPs' answers.
	radiosSet      struct{ forNeighbour bool }
	beaconAnswered struct{}

	// From a radio to the others of its domain, which answer by handing in their floods.
	neighbourEnds struct{}

	// From a CP to its host.
	duty struct {
		node.Duty
		own host.Beacon // the round that the CP has counted up to
	}
	followed  struct{ *host.Beacon }
	overheard struct {
		round    host.Beacon
		received []*node.Message
	}

	// From a host through its CP to the radio.
	opening struct {
		host.Beacon
		nextRequest time.Duration
	}

	// From a CP to the radio. A CP says only what changes: the radio keeps its last setting.
	setRadio struct {
		local int
		radioSetting
	}
	initiate struct {
		local  int
		round  roundID
		frames []node.Frame
	}

	// Between CP and AP.
	power    struct{ on bool }
	syncEdge struct{ node.Sync }
	restart  struct {
		host.Beacon
		at time.Duration // nominal
	}
	boltWrite struct{ node.Entry }

	// From an AP to a plant. A plant sends nothing and so is always idle: it has filled in a sample when Send returns.
	sample    struct{ measurement []float64 }
	actuation struct{ input []float64 }
)

// radioSetting is when a node's radio is on.
type radioSetting struct {
	Down bool // the whole node is off
	// Steady says that the node is in step with the only host. It hears that host's next beacon if the
	// links allow, and then takes part. It has no timer and no Window until it is told to go by its clock.
	Steady bool
	// Followed is the last round whose beacon it went by, and Data whether it takes part in the rest of that.
	Data     bool
	Followed roundID
	Window   node.Window
	// NextHosting is that of the node's CP.
	NextHosting time.Duration
}
