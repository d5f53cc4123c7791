package describe

import (
	"fmt"

	"github.com/floodloop/floodloop/tools/internal/inspect"
	"github.com/floodloop/floodloop/tools/internal/phrase"
)

// mostColumns is how many columns of a file the text describes.
const mostColumns = 30

// Topology describes a network, and how its file was read.
func Topology(d inspect.Topology) string {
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
	t.row("links\t%d directed, of which %d deliver more than %s; %s of nodes",
		d.Links, d.GoodLinks, phrase.Percent(d.Above), phrase.Plural(d.Pairs, "pair"))
	t.row("hops\t%d across the largest part", d.Hops)
	t.row("parts\t%d", len(d.Parts))
	for i, part := range d.Parts[:min(len(d.Parts), fewRows)] {
		if len(d.Parts) > 1 {
			t.row("part %d\t%s: %s", i+1, phrase.Plural(len(part), "node"), phrase.List(part))
		}
	}
	for _, l := range d.WeakLinks[:min(len(d.WeakLinks), fewRows/2)] {
		t.row("weak link\t%s to %s delivers %.0f%%, and there is no better way around it", l.Src, l.Dst, 100*l.Delivery)
	}
	t.row("a good host\t%s, at most %s from the others", d.Host, phrase.Plural(d.HostHops, "hop"))
	if s := d.Shape; s != nil {
		found := fmt.Sprintf("hops: %d and transmissions: %d delivered %s of %d floods",
			s.Hops, s.Transmissions, phrase.Percent(s.Delivery), s.Floods)
		if !d.Reached {
			found = "out of reach; at best, " + found
		}
		t.row("for %s\t%s", phrase.Percent(d.Target), found)
	}
	for _, b := range d.Buses[:min(len(d.Buses), fewRows)] {
		t.row("%s\thost %s, channel %d, %s, %s", b.Name, b.Host, b.Channel, phrase.Plural(b.Nodes, "node"), phrase.Plural(b.Hops, "hop"))
	}
	if more := len(d.Buses) - fewRows; more > 0 {
		t.row("\tand %d more, which --json lists", more)
	}
	return t.String()
}
