package glossy

import (
	"iter"
	"math/bits"
)

// bitSet is a set of local nodes.
type bitSet []uint64

func newBitSet(size int) bitSet { return make(bitSet, (size+63)/64) }

func (s bitSet) add(i int32)      { s[i>>6] |= 1 << (i & 63) }
func (s bitSet) remove(i int32)   { s[i>>6] &^= 1 << (i & 63) }
func (s bitSet) has(i int32) bool { return s[i>>6]>>(i&63)&1 != 0 }

// members yields the nodes that one word of a set stands for.
func members(index int, word uint64) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for word != 0 && yield(int32(64*index+bits.TrailingZeros64(word))) {
			word &= word - 1
		}
	}
}

// below returns those bits of a word that stand for nodes below a limit.
func below(index, limit int) uint64 { return 1<<max(0, limit-64*index) - 1 }
