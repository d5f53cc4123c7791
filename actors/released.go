package actors

import (
	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
)

// The types that a run takes are described in package plans, and those that it gives in package reports.
//
//nolint:revive // an alias has the comment of its type
type (
	Plan      = plans.Plan
	Plant     = plans.Plant
	Fault     = plans.Fault
	FaultKind = plans.FaultKind

	Report       = reports.Report
	Standing     = reports.Standing
	Tally        = reports.Tally
	RadioReport  = reports.RadioReport
	CPReport     = reports.CPReport
	PlantReport  = reports.PlantReport
	Snapshot     = reports.Snapshot
	Event        = reports.Event
	EventKind    = reports.EventKind
	Cause        = reports.Cause
	Tracing      = reports.Tracing
	Flood        = reports.Flood
	Payload      = reports.Payload
	Transmission = reports.Transmission
	Fate         = reports.Fate
)

// The kinds of fault.
const (
	Drop      = plans.Drop
	Cut       = plans.Cut
	Jam       = plans.Jam
	Move      = plans.Move
	Crash     = plans.Crash
	Join      = plans.Join
	Misbehave = plans.Misbehave
)

// The kinds of event.
const (
	PlantFailed    = reports.PlantFailed
	ModeChanged    = reports.ModeChanged
	HostRestarted  = reports.HostRestarted
	ModeRequested  = reports.ModeRequested
	RequestSkipped = reports.RequestSkipped
	Booted         = reports.Booted
	Listening      = reports.Listening
	Rejoined       = reports.Rejoined
	Violation      = reports.Violation
)

// The causes of loss, and their number.
const (
	Link         = reports.Link
	Collision    = reports.Collision
	MissedBeacon = reports.MissedBeacon
	WrongMode    = reports.WrongMode
	Injected     = reports.Injected
	NodeDown     = reports.NodeDown
	NoData       = reports.NoData
	Causes       = reports.Causes
)

// The choices of floods to trace.
const (
	TraceNone   = reports.TraceNone
	TraceLatest = reports.TraceLatest
	TraceAll    = reports.TraceAll
)

// The invariants.
const (
	OwnSlot      = reports.OwnSlot
	ChangeOnTime = reports.ChangeOnTime
	FirstRound   = reports.FirstRound
	ModeBoundary = reports.ModeBoundary
	MessageOrder = reports.MessageOrder
	Rejoin       = reports.Rejoin
	JitterBound  = reports.JitterBound
	BoltOverflow = reports.BoltOverflow
)
