package actors

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"math"

	"github.com/floodloop/floodloop/transport/topology"
)

// envelope is any message between a coordinator and a worker. Which field counts follows from its turn.
type envelope struct {
	Build      string
	Plan       *Plan
	From       *Snapshot
	Controller *Controller
	Order      order
	Report     *Report
	Fault      string
	Lost       bool // the fault is another worker's silence
}

const linkBytes = 24

// encode writes a gob. A plan's links follow it as a flat table, since gob's growing buffers would
// take a third of the time that a large network's workers need to start.
func (e envelope) encode() ([]byte, error) {
	var links []topology.Link
	if e.Plan != nil {
		plan, network := *e.Plan, *e.Plan.Network
		links, network.Links = network.Links, nil
		e.Plan, plan.Network = &plan, &network
	}
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(e)
	buffer.Grow(len(links) * linkBytes)
	data, order := buffer.Bytes(), binary.LittleEndian
	for _, l := range links {
		data = order.AppendUint32(order.AppendUint32(data, uint32(l.Src)), uint32(l.Dst))
		data = order.AppendUint64(order.AppendUint64(data, math.Float64bits(l.Delivery)), math.Float64bits(l.RSSI))
	}
	return data, err
}

func decodeEnvelope(data []byte, err error) (envelope, error) {
	var e envelope
	if err != nil {
		return e, err
	}
	rest := bytes.NewBuffer(data) // from an io.ByteReader, gob takes no more than is its own
	if err := gob.NewDecoder(rest).Decode(&e); err != nil || e.Plan == nil {
		return e, err
	}
	if e.Plan.Network == nil || rest.Len()%linkBytes != 0 {
		return envelope{}, errors.New("the plan arrived damaged")
	}
	links, order := make([]topology.Link, rest.Len()/linkBytes), binary.LittleEndian
	for i := range links {
		row := rest.Next(linkBytes)
		links[i] = topology.Link{
			Src: int32(order.Uint32(row)), Dst: int32(order.Uint32(row[4:])),
			Delivery: math.Float64frombits(order.Uint64(row[8:])), RSSI: math.Float64frombits(order.Uint64(row[16:])),
		}
	}
	e.Plan.Network.Links = links
	return e, nil
}
