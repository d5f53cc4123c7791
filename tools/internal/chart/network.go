package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/transport/topology"
)

// What a map shows at most, which bounds its size.
const (
	mapLinks = 4200
	mapNodes = 10_000
)

// Map lays a network out once, and draws it with any values at its nodes.
type Map struct {
	network *topology.Network
	points  []Point
	links   []topology.Link
	buses   []plans.Bus
	// Host and Plants are the nodes to point out.
	Host   int
	Plants []int
}

// NewMap lays a network out.
func NewMap(network *topology.Network, host int) *Map {
	return &Map{network: network, points: Layout(network), links: Backbone(network, mapLinks), Host: host}
}

// Hops colours the nodes by their hops from the host, over the links above a delivery.
func (m *Map) Hops(name string, above float64) *Figure {
	values := make([]float64, len(m.points))
	for i, hops := range m.network.Above(above).From(m.Host) {
		values[i] = float64(hops)
		if hops == topology.Unreachable {
			values[i] = math.NaN()
		}
	}
	f := m.scaled(name, values, newScale(values, true), "")
	f.Caption = "Hops from the host."
	return f
}

// Values colours the nodes by a quantity.
func (m *Map) Values(name string, values []float64, unit string) *Figure {
	return m.scaled(name, values, newScale(values, false), unit)
}

// class is nodes that are drawn in one colour.
type class struct {
	label string
	color color.NRGBA
	nodes []int
}

func (m *Map) scaled(name string, values []float64, s scale, unit string) *Figure {
	classes := make([]class, s.classes)
	for i := range classes {
		classes[i] = class{label: s.label(i, unit), color: s.color(i)}
	}
	var unreached []int
	for node, value := range values {
		if math.IsNaN(value) {
			unreached = append(unreached, node)
		} else {
			classes[s.class(value)].nodes = append(classes[s.class(value)].nodes, node)
		}
	}
	return m.figure(name, classes, unreached)
}

// thinned returns the points of some nodes, or of a share of them in a large network.
func (m *Map) thinned(nodes []int) (points []Point) {
	for _, node := range nodes {
		if node%((len(m.points)+mapNodes-1)/mapNodes) == 0 {
			points = append(points, m.points[node])
		}
	}
	return points
}

func (m *Map) figure(name string, classes []class, unreached []int) *Figure {
	n := len(m.points)
	f := &Figure{Name: name, X: Axis{Label: "x (m)"}, Y: Axis{Label: "y (m)"}, Height: 440, Equal: true, Half: n <= 30}
	if m.network.Positions == nil {
		f.X = Axis{Label: "placed by hops, since the positions are not known", Hidden: true}
		f.Y = Axis{Hidden: true}
	}
	f.include(m.points)
	margin := max(f.X.Max-f.X.Min, f.Y.Max-f.Y.Min, 1) * 0.03
	f.include([]Point{{f.X.Min - margin, f.Y.Min - margin}, {f.X.Max + margin, f.Y.Max + margin}})
	if f.Half {
		f.Height = 300
	}
	for _, c := range classes {
		if len(c.nodes) > 0 {
			f.Key(c.label, Dot, c.color)
		}
	}
	if len(unreached) > 0 {
		f.Key("out of reach", Cross, Red)
	}
	f.Key("host", Ring, Red)
	if len(m.Plants) > 0 {
		f.Key("plant", Ring, Ink)
	}
	f.layers = append(f.layers, func(a area) {
		var path vg.Path
		for _, l := range m.links {
			ends := a.all([]Point{m.points[l.Src], m.points[l.Dst]})
			path.Move(ends[0])
			path.Line(ends[1])
		}
		a.SetLineStyle(lineStyle(Tint(Grey, 0.5), Stroke, 0.5))
		a.Stroke(path)
		radius := min(8, min(a.Size().X, max(a.Size().Y, 200))*vg.Length(0.27/math.Sqrt(float64(n))))
		m.drawOutlines(a)
		for _, c := range classes {
			mark(a.Canvas, a.all(m.thinned(c.nodes)), Dot, c.color, radius)
		}
		mark(a.Canvas, a.all(m.thinned(unreached)), Cross, Red, radius*0.7)
		for _, node := range m.Plants[:min(len(m.Plants), 200)] {
			mark(a.Canvas, a.all(m.points[node:node+1]), Ring, Ink, radius+1.5)
		}
		mark(a.Canvas, a.all(m.hosts()), Ring, Red, radius+3)
		if radius >= 7 {
			for _, c := range classes {
				m.drawLabels(a, c.nodes, textColorOn(c.color), radius)
			}
			m.drawLabels(a, unreached, Ink, radius)
		}
	})
	return f
}

func (m *Map) drawLabels(a area, nodes []int, ink color.NRGBA, radius vg.Length) {
	style := textStyle(ink, 8)
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	for _, node := range nodes {
		if label := m.network.Nodes[node]; fit(style, label, 2*radius) == label {
			a.FillText(style, a.at(m.points[node].X, m.points[node].Y).Add(vg.Point{Y: 0.8}), label)
		}
	}
}
