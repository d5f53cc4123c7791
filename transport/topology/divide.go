package topology

import (
	"cmp"
	"slices"
)

// wordNodes is the number of nodes in one word of a bit set. Divide orders nodes so that each word holds close ones.
const wordNodes = 64

// Divide cuts the nodes into compact shares whose sizes differ by at most one. Within a share, nodes that
// are close in space are close in the list. It uses recursive bisection across the longest side.
func (n *Network) Divide(shares int) [][]int32 {
	all := make([]int32, len(n.Nodes))
	for i := range all {
		all[i] = int32(i)
	}
	if shares == 1 && len(all) <= wordNodes {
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

// arrange orders the nodes of one share, by bisection down to groups of wordNodes.
func arrange(nodes []int32, points []Point) {
	words := (len(nodes) + wordNodes - 1) / wordNodes
	if words <= 1 {
		slices.Sort(nodes)
		return
	}
	sortLengthwise(nodes, points)
	arrange(nodes[:words/2*wordNodes], points)
	arrange(nodes[words/2*wordNodes:], points)
}

// sortLengthwise orders nodes along the longest side of the box around them.
func sortLengthwise(nodes []int32, points []Point) {
	var along func(Point) float64
	longest := -1.0
	axes := []func(Point) float64{
		func(p Point) float64 { return p.Y },
		func(p Point) float64 { return p.X },
		func(p Point) float64 { return p.Z },
	}
	for _, axis := range axes {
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

// landmarkPoints estimates positions from hop counts. Each axis has two landmarks, which are nodes far
// apart. A node's coordinate is its hops from the first minus its hops from the second.
func (n *Network) landmarkPoints() []Point {
	g := n.Above(0)
	from := func(node int) []int {
		hops := g.From(node)
		for i := range hops {
			hops[i] %= Unreachable // counts an unreachable node as 0 hops away, so that it is never a landmark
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
