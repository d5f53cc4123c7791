package topology

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/graph/topo"
)

// GoodDelivery is what a link must exceed to count as a hop.
const GoodDelivery = 0.5

// Unreachable is the distance to a node that no path leads to.
const Unreachable = math.MaxInt32

// Graph is the links of a network that exceed some delivery.
type Graph struct {
	out, in [][]int32
}

// Above returns the graph of the links with more than this delivery.
func (n *Network) Above(delivery float64) *Graph {
	g := &Graph{out: make([][]int32, len(n.Nodes)), in: make([][]int32, len(n.Nodes))}
	for _, l := range n.Links {
		if l.Delivery > delivery {
			g.out[l.Src] = append(g.out[l.Src], l.Dst)
			g.in[l.Dst] = append(g.in[l.Dst], l.Src)
		}
	}
	return g
}

// From returns the hops from src to every node.
func (g *Graph) From(src int) []int { return distances(g.out, src) }

func distances(next [][]int32, src int) []int {
	dist := slices.Repeat([]int{Unreachable}, len(next))
	dist[src] = 0
	queue := append(make([]int32, 0, len(next)), int32(src))
	// In a dense network the search has met every node long before it has followed every link.
	for i := 0; i < len(queue) && len(queue) < len(next); i++ {
		for _, v := range next[queue[i]] {
			if dist[v] == Unreachable {
				dist[v] = dist[queue[i]] + 1
				queue = append(queue, v)
			}
		}
	}
	return dist
}

// PartOf returns the nodes that can both reach node and be reached from it, in ascending order.
func (g *Graph) PartOf(node int) []int {
	from, to := distances(g.out, node), distances(g.in, node)
	var part []int
	for v := range from {
		if from[v] != Unreachable && to[v] != Unreachable {
			part = append(part, v)
		}
	}
	return part
}

// Parts returns the sets of nodes that all reach one another, the largest first.
func (g *Graph) Parts() [][]int {
	if first := g.PartOf(0); len(first) == len(g.out) {
		return [][]int{first}
	}
	var parts [][]int
	for _, component := range topo.TarjanSCC(gonumGraph{g}) {
		part := make([]int, len(component))
		for i, v := range component {
			part[i] = int(v.ID())
		}
		slices.Sort(part)
		parts = append(parts, part)
	}
	slices.SortFunc(parts, func(a, b []int) int { return cmp.Or(len(b)-len(a), a[0]-b[0]) })
	return parts
}

// Diameter returns the most hops between two nodes of one part.
//
// It bounds eccentricities as in Takes and Kosters, "Determining the diameter of small world
// networks" (CIKM 2011), here for directed links, and needs a few searches rather than one a node.
func (g *Graph) Diameter(part []int) int {
	lower, upper := make([]int, len(g.out)), slices.Repeat([]int{Unreachable}, len(g.out))
	open := slices.Clone(part)
	diameter := 0
	for turn := 0; len(open) > 0; turn++ {
		// Outlying nodes raise the diameter, and central ones lower the upper bounds of all nodes.
		v := slices.MaxFunc(open, func(a, b int) int { return upper[a] - upper[b] })
		if turn%2 == 1 {
			v = slices.MinFunc(part, func(a, b int) int {
				return cmp.Or(exactBound(lower, upper, a)-exactBound(lower, upper, b), lower[a]-lower[b])
			})
		}
		from, to := distances(g.out, v), distances(g.in, v)
		eccentricity := 0
		for _, w := range part {
			eccentricity = max(eccentricity, from[w])
		}
		for _, w := range part {
			lower[w] = max(lower[w], to[w], eccentricity-from[w])
			upper[w] = min(upper[w], to[w]+eccentricity)
			diameter = max(diameter, lower[w])
		}
		open = slices.DeleteFunc(open, func(w int) bool { return upper[w] <= diameter })
	}
	return diameter
}

// exactBound is 1 if a node's eccentricity is known exactly, and otherwise 0, for use as a sort key.
func exactBound(lower, upper []int, v int) int {
	if lower[v] == upper[v] {
		return 1
	}
	return 0
}

// Span is how far floods from and around a host must travel.
type Span struct {
	Hops        int     // the H that slots need
	Above       float64 // links above this delivery were counted
	Unreachable []int   // nodes that no link at all brings the beacon to
}

// Span counts hops over good links. If some node is connected to the host only by weaker links, it lowers
// the threshold until all such nodes are connected.
func (n *Network) Span(host int) Span {
	span := Span{Above: GoodDelivery}
	g := n.Above(GoodDelivery)
	if len(g.PartOf(host)) < len(n.Nodes) {
		all := n.Above(0)
		want := all.reachCount(host)
		for _, threshold := range []float64{GoodDelivery, 0.4, 0.3, 0.2, 0.1, 0.01, 0} {
			span.Above = threshold
			g = n.Above(threshold)
			if g.reachCount(host) == want {
				break
			}
		}
	}
	span.Hops = max(1, g.Diameter(g.PartOf(host)))
	for v, hops := range g.From(host) {
		if hops == Unreachable {
			span.Unreachable = append(span.Unreachable, v)
		} else {
			span.Hops = max(span.Hops, hops)
		}
	}
	return span
}

// reachCount counts the nodes that node reaches and those that reach it.
func (g *Graph) reachCount(node int) int {
	count := 0
	for _, hops := range slices.Concat(distances(g.out, node), distances(g.in, node)) {
		if hops != Unreachable {
			count++
		}
	}
	return count
}

// Centre returns a node of a part with the least eccentricity, which is the hops to its farthest node.
//
// A node's distance to the outlying nodes found so far is a lower bound on its eccentricity. The search
// ends when the node with the least bound attains that bound.
func (g *Graph) Centre(part []int) (node, hops int) {
	bound := make([]int, len(g.out))
	for {
		node = slices.MinFunc(part, func(a, b int) int { return bound[a] - bound[b] })
		from := distances(g.out, node)
		farthest := slices.MaxFunc(part, func(a, b int) int { return from[a] - from[b] })
		if from[farthest] == bound[node] {
			return node, bound[node]
		}
		to := distances(g.in, farthest)
		for _, v := range part {
			bound[v] = max(bound[v], to[v])
		}
	}
}

// Bottlenecks returns the links that hold the network together, the weakest first: those of the
// spanning forest with the best deliveries. A pair counts by its worse direction, which is returned.
func (n *Network) Bottlenecks() []Link {
	var pairs, forest []Link
	for _, l := range n.Links {
		back, _ := n.Link(l.Dst, l.Src)
		isWorseDirection := l.Delivery < back.Delivery || l.Delivery == back.Delivery && l.Src < l.Dst
		if l.Delivery > 0 && isWorseDirection {
			pairs = append(pairs, l)
		}
	}
	slices.SortStableFunc(pairs, func(a, b Link) int { return cmp.Compare(b.Delivery, a.Delivery) })
	parent := make([]int32, len(n.Nodes))
	for i := range parent {
		parent[i] = int32(i)
	}
	root := func(v int32) int32 {
		for parent[v] != v {
			up := parent[v]
			parent[v] = parent[up] // shortens the path for later calls
			v = up
		}
		return v
	}
	for _, l := range pairs {
		if a, b := root(l.Src), root(l.Dst); a != b {
			parent[a] = b
			forest = append(forest, l)
		}
	}
	slices.Reverse(forest)
	return forest
}
