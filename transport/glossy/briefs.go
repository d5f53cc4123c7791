package glossy

import (
	"math/bits"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/transport/topology"
)

// briefs settles most receptions of a single frame by a search for the receiver's strongest sender. That mispredicts
// more branches than heads does, but reads less than half as much memory, which counts once the links outgrow the cache.
type briefs struct {
	// links has one for each of the medium's: its sender in the low bits, and above them its sure odds. Those say how
	// many of briefScale equal stretches of a draw deliver a frame, whoever else sends the same.
	links []uint32
	// doubt bounds a link's delivery from above, as a multiple of one more than its sure odds.
	doubt float64
}

const (
	// fewestForBriefs is the number of links from which a medium has briefs in place of heads.
	fewestForBriefs = 200_000

	senderBits = 17
	senderMask = 1<<senderBits - 1
	briefScale = 1 << (32 - senderBits)

	_ = uint(senderMask - topology.MaxNodes) // every node's number fits
)

// useBriefs needs the medium's links and reach. A sender then marks only who is in its range.
func (m *Medium) useBriefs() {
	worst := m.capture.WorstSame()
	m.briefs = &briefs{links: make([]uint32, len(m.links)), doubt: (1 + 1e-9) / worst}
	for i, l := range m.links {
		m.briefs.links[i] = uint32(min(l.delivery*worst*briefScale, briefScale-1))<<senderBits | uint32(l.src)
	}
	m.heads = heads{markStart: m.reachStart, markWord: m.reachWord, markBits: m.reachBits}
}

// settleByBriefs finds the listeners of one word that receive, and those for which the bounds do not tell.
// The rest hear too weak a sender.
func (a *Air) settleByBriefs(key draw.Key, word int, listeners uint64) (received, unsure uint64) {
	m, active := a.medium, (*[senderMask + 1]bool)(a.active[:senderMask+1])
	for rest := listeners; rest != 0; rest &= rest - 1 {
		receiver := 64*word + bits.TrailingZeros64(rest)
		sure := uint64(firstActive(m.briefs.links[m.inStart[receiver]:m.inStart[receiver+1]], active) >> senderBits)
		// The top bits of a draw's key are the stretch of the unit interval that it falls into.
		stretch := uint64(key.With(int64(m.nodes[receiver]))) / (1 << 64 / briefScale)
		if stretch < sure {
			received |= rest & -rest
		} else if float64(stretch) <= float64(sure+1)*m.briefs.doubt {
			unsure |= rest & -rest
		}
	}
	return received, unsure
}

// firstActive returns the first of some links whose sender sends. There must be one.
func firstActive(links []uint32, active *[senderMask + 1]bool) uint32 {
	for len(links) > 4 {
		if active[links[0]&senderMask] || active[links[1]&senderMask] || active[links[2]&senderMask] || active[links[3]&senderMask] {
			break
		}
		links = links[4:]
	}
	for !active[links[0]&senderMask] {
		links = links[1:]
	}
	return links[0]
}
