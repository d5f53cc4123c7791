// Package glossy runs Glossy floods (Ferrari et al., IPSN 2011) step by step over lossy links.
//
// The initiator sends in step 0 and in every second step after it. Any other node sends in the step
// after each reception. A node switches its radio off after its N-th transmission. Whether a node
// receives in a step depends only on who sends in that step and on one keyed draw, so any number of
// workers reach the same result. They take turns of Tell, Learn and Stride until no flood is Live.
package glossy

import (
	"cmp"
	"slices"

	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// Medium is the links into one worker's receivers, laid out for the flood loop. Nodes have local
// numbers here, the worker's own first and in the order of its share.
type Medium struct {
	region
	capture *radio.Capture

	// Links are grouped by receiver, the strongest first, so a receiver stops at its first sender.
	inStart []int32 // by local receiver, and one past the end
	links   []link
	heads   heads
	briefs  *briefs // only in a large network

	// The receivers in each sender's range, as those words of a bit set that have any.
	reachStart []int32 // by sender, and one past the end
	reachWord  []int32
	reachBits  []uint64
}

type link struct {
	delivery float64
	level    radio.Level
	src      int32
}

// NewMedium prepares a whole network for a lone worker, with each node under its own number.
func NewMedium(network *topology.Network, capture *radio.Capture) *Medium {
	all := make([]int32, len(network.Nodes))
	for i := range all {
		all[i] = int32(i)
	}
	return NewSharedMedium(network, capture, [][]int32{all}, 0)
}

// NewSharedMedium prepares one worker's part of a network. Each node is in one of the shares. Any
// shares give the same floods, and compact ones, as from Network.Divide, the fastest.
func NewSharedMedium(network *topology.Network, capture *radio.Capture, shares [][]int32, worker int) *Medium {
	return newMedium(network, capture, newRegion(network, shares, worker, 0))
}

// NewWholeMedium is NewSharedMedium for a worker that follows a flood through the whole network in one stride.
func NewWholeMedium(network *topology.Network, capture *radio.Capture, shares [][]int32, worker int) *Medium {
	return newMedium(network, capture, wholeRegion(shares, worker))
}

func newMedium(network *topology.Network, capture *radio.Capture, region region) *Medium {
	receivers := region.resolved(0)
	m := &Medium{region: region, capture: capture, inStart: make([]int32, receivers+1), reachStart: make([]int32, len(region.nodes)+1)}
	for _, l := range network.Links {
		if r := m.local[l.Dst]; r >= 0 && int(r) < receivers {
			m.inStart[r+1]++
		}
	}
	accumulate(m.inStart)
	m.links = make([]link, m.inStart[receivers])
	next := slices.Clone(m.inStart)
	for _, l := range network.Links {
		if r := m.local[l.Dst]; r >= 0 && int(r) < receivers {
			m.links[next[r]] = link{l.Delivery, radio.LevelOf(l.RSSI), m.local[l.Src]}
			next[r]++
		}
	}
	for r := range int32(receivers) {
		slices.SortFunc(m.into(r), func(a, b link) int {
			if a.level != b.level {
				return int(b.level - a.level)
			}
			return cmp.Or(cmp.Compare(b.delivery, a.delivery), int(m.nodes[a.src]-m.nodes[b.src]))
		})
	}
	m.findReach()
	if len(m.links) < fewestForBriefs {
		m.heads = newHeads(m)
	} else {
		m.useBriefs()
	}
	return m
}

func (m *Medium) findReach() {
	// Receivers come in ascending order, so a sender's word is either its last one or a new one.
	each := func(visit func(src int32, receiver int, isNew bool)) {
		last := make([]int32, len(m.reachStart))
		for r := range len(m.inStart) - 1 {
			for _, l := range m.into(int32(r)) {
				visit(l.src, r, last[l.src] != int32(r/64+1))
				last[l.src] = int32(r/64 + 1)
			}
		}
	}
	each(func(src int32, _ int, isNew bool) {
		if isNew {
			m.reachStart[src+1]++
		}
	})
	accumulate(m.reachStart)
	total, next := m.reachStart[len(m.reachStart)-1], slices.Clone(m.reachStart)
	m.reachWord, m.reachBits = make([]int32, total), make([]uint64, total)
	each(func(src int32, r int, isNew bool) {
		if isNew {
			next[src]++
		}
		m.reachWord[next[src]-1] = int32(r / 64)
		m.reachBits[next[src]-1] |= 1 << (r % 64)
	})
}

func accumulate(counts []int32) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

func (m *Medium) into(receiver int32) []link {
	return m.links[m.inStart[receiver]:m.inStart[receiver+1]]
}
