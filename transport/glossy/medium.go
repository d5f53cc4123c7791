// Package glossy runs Glossy floods (Ferrari et al., IPSN 2011) step by step over lossy links.
//
// The initiator sends in step 0 and in every second step after it. Any other node sends in the step
// after each reception. A node switches its radio off after its N-th transmission. Whether a node
// receives in a step depends only on who sends in that step and on one keyed draw, so any number of
// workers, each resolving its own receivers, reach the same result.
package glossy

import (
	"cmp"
	"slices"

	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// Medium is the links into one worker's receivers, laid out for the flood loop.
//
// The worker's nodes have local numbers, in the order given to NewMedium. Senders keep their
// numbers in the whole network.
type Medium struct {
	own     []int32
	capture *radio.Capture

	// Links are grouped by receiver, the strongest first, so the smaller of two link numbers into
	// one receiver is the stronger link.
	links   []link
	inStart []int32 // by local receiver, and one past the end

	out      []outLink
	outStart []int32 // by sender, and one past the end
}

type link struct {
	delivery float64
	level    radio.Level
	src      int32
}

type outLink struct {
	receiver int32 // local
	link     int32
}

// NewMedium prepares the links into the nodes own.
func NewMedium(network *topology.Network, capture *radio.Capture, own []int32) *Medium {
	m := &Medium{
		own:      own,
		capture:  capture,
		inStart:  make([]int32, len(own)+1),
		outStart: make([]int32, len(network.Nodes)+1),
	}
	local := slices.Repeat([]int32{-1}, len(network.Nodes))
	for i, node := range own {
		local[node] = int32(i)
	}
	for _, l := range network.Links {
		if r := local[l.Dst]; r >= 0 {
			m.inStart[r+1]++
			m.outStart[l.Src+1]++
		}
	}
	accumulate(m.inStart)
	accumulate(m.outStart)

	m.links = make([]link, m.inStart[len(own)])
	next := slices.Clone(m.inStart)
	for _, l := range network.Links {
		if r := local[l.Dst]; r >= 0 {
			m.links[next[r]] = link{l.Delivery, radio.LevelOf(l.RSSI), l.Src}
			next[r]++
		}
	}

	m.out = make([]outLink, len(m.links))
	next = slices.Clone(m.outStart)
	for r := range own {
		in := m.into(int32(r))
		slices.SortFunc(in, func(a, b link) int {
			return cmp.Or(cmp.Compare(b.level, a.level), cmp.Compare(b.delivery, a.delivery), cmp.Compare(a.src, b.src))
		})
		for i, l := range in {
			m.out[next[l.src]] = outLink{int32(r), m.inStart[r] + int32(i)}
			next[l.src]++
		}
	}
	return m
}

func accumulate(counts []int32) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

func (m *Medium) into(receiver int32) []link {
	return m.links[m.inStart[receiver]:m.inStart[receiver+1]]
}

func (m *Medium) from(sender int32) []outLink {
	return m.out[m.outStart[sender]:m.outStart[sender+1]]
}
