package chart

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/transport/topology"
)

// Layout returns where to draw each node: at its position, or else so that distance follows hops.
func Layout(network *topology.Network) []Point {
	points := make([]Point, len(network.Nodes))
	for i, p := range network.Positions {
		points[i] = Point{p.X, p.Y}
	}
	if network.Positions != nil {
		return points
	}
	both := &topology.Network{Nodes: network.Nodes}
	for _, l := range Backbone(network, len(network.Links)) {
		both.Links = append(both.Links, l, topology.Link{Src: l.Dst, Dst: l.Src, Delivery: l.Delivery})
	}
	graph := both.Above(0)

	// Pack the connected parts into rows, the largest first.
	var x, y, rowHeight, width float64
	for _, part := range graph.Parts() {
		placed := scaleByHops(graph, part)
		var across, up Axis
		for _, p := range placed {
			across.Include(p.X)
			up.Include(p.Y)
		}
		width = max(width, across.Max-across.Min, math.Sqrt(float64(len(points)))/2)
		if x > 0 && x+across.Max-across.Min > 1.4*width {
			x = 0
			y = y - rowHeight - 1
			rowHeight = 0
		}
		for i, p := range placed {
			points[part[i]] = Point{x + p.X - across.Min, y + p.Y - up.Max}
		}
		x = x + across.Max - across.Min + 1
		rowHeight = max(rowHeight, up.Max-up.Min)
	}
	return points
}

// scaleByHops places one part by pivot MDS (Brandes and Pich, "Eigensolver Methods for Progressive
// Multidimensional Scaling of Large Data", 2006), which needs the hops from a few nodes only.
func scaleByHops(graph *topology.Graph, part []int) []Point {
	n, k := len(part), min(len(part), 24)
	if n <= 2 {
		return []Point{{0, 0}, {1, 0}}[:n]
	}
	c := mat.NewDense(n, k, nil)
	hops := make([][]int, k)                        // by pivot
	nearest := slices.Repeat([]int{math.MaxInt}, n) // hops to the nearest pivot
	pivots := []int{0}
	rowMeans, columnMeans := make([]float64, n), make([]float64, k)
	mean := 0.0
	for j := range k {
		hops[j] = graph.From(part[pivots[j]])
		for i, node := range part {
			square := float64(hops[j][node]) * float64(hops[j][node])
			c.Set(i, j, square)
			nearest[i] = min(nearest[i], hops[j][node])
			rowMeans[i] += square / float64(k)
			columnMeans[j] += square / float64(n)
			mean += square / float64(n*k)
		}
		pivots = append(pivots, slices.Index(nearest, slices.Max(nearest)))
	}
	c.Apply(func(i, j int, square float64) float64 { return (rowMeans[i] + columnMeans[j] - mean - square) / 2 }, c)
	var svd mat.SVD
	var u mat.Dense
	points := make([]Point, n)
	if svd.Factorize(c, mat.SVDThinU) {
		svd.UTo(&u)
		values := svd.Values(nil)
		for i := range points {
			points[i] = Point{u.At(i, 0) * math.Sqrt(values[0]), u.At(i, 1) * math.Sqrt(values[1])}
		}
	}
	var drawn, counted float64
	for i, p := range points {
		drawn += math.Hypot(p.X-points[0].X, p.Y-points[0].Y)
		counted += float64(hops[0][part[i]])
	}
	for i, p := range points {
		// Move each node a little, since nodes with the same neighbours would otherwise hide one another.
		nudge := draw.Key(i)
		factor := counted / max(drawn, 1e-9)
		points[i] = Point{factor*p.X + 0.02*nudge.With(0).Signed(), factor*p.Y + 0.02*nudge.With(1).Signed()}
	}
	spread(points)
	return points
}

// spread pushes apart the nodes of a small part that stand too close to be told apart.
func spread(points []Point) {
	var across, up Axis
	for _, p := range points {
		across.Include(p.X)
		up.Include(p.Y)
	}
	room := min(0.6, 0.5*max(across.Max-across.Min, up.Max-up.Min)/math.Sqrt(float64(len(points))))
	for pass := 0; pass < 60 && len(points) <= 400; pass++ {
		for i := range points {
			for j := range i {
				a, b := &points[i], &points[j]
				if dx, dy := a.X-b.X, a.Y-b.Y; dx*dx+dy*dy < room*room {
					push := (room/max(math.Hypot(dx, dy), 1e-6) - 1) / 2
					*a, *b = Point{a.X + push*dx, a.Y + push*dy}, Point{b.X - push*dx, b.Y - push*dy}
				}
			}
		}
	}
}

// Backbone picks at most the given number of links to draw, one for each pair of nodes. Each node gets an
// equal number of its strongest links. A weak link is drawn only if it is its node's strongest.
func Backbone(network *topology.Network, most int) []topology.Link {
	each := most / len(network.Nodes)
	if most >= len(network.Links) {
		each = len(network.Nodes)
	}
	var links []topology.Link
	seen := map[[2]int32]bool{}
	for rest := network.Links; len(rest) > 0 && each > 0; {
		end := 1
		for end < len(rest) && rest[end].Src == rest[0].Src {
			end++
		}
		own := slices.Clone(rest[:end])
		slices.SortStableFunc(own, func(a, b topology.Link) int { return int(1000 * (b.RSSI - a.RSSI)) })
		for i, l := range own[:min(end, each)] {
			pair := [2]int32{min(l.Src, l.Dst), max(l.Src, l.Dst)}
			worthDrawing := l.Delivery > topology.GoodDelivery || i == 0 && l.Delivery > 0
			if worthDrawing && !seen[pair] {
				seen[pair] = true
				links = append(links, l)
			}
		}
		rest = rest[end:]
	}
	return links
}
