package cli

import (
	"fmt"
	"slices"

	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

type topologyDocument struct {
	Source  string            `json:"source_format,omitempty"`
	Columns []topology.Column `json:"columns,omitempty"` // how the file was read

	Nodes      int     `json:"nodes"`
	Links      int     `json:"links"` // directed
	Pairs      int     `json:"pairs"` // of nodes with a link either way
	GoodLinks  int     `json:"good_links"`
	Above      float64 `json:"good_above"`
	Hops       int     `json:"hops"`
	Components []int   `json:"components"`

	WeakLinks []weakLink `json:"weak_links"`
	Host      string     `json:"host"`
	HostHops  int        `json:"host_hops"`

	Target  float64        `json:"target_delivery"`
	Reached bool           `json:"target_reached"`
	Shape   *planner.Shape `json:"suggested"` // null for a lone node

	host  int
	parts [][]string
}

type weakLink struct {
	Src      string  `json:"src"`
	Dst      string  `json:"dst"`
	Delivery float64 `json:"delivery"`
}

// mostColumns is how many columns of a file the text describes.
const mostColumns = 30

// weakDelivery is below what a link that has no way around it is worth naming.
const weakDelivery = 0.9

func surveyTopology(reading topology.Reading, profile *radio.Profile, target float64) topologyDocument {
	network := reading.Network
	d := topologyDocument{Source: reading.Format, Nodes: len(network.Nodes), Links: len(network.Links), Above: topology.GoodDelivery, Target: target, WeakLinks: []weakLink{}}
	d.Columns = reading.Columns
	good := func(l topology.Link) bool { return l.Delivery > d.Above }
	// NetJSON lists only the links that a routing protocol uses, and a network of weak links is still one.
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
		d.Components, d.parts = append(d.Components, len(part)), append(d.parts, labels)
	}
	d.Hops = graph.Diameter(parts[0])
	d.host, d.HostHops = graph.Centre(parts[0])
	d.Host = network.Nodes[d.host]
	for _, l := range network.Bottlenecks() {
		if l.Delivery < weakDelivery && len(d.WeakLinks) < listed {
			d.WeakLinks = append(d.WeakLinks, weakLink{network.Nodes[l.Src], network.Nodes[l.Dst], l.Delivery})
		}
	}
	if shape, reached := planner.ShapeFor(network, profile, parts[0], d.Hops, target); shape.Floods > 0 {
		d.Shape, d.Reached = &shape, reached
	}
	return d
}

func describeTopology(d topologyDocument) string {
	t := newTable()
	if d.Source != "" {
		t.row("format\t%s", d.Source)
	}
	for _, c := range d.Columns[:min(len(d.Columns), mostColumns)] {
		if c.Unit == "" {
			t.row("read\t%q: %s", c.Name, c.Meaning)
		} else {
			t.row("read\t%q: %s (%s)", c.Name, c.Meaning, c.Unit)
		}
	}
	if more := len(d.Columns) - mostColumns; more > 0 {
		t.row("read\t%s, which --json lists", phrase.Plural(more, "more column"))
	}
	t.row("nodes\t%d", d.Nodes)
	t.row("links\t%d directed, of which %d deliver more than %s; %s of nodes", d.Links, d.GoodLinks, phrase.Percent(d.Above), phrase.Plural(d.Pairs, "pair"))
	t.row("hops\t%d across the largest part", d.Hops)
	t.row("parts\t%d", len(d.parts))
	for i, part := range d.parts[:min(len(d.parts), shown)] {
		if len(d.parts) > 1 {
			t.row("part %d\t%s: %s", i+1, phrase.Plural(len(part), "node"), phrase.List(part))
		}
	}
	for _, l := range d.WeakLinks[:min(len(d.WeakLinks), shown/2)] {
		t.row("weak link\t%s to %s delivers %.0f%%, and there is no better way around it", l.Src, l.Dst, 100*l.Delivery)
	}
	t.row("a good host\t%s, at most %s from the others", d.Host, phrase.Plural(d.HostHops, "hop"))
	if s := d.Shape; s != nil {
		found := fmt.Sprintf("hops: %d and transmissions: %d delivered %s of %d floods", s.Hops, s.Transmissions, phrase.Percent(s.Delivery), s.Floods)
		if !d.Reached {
			found = "out of reach; at best, " + found
		}
		t.row("for %s\t%s", phrase.Percent(d.Target), found)
	}
	return t.String()
}
