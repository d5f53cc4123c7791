package topology

import (
	"cmp"
	"slices"
)

// patch is how many nodes Divide keeps together in the end: one word of a bit set.
const patch = 64

// Divide cuts the nodes into compact shares of equal size, give or take one. Within a share, too,
// nodes that are close come close together. It halves the network across its longest side, again and again.
func (n *Network) Divide(shares int) [][]int32 {
	all := make([]int32, len(n.Nodes))
	for i := range all {
		all[i] = int32(i)
	}
	if shares == 1 && len(all) <= patch {
		return [][]int32{all}
	}
	points := n.Positions
	if points == nil {
		points = n.landmarkPoints()
	}
	return divide(all, shares, points)
}

func divide(nodes []int32, shares int, points []Point) [][]int32 {
	if shares == 1 {
		arrange(nodes, points)
		return [][]int32{nodes}
	}
	sortLengthwise(nodes, points)
	cut := len(nodes) * (shares / 2) / shares
	return append(divide(nodes[:cut:cut], shares/2, points), divide(nodes[cut:], shares-shares/2, points)...)
}

func arrange(nodes []int32, points []Point) {
	patches := (len(nodes) + patch - 1) / patch
	if patches <= 1 {
		slices.Sort(nodes)
		return
	}
	sortLengthwise(nodes, points)
	arrange(nodes[:patches/2*patch], points)
	arrange(nodes[patches/2*patch:], points)
}

// sortLengthwise orders nodes along the longest side of the box around them.
func sortLengthwise(nodes []int32, points []Point) {
	var along func(Point) float64
	longest := -1.0
	for _, axis := range []func(Point) float64{func(p Point) float64 { return p.Y }, func(p Point) float64 { return p.X }, func(p Point) float64 { return p.Z }} {
		low, high := float64(MaxMetres), -float64(MaxMetres)
		for _, node := range nodes {
			low, high = min(low, axis(points[node])), max(high, axis(points[node]))
		}
		if length := max(0, high-low); length > longest {
			along, longest = axis, length
		}
	}
	slices.SortFunc(nodes, func(a, b int32) int { return cmp.Or(cmp.Compare(along(points[a]), along(points[b])), int(a-b)) })
}

// landmarkPoints stands in for unknown positions. Each coordinate says how much nearer a node is to
// one outlying node than to the one farthest from that.
func (n *Network) landmarkPoints() []Point {
	g := n.Above(0)
	from := func(node int) []int {
		hops := g.From(node)
		for i := range hops {
			hops[i] %= Unreachable // a node out of reach is no landmark
		}
		return hops
	}
	fromFarthest := func(hops []int) []int { return from(slices.Index(hops, slices.Max(hops))) }
	west := fromFarthest(from(g.Parts()[0][0]))
	east := fromFarthest(west)
	aside := make([]int, len(west))
	for i := range aside {
		aside[i] = min(west[i], east[i])
	}
	south := fromFarthest(aside)
	north := fromFarthest(south)
	points := make([]Point, len(west))
	for i := range points {
		points[i] = Point{X: float64(west[i] - east[i]), Y: float64(south[i] - north[i])}
	}
	return points
}
