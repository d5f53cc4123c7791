package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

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
	f := m.figure(name, values, newScale(values, true), "")
	f.Caption = "Hops from the host."
	return f
}

// Values colours the nodes by a quantity.
func (m *Map) Values(name string, values []float64, unit string) *Figure {
	return m.figure(name, values, newScale(values, false), unit)
}

func (m *Map) figure(name string, values []float64, s scale, unit string) *Figure {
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
	classes := make([][]Point, s.classes+1)
	for i := 0; i < n; i += (n + mapNodes - 1) / mapNodes {
		class := s.classes
		if !math.IsNaN(values[i]) {
			class = s.class(values[i])
		}
		classes[class] = append(classes[class], m.points[i])
	}
	for class, points := range classes {
		if class == s.classes && len(points) > 0 {
			f.Key("out of reach", Cross, Red)
		} else if len(points) > 0 {
			f.Key(s.label(class, unit), Dot, s.color(class))
		}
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
		for class, points := range classes[:s.classes] {
			mark(a.Canvas, a.all(points), Dot, s.color(class), radius)
		}
		mark(a.Canvas, a.all(classes[s.classes]), Cross, Red, radius*0.7)
		for _, node := range m.Plants[:min(len(m.Plants), 200)] {
			mark(a.Canvas, a.all(m.points[node:node+1]), Ring, Ink, radius+1.5)
		}
		mark(a.Canvas, a.all(m.points[m.Host:m.Host+1]), Ring, Red, radius+3)
		for i := 0; i < n && radius >= 7; i++ {
			style := textStyle(Ink, 8)
			style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
			if !math.IsNaN(values[i]) {
				style.Color = textColorOn(s.color(s.class(values[i])))
			}
			if label := m.network.Nodes[i]; fit(style, label, 2*radius) == label {
				a.FillText(style, a.at(m.points[i].X, m.points[i].Y).Add(vg.Point{Y: 0.8}), label)
			}
		}
	})
	return f
}
