package glossy

import (
	"math"
	"slices"

	"github.com/floodloop/floodloop/transport/topology"
)

// region is the nodes whose floods one worker follows: its own, and a margin of other workers' nodes.
//
// A frame travels one hop in a step. A worker that knows the state of all nodes up to k hops from its
// own can therefore work out k steps by itself, in a margin that shrinks by a hop with each. Since
// draws are keyed, it finds there just what the owners find.
type region struct {
	nodes  []int32 // by local number: the worker's own, and then the margin hop by hop
	local  []int32 // by node; −1 outside
	within []int   // how many local nodes are at most so many hops from the worker's own
	shown  bitSet  // the worker's own nodes that are in another's margin

	// stride is the k: the steps between two exchanges, which is the same on all workers.
	stride int
}

const (
	// longestStride is where a wider margin costs more than the exchanges that it saves.
	longestStride = 10
	// mostRepeated bounds the share of a network whose receptions more than one worker resolves.
	mostRepeated = 0.75

	far = math.MaxInt32
)

// newRegion returns the region around one of the shares. With a stride of 0 it chooses one.
func newRegion(network *topology.Network, shares [][]int32, self, stride int) region {
	r := region{nodes: slices.Clone(shares[self]), within: []int{len(shares[self])}, shown: newBitSet(len(shares[self])), stride: MaxSteps}
	if len(shares) > 1 {
		r.addMargin(network, shares, self, stride)
	}
	return r.indexed(len(network.Nodes))
}

// wholeRegion has all other shares for its margin, in their order, and so needs no news during a flood.
func wholeRegion(shares [][]int32, self int) region {
	nodes := slices.Concat(shares[self], slices.Concat(shares[:self]...), slices.Concat(shares[self+1:]...))
	r := region{nodes: nodes, within: []int{len(shares[self]), len(nodes)}, shown: newBitSet(len(shares[self])), stride: MaxSteps}
	for w := range r.shown {
		r.shown[w] = below(w, r.own())
	}
	return r.indexed(len(nodes))
}

func (r *region) indexed(nodes int) region {
	r.local = slices.Repeat([]int32{-1}, nodes)
	for local, node := range r.nodes {
		r.local[node] = int32(local)
	}
	return *r
}

func (r *region) addMargin(network *topology.Network, shares [][]int32, self, stride int) {
	owner := make([]int, len(network.Nodes))
	for worker, share := range shares {
		for _, node := range share {
			owner[node] = worker
		}
	}
	toOthers, toOwn := slices.Repeat([]int32{far}, len(owner)), slices.Repeat([]int32{far}, len(owner))
	for _, l := range network.Links {
		if owner[l.Src] != owner[l.Dst] {
			toOthers[l.Src] = 1
			if owner[l.Dst] == self {
				toOwn[l.Src] = 1
			}
		}
	}
	for _, node := range r.nodes {
		toOwn[node] = 0
	}

	all, repeated := slices.Concat(shares...), 0
	for r.stride = 1; ; r.stride++ {
		for _, node := range all {
			if toOwn[node] == int32(r.stride) {
				r.nodes = append(r.nodes, node)
			}
			if toOthers[node] == int32(r.stride) {
				repeated++
			}
		}
		r.within = append(r.within, len(r.nodes))
		if r.stride == stride || stride == 0 && (r.stride == longestStride || float64(repeated) > mostRepeated*float64(len(all))) {
			break
		}
		spread(network.Links, toOwn, int32(r.stride))
		spread(network.Links, toOthers, int32(r.stride))
	}
	for local, node := range shares[self] {
		if toOthers[node] != far {
			r.shown.add(int32(local))
		}
	}
}

// spread finds the nodes that are one hop farther than those at some distance.
func spread(links []topology.Link, hops []int32, from int32) {
	for i := range links {
		if l := &links[i]; hops[l.Dst] == from && hops[l.Src] == far {
			hops[l.Src] = from + 1
		}
	}
}

// own is the number of the worker's own nodes.
func (r *region) own() int { return r.within[0] }

// resolved returns for how many local nodes a step can be resolved.
func (r *region) resolved(step int) int {
	return r.within[min(r.stride-1-step%r.stride, len(r.within)-1)]
}
