package wire

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/transport/bus"
	"github.com/floodloop/floodloop/transport/topology"
)

// Envelope is any message between a coordinator and a worker. Which field counts follows from its turn.
type Envelope struct {
	Build      string
	Spooled    bool // with Build: the worker has found the spool, and will put its rows there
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

var byteOrder = binary.LittleEndian

// Encoder writes a stream of envelopes, which a Decoder must get whole and in order. Gob describes and
// compiles each type once for a stream, and that takes as long as many reports do.
type Encoder struct {
	buffer bytes.Buffer
	gob    *gob.Encoder
	// Spool, if set, takes the rows of reports.
	Spool *Spool
}

// Encode writes a gob. A plan's links or a report's rows follow it as a flat table, since they are most of
// what is sent, and gob takes many times as long for each number.
func (to *Encoder) Encode(e Envelope) ([]byte, error) {
	var links []topology.Link
	if e.Plan != nil {
		plan, network := *e.Plan, *e.Plan.Network
		links, network.Links = network.Links, nil
		e.Plan, plan.Network = &plan, &network
	}
	var plants []reports.PlantReport
	if e.Report != nil {
		report := *e.Report
		plants = report.Plants
		report.Plants = slices.Clone(plants)
		for i := range report.Plants {
			report.Plants[i].Rows = nil
		}
		e.Report = &report
	}
	if to.gob == nil {
		to.gob = gob.NewEncoder(&to.buffer)
	}
	err := to.gob.Encode(e)
	data := appendRowCounts(to.buffer.Bytes(), plants)
	to.buffer = bytes.Buffer{} // the caller keeps its bytes
	if to.Spool != nil && e.Report != nil && err == nil {
		return data, to.Spool.write(plants)
	}
	data = appendRows(data, plants)
	return appendLinks(data, links), err
}

func appendLinks(data []byte, links []topology.Link) []byte {
	data = slices.Grow(data, len(links)*linkBytes)
	for _, l := range links {
		data = byteOrder.AppendUint32(byteOrder.AppendUint32(data, uint32(l.Src)), uint32(l.Dst))
		data = byteOrder.AppendUint64(byteOrder.AppendUint64(data, math.Float64bits(l.Delivery)), math.Float64bits(l.RSSI))
	}
	return data
}

// Decoder reads the stream of one Encoder.
type Decoder struct {
	rest bytes.Buffer // from an io.ByteReader, gob takes no more than is its own
	gob  *gob.Decoder
	// Spool is that of the Encoder, or nil.
	Spool *Spool
}

// Decode takes the results of a receive, and passes its error on.
func (from *Decoder) Decode(data []byte, err error) (Envelope, error) {
	var e Envelope
	if err != nil {
		return e, err
	}
	rest := &from.rest
	if from.gob == nil {
		from.gob = gob.NewDecoder(rest)
	}
	*rest = *bytes.NewBuffer(data)
	defer func() { *rest = bytes.Buffer{} }()
	if err := from.gob.Decode(&e); err != nil {
		return e, err
	}
	if e.Report != nil && !readRows(rest, from.Spool, e.Report.Plants) {
		return Envelope{}, errors.New("a report arrived damaged")
	}
	if e.Plan != nil && !readLinks(rest, e.Plan.Network) {
		return Envelope{}, errors.New("the plan arrived damaged")
	}
	return e, nil
}

func readLinks(table *bytes.Buffer, network *topology.Network) (whole bool) {
	if network == nil || table.Len()%linkBytes != 0 {
		return false
	}
	network.Links = make([]topology.Link, table.Len()/linkBytes)
	for i := range network.Links {
		row := table.Next(linkBytes)
		network.Links[i] = topology.Link{
			Src: int32(byteOrder.Uint32(row)), Dst: int32(byteOrder.Uint32(row[4:])),
			Delivery: math.Float64frombits(byteOrder.Uint64(row[8:])), RSSI: math.Float64frombits(byteOrder.Uint64(row[16:])),
		}
	}
	return true
}
