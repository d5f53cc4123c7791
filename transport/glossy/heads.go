package glossy

import (
	"math"
	"math/bits"
	"slices"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/transport/radio"
)

// heads settles most receptions of a single frame without a search and without a branch, which a random draw would mispredict.
//
// A receiver's head is its strongest links, and the others are its tail. Each sender sets a bit for each head that it is in,
// so the two lowest bits of a receiver are its two strongest senders. Their entries bound the chance of a reception from both sides.
// Only a draw between the bounds needs the links themselves.
type heads struct {
	receivers []head
	entries   []headEntry
	// same bounds the chance of surviving the second sender, by the difference of two entries' drops.
	same *[4 * dropLimit]sameBounds

	// What each sender sets in Air.marks: its receivers in a bit set, and after that set its bit in their heads.
	markStart []int32 // by sender, and one past the end
	markWord  []int32
	markBits  []uint64
}

// head is where a receiver's entries are. Two more follow those of its links, and stand for any sender in its tail.
type head struct {
	node  int32 // in the network
	start int32
	tail  uint32 // the bits of those two
}

type headEntry struct {
	odds uint16 // the link's delivery times oddsScale, rounded down; for the tail, its best
	drop uint16 // the level below the receiver's strongest link, plus one of the offsets for the tail
}

// sameBounds are times oddsScale.
type sameBounds struct{ low, high uint32 }

const (
	oddsBits  = 16
	oddsScale = 1 << oddsBits
	headLinks = 30
	// weakLink is a delivery so low that a search in the rare case costs less than a bit in every step.
	weakLink = 1.0 / 16

	// A head's drops are below dropLimit. So the differences fall into separate parts of heads.same if the second
	// sender is in the head, if it is at most in the tail, if there is no tail, and if even the first is in the tail.
	dropLimit  = 1024
	tailOffset = dropLimit
	noTailDrop = 3*dropLimit - 1
	bothInTail = 3 * dropLimit
)

// newHeads needs the medium's links and reach.
func newHeads(m *Medium) heads {
	h := heads{receivers: make([]head, len(m.inStart)-1), same: boundSame(m.capture)}
	for r := range h.receivers {
		links := m.into(int32(r))
		size := headSize(links)
		h.receivers[r] = head{node: m.nodes[r], start: int32(len(h.entries)), tail: 3 << size}
		h.addEntries(links, size)
	}
	h.findMarks(m)
	return h
}

// findMarks puts the heads of two receivers in one word, since neighbours have most of their senders in common.
func (h *heads) findMarks(m *Medium) {
	firstWord := int32(len(newBitSet(len(m.nodes))))
	// Receivers come in ascending order, so a sender's word is either its last one or a new one.
	each := func(visit func(src, word int32, bit int, isNew bool)) {
		last := make([]int32, len(m.nodes))
		for r, receiver := range h.receivers {
			word := firstWord + int32(r/2)
			for rank, l := range m.into(int32(r))[:bits.TrailingZeros32(receiver.tail)] {
				visit(l.src, word, 32*(r%2)+rank, last[l.src] != word)
				last[l.src] = word
			}
		}
	}
	h.markStart = make([]int32, len(m.nodes)+1)
	for src := range m.nodes {
		h.markStart[src+1] = m.reachStart[src+1] - m.reachStart[src]
	}
	each(func(src, _ int32, _ int, isNew bool) {
		if isNew {
			h.markStart[src+1]++
		}
	})
	accumulate(h.markStart)
	total, next := h.markStart[len(m.nodes)], slices.Clone(h.markStart)
	h.markWord, h.markBits = make([]int32, total), make([]uint64, total)
	for src := range m.nodes {
		from, to := m.reachStart[src], m.reachStart[src+1]
		copy(h.markWord[next[src]:], m.reachWord[from:to])
		copy(h.markBits[next[src]:], m.reachBits[from:to])
		next[src] += to - from
	}
	each(func(src, word int32, bit int, isNew bool) {
		if isNew {
			next[src]++
		}
		h.markWord[next[src]-1] = word
		h.markBits[next[src]-1] |= 1 << bit
	})
}

// headSize leaves weak links to the tail, unless a receiver has so few links that all fit.
func headSize(links []link) int {
	size := min(len(links), headLinks)
	for size > 0 {
		last := links[size-1]
		weak := len(links) > headLinks && last.delivery < weakLink
		if !weak && links[0].level-last.level < dropLimit {
			break
		}
		size--
	}
	return size
}

func (h *heads) addEntries(links []link, size int) {
	odds := func(l link) uint16 { return uint16(min(l.delivery*oddsScale, oddsScale-1)) }
	drop := func(l link) uint16 { return uint16(min(links[0].level-l.level, dropLimit-1)) }
	for _, l := range links[:size] {
		h.entries = append(h.entries, headEntry{odds(l), drop(l)})
	}
	tail := headEntry{drop: noTailDrop}
	if size < len(links) {
		tail.drop = tailOffset + drop(links[size])
	}
	for _, l := range links[size:] {
		tail.odds = max(tail.odds, odds(l))
	}
	h.entries = append(h.entries, tail, headEntry{drop: tail.drop + bothInTail})
}

func boundSame(capture *radio.Capture) *[4 * dropLimit]sameBounds {
	same := new([4 * dropLimit]sameBounds)
	worstBeyond := uint32(oddsScale)
	for margin := dropLimit - 1; margin >= 0; margin-- {
		chance := capture.Same(radio.Level(margin)) * oddsScale
		same[margin] = sameBounds{uint32(chance), uint32(math.Ceil(chance))}
		worstBeyond = min(worstBeyond, uint32(chance))
		same[tailOffset+margin] = sameBounds{worstBeyond, oddsScale}
		same[noTailDrop-margin] = sameBounds{oddsScale, oddsScale}
	}
	same[bothInTail] = sameBounds{0, oddsScale}
	return same
}

// mark notes a sender at each of its receivers.
func (h *heads) mark(sender int, marks []uint64) {
	from, to := h.markStart[sender], h.markStart[sender+1]
	set := h.markBits[from:to]
	for i, word := range h.markWord[from:to] {
		marks[word] |= set[i]
	}
}

// settle divides the listeners of one word into those that receive, those that lose the frame to
// a second sender, and those for which the bounds do not tell. The rest hear too weak a sender.
func (h *heads) settle(key draw.Key, word int, listeners uint64, ranks *[32]uint64) (received, collided, unsure uint64) {
	receivers, entries, same := h.receivers[64*word:], h.entries, h.same
	lost, aboveOdds := uint64(0), uint64(0)
	for rest := listeners; rest != 0; rest &= rest - 1 {
		bit := uint(bits.TrailingZeros64(rest)) % 64
		r := &receivers[bit]
		senders := uint32(ranks[bit/2]>>(bit%2*32)) | r.tail
		first := entries[int(r.start)+bits.TrailingZeros32(senders)]
		second := entries[int(r.start)+bits.TrailingZeros32(senders&(senders-1))]
		bounds := same[(second.drop-first.drop)%(4*dropLimit)]

		// The top bits of a draw's key are the stretch of the unit interval that it falls into.
		stretch, odds := int64(key.With(int64(r.node))>>(64-oddsBits)), int64(first.odds)
		self := rest & -rest
		received |= self & atMost((stretch+1)*oddsScale, odds*int64(bounds.low))
		lost |= self & atMost((odds+1)*int64(bounds.high), stretch*oddsScale)
		collided |= self & atMost(stretch+1, odds)
		aboveOdds |= self & atMost(odds+1, stretch)
	}
	collided &= lost
	return received, collided, listeners &^ (received | collided | aboveOdds)
}

// atMost returns all ones if a ≤ b, and otherwise zero.
func atMost(a, b int64) uint64 { return uint64((a - b - 1) >> 63) }
