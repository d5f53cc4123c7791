// Package topology describes who hears whom: nodes, directed lossy links, the generators and file
// readers that make them, and their parts and hop counts.
//
// Get a Network from a file with Parse, from single measurements with a Builder, or from a generator:
// Line, Office, or Place with the points of Grid or Scatter. Network.Span then gives the hops that a flood
// must travel, and Network.Above gives a Graph for other questions of connectivity.
//
// A node has a label for people and an index for the code. Labels are in natural order (2 before
// 10) and links are sorted, so the order of a file's rows cannot change a result.
package topology

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// Limits on a network, far above what a study needs and low enough to refuse a typing error quickly.
const (
	MaxNodes = 100_000
	MaxLinks = 20_000_000
	// MaxListedLinks bounds the links and changes that a file lists, since a result holds them all as text.
	MaxListedLinks = 1_000_000
	MaxMetres      = 1e8
)

// Link is one direction of a radio path.
type Link struct {
	Src, Dst int32
	Delivery float64 // of a lone sender's frames, from 0 to 1
	RSSI     float64 // mean, in dBm
}

// Point is a place in metres.
type Point struct{ X, Y, Z float64 }

// Network is a set of nodes and the links between them.
type Network struct {
	Nodes       []string
	Positions   []Point // nil if unknown, like Propagation
	Propagation *Propagation
	Links       []Link   // by source, then destination
	Changes     []Change // by time, then like Links
}

// Change gives a link other values from some time on. With no delivery, the link is gone.
type Change struct {
	At time.Duration
	Link
}

// Index finds a node by its label.
func (n *Network) Index(label string) (int, bool) {
	return slices.BinarySearchFunc(n.Nodes, label, compareLabels)
}

// Link finds the link from one node to another.
func (n *Network) Link(src, dst int32) (Link, bool) {
	if i, found := slices.BinarySearchFunc(n.Links, Link{Src: src, Dst: dst}, byEnds); found {
		return n.Links[i], true
	}
	return Link{}, false
}

func byEnds(a, b Link) int { return int(cmp.Or(a.Src-b.Src, a.Dst-b.Dst)) }

func (n *Network) sortLinks() { slices.SortFunc(n.Links, byEnds) }

// compareLabels orders runs of digits by their value and everything else by its bytes.
func compareLabels(a, b string) int {
	for x, y := a, b; ; {
		i, j := leadingDigits(x), leadingDigits(y)
		switch {
		case x == "" || y == "":
			return cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(a, b))
		case i > 0 && j > 0:
			p, q := strings.TrimLeft(x[:i], "0"), strings.TrimLeft(y[:j], "0")
			if c := cmp.Or(cmp.Compare(len(p), len(q)), strings.Compare(p, q)); c != 0 {
				return c
			}
			x, y = x[i:], y[j:]
		case x[0] != y[0]:
			return cmp.Compare(x[0], y[0])
		default:
			x, y = x[1:], y[1:]
		}
	}
}

func leadingDigits(s string) int {
	i := 0
	for i < len(s) && '0' <= s[i] && s[i] <= '9' {
		i++
	}
	return i
}
