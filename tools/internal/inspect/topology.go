package inspect

import (
	"slices"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/transport/topology"
)

// Topology describes a network.
type Topology struct {
	Source  string            `json:"source_format,omitempty"`
	Columns []topology.Column `json:"columns,omitempty"` // how the file was read

	Nodes      int     `json:"nodes"`
	Links      int     `json:"links"` // directed
	Pairs      int     `json:"pairs"` // of nodes with a link either way
	GoodLinks  int     `json:"good_links"`
	Above      float64 `json:"good_above"`
	Hops       int     `json:"hops"`
	Components []int   `json:"components"`

	WeakLinks []WeakLink `json:"weak_links"`
	Host      string     `json:"host"`
	HostHops  int        `json:"host_hops"`

	Target  float64        `json:"target_delivery"`
	Reached bool           `json:"target_reached"`
	Shape   *planner.Shape `json:"suggested"` // null for a lone node

	Buses []Bus `json:"buses,omitempty"`

	HostIndex int        `json:"-"`
	Parts     [][]string `json:"-"` // the labels of their nodes
}

// WeakLink is a poor link that the network depends on.
type WeakLink struct {
	Src      string  `json:"src"`
	Dst      string  `json:"dst"`
	Delivery float64 `json:"delivery"`
}

const mostWeakLinks = 40

// A link that has no way around it is named if its delivery is below weakDelivery.
const weakDelivery = 0.9

// NewTopology also emulates floods, to find the H and N that give a target delivery.
func NewTopology(reading topology.Reading, plan *actors.Plan, target float64) Topology {
	network := reading.Network
	d := Topology{
		Source: reading.Format, Columns: reading.Columns, Nodes: len(network.Nodes), Links: len(network.Links),
		Above: topology.GoodDelivery, Target: target, WeakLinks: []WeakLink{}, Buses: listBuses(plan),
	}
	good := func(l topology.Link) bool { return l.Delivery > d.Above }
	// Count all links for NetJSON, which lists only those that a routing protocol uses, and for a network without good links.
	if reading.Format == topology.NetJSON || !slices.ContainsFunc(network.Links, good) {
		d.Above = 0
	}
	for _, l := range network.Links {
		if good(l) {
			d.GoodLinks++
		}
		if _, mutual := network.Link(l.Dst, l.Src); l.Src < l.Dst || !mutual {
			d.Pairs++
		}
	}
	graph := network.Above(d.Above)
	parts := graph.Parts()
	for _, part := range parts {
		var labels []string
		for _, n := range part {
			labels = append(labels, network.Nodes[n])
		}
		d.Components = append(d.Components, len(part))
		d.Parts = append(d.Parts, labels)
	}
	d.Hops = graph.Diameter(parts[0])
	d.HostIndex, d.HostHops = graph.Centre(parts[0])
	d.Host = network.Nodes[d.HostIndex]
	for _, l := range network.Bottlenecks() {
		if l.Delivery < weakDelivery && len(d.WeakLinks) < mostWeakLinks {
			d.WeakLinks = append(d.WeakLinks, WeakLink{network.Nodes[l.Src], network.Nodes[l.Dst], l.Delivery})
		}
	}
	if shape, reached := planner.ShapeFor(network, &plan.Timing.Profile, parts[0], d.Hops, target); shape.Floods > 0 {
		d.Shape, d.Reached = &shape, reached
	}
	return d
}
