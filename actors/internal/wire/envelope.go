package wire

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"math"
	"time"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/transport/bus"
	"github.com/floodloop/floodloop/transport/topology"
)

// Envelope is any message between a coordinator and a worker. Which field counts follows from its turn.
type Envelope struct {
	Build      string
	Plan       *plans.Plan
	From       *reports.Snapshot
	Controller *Controller
	Order      Order
	Report     *reports.Report
	Fault      string
	Lost       bool // the fault is another worker's silence
}

// Order tells a worker to run all events before a time and report on them, with a snapshot if asked.
type Order struct {
	Until    time.Duration
	Snapshot bool
	Trace    reports.Tracing
}

// Controller is where a worker finds the program of the external law.
type Controller struct {
	Address  bus.Address
	Subject  string
	Patience time.Duration
}

const linkBytes = 24

// Encode writes a gob. A plan's links follow it as a flat table, since gob's growing buffers would
// take a third of the time that a large network's workers need to start.
func (e Envelope) Encode() ([]byte, error) {
	var links []topology.Link
	if e.Plan != nil {
		plan, network := *e.Plan, *e.Plan.Network
		links, network.Links = network.Links, nil
		e.Plan, plan.Network = &plan, &network
	}
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(e)
	buffer.Grow(len(links) * linkBytes)
	data, byteOrder := buffer.Bytes(), binary.LittleEndian
	for _, l := range links {
		data = byteOrder.AppendUint32(byteOrder.AppendUint32(data, uint32(l.Src)), uint32(l.Dst))
		data = byteOrder.AppendUint64(byteOrder.AppendUint64(data, math.Float64bits(l.Delivery)), math.Float64bits(l.RSSI))
	}
	return data, err
}

// DecodeEnvelope takes the results of a receive, and passes its error on.
func DecodeEnvelope(data []byte, err error) (Envelope, error) {
	var e Envelope
	if err != nil {
		return e, err
	}
	rest := bytes.NewBuffer(data) // from an io.ByteReader, gob takes no more than is its own
	if err := gob.NewDecoder(rest).Decode(&e); err != nil || e.Plan == nil {
		return e, err
	}
	if e.Plan.Network == nil || rest.Len()%linkBytes != 0 {
		return Envelope{}, errors.New("the plan arrived damaged")
	}
	links, byteOrder := make([]topology.Link, rest.Len()/linkBytes), binary.LittleEndian
	for i := range links {
		row := rest.Next(linkBytes)
		links[i] = topology.Link{
			Src: int32(byteOrder.Uint32(row)), Dst: int32(byteOrder.Uint32(row[4:])),
			Delivery: math.Float64frombits(byteOrder.Uint64(row[8:])), RSSI: math.Float64frombits(byteOrder.Uint64(row[16:])),
		}
	}
	e.Plan.Network.Links = links
	return e, nil
}
