package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Point is a pair of values. One that is NaN breaks a line.
type Point struct{ X, Y float64 }

func (f *Figure) include(points []Point) {
	for _, p := range points {
		f.X.Include(p.X)
		f.Y.Include(p.Y)
	}
}

// Line joins points.
func (f *Figure) Line(name string, c color.NRGBA, symbol Symbol, points []Point) {
	f.include(points)
	f.Key(name, symbol, c)
	f.layers = append(f.layers, func(a area) {
		width := vg.Length(1.4)
		if len(points) > 200 {
			width = 0.7
		}
		path := make(vg.Path, 0, len(points))
		broken := true
		for _, p := range points {
			switch at := a.at(p.X, p.Y); {
			case math.IsNaN(p.Y):
			case broken:
				path.Move(at)
			case at != path[len(path)-1].Pos:
				path.Line(at)
			}
			broken = math.IsNaN(p.Y)
		}
		a.SetLineStyle(lineStyle(c, symbol, width))
		a.Stroke(path)
	})
}

// Band fills an outline. It also draws the edge, so that a band without height is visible.
func (f *Figure) Band(name string, c color.NRGBA, outline []Point) {
	if len(outline) == 0 {
		return
	}
	f.include(outline)
	f.Key(name, Patch, c)
	f.layers = append(f.layers, func(a area) {
		points := slices.Compact(a.all(outline))
		a.FillPolygon(c, points)
		a.StrokeLines(lineStyle(c, Stroke, 0.7), points)
	})
}

// Marks puts a symbol at each point.
func (f *Figure) Marks(name string, c color.NRGBA, symbol Symbol, radius float64, points []Point) {
	if len(points) == 0 {
		return
	}
	f.include(points)
	f.Key(name, symbol, c)
	f.layers = append(f.layers, func(a area) { mark(a.Canvas, a.all(points), symbol, c, vg.Length(radius)) })
}

func (a area) all(points []Point) []vg.Point {
	all := make([]vg.Point, len(points))
	for i, p := range points {
		all[i] = a.at(p.X, p.Y)
	}
	return all
}

// mark draws all symbols as one path. A dot too small to look round is drawn as a square, which takes fewer bytes.
func mark(c draw.Canvas, points []vg.Point, symbol Symbol, ink color.NRGBA, r vg.Length) {
	var path vg.Path
	for _, p := range points {
		switch {
		case symbol == Cross:
			path.Move(p.Add(vg.Point{X: -r, Y: -r}))
			path.Line(p.Add(vg.Point{X: r, Y: r}))
			path.Move(p.Add(vg.Point{X: -r, Y: r}))
			path.Line(p.Add(vg.Point{X: r, Y: -r}))
		case symbol == Dot && r <= 2:
			path = append(path, vg.Rectangle{Min: p.Sub(vg.Point{X: r, Y: r}), Max: p.Add(vg.Point{X: r, Y: r})}.Path()...)
		default:
			path.Move(p.Add(vg.Point{X: r}))
			path.Arc(p, r, 0, 2*math.Pi)
			path.Close()
		}
	}
	c.SetLineStyle(lineStyle(ink, Stroke, 1.5))
	if symbol == Dot {
		c.Fill(path)
	} else {
		c.Stroke(path)
	}
}

// Estimate is a value with its confidence interval.
type Estimate struct{ X, Y, Low, High float64 }

// Estimates joins values by a line, and gives each a dot and an error bar.
func (f *Figure) Estimates(name string, c color.NRGBA, symbol Symbol, estimates []Estimate) {
	var points []Point
	for _, e := range estimates {
		points = append(points, Point{e.X, e.Y})
		f.Y.Include(e.Low, e.High)
	}
	f.layers = append(f.layers, func(a area) {
		var path vg.Path
		for _, e := range estimates {
			if e.High > e.Low {
				low, high := a.at(e.X, e.Low), a.at(e.X, e.High)
				tip := vg.Point{X: 2.5}
				for _, ends := range [][2]vg.Point{{low, high}, {low.Sub(tip), low.Add(tip)}, {high.Sub(tip), high.Add(tip)}} {
					path.Move(ends[0])
					path.Line(ends[1])
				}
			}
		}
		a.SetLineStyle(lineStyle(c, Stroke, 0.8))
		a.Stroke(path)
	})
	f.Line(name, c, symbol, points)
	if len(points) <= 100 {
		f.Marks("", c, Dot, 2.4, points)
	}
}

// Box is a rectangle. An infinite side lies on the edge of the figure.
type Box struct {
	Left, Right, Bottom, Top float64
	Text                     string // shown where it fits
}

// Column is a box of the figure's whole height.
func Column(left, right float64) Box { return Box{left, right, math.Inf(-1), math.Inf(1), ""} }

// Boxes fills rectangles, each at least 0.8 points wide so that it stays visible.
func (f *Figure) Boxes(name string, c color.NRGBA, boxes ...Box) {
	if len(boxes) == 0 {
		return
	}
	for _, b := range boxes {
		f.include([]Point{{b.Left, b.Bottom}, {b.Right, b.Top}})
	}
	f.Key(name, Patch, c)
	f.layers = append(f.layers, func(a area) {
		var path vg.Path
		rectangles := make([]vg.Rectangle, len(boxes))
		for i, b := range boxes {
			r := vg.Rectangle{Min: a.within(b.Left, b.Bottom), Max: a.within(b.Right, b.Top)}
			r.Max.X = max(r.Max.X, r.Min.X+0.8)
			rectangles[i] = r
			path = append(path, r.Path()...)
		}
		a.SetColor(c)
		a.Fill(path)
		style := textStyle(textColorOn(c), fontSize-2)
		style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
		for i, b := range boxes {
			if r := rectangles[i]; b.Text != "" && r.Size().Y >= 9 && r.Size().X > 8 && fit(style, b.Text, r.Size().X-2) == b.Text {
				a.FillText(style, r.Min.Add(r.Max).Scale(0.5).Add(vg.Point{Y: 1}), b.Text)
			}
		}
	})
}

func (a area) within(x, y float64) vg.Point {
	p := a.at(x, y)
	return vg.Point{X: min(max(p.X, a.Min.X), a.Max.X), Y: min(max(p.Y, a.Min.Y), a.Max.Y)}
}

// Verticals draws dashed lines across the figure's height.
func (f *Figure) Verticals(name string, c color.NRGBA, xs ...float64) {
	f.X.Include(xs...)
	f.rules(name, c, xs, func(a area, x float64) (from, to vg.Point) {
		return a.within(x, math.Inf(-1)), a.within(x, math.Inf(1))
	})
}

// Horizontals draws dashed lines across the figure's width.
func (f *Figure) Horizontals(name string, c color.NRGBA, ys ...float64) {
	f.Y.Include(ys...)
	f.rules(name, c, ys, func(a area, y float64) (from, to vg.Point) {
		return vg.Point{X: a.Min.X, Y: a.y(y)}, vg.Point{X: a.Max.X, Y: a.y(y)}
	})
}

func (f *Figure) rules(name string, c color.NRGBA, values []float64, ends func(area, float64) (from, to vg.Point)) {
	if len(values) == 0 {
		return
	}
	f.Key(name, Dashes, c)
	f.layers = append(f.layers, func(a area) {
		for _, v := range values {
			from, to := ends(a, v)
			a.StrokeLine2(lineStyle(c, Dashes, 1), from.X, from.Y, to.X, to.Y)
		}
	})
}

// Bars returns a figure with a bar for each name, the first on top, and its value after the name.
func Bars(name, label string, names []string, values []float64, format func(float64) string) *Figure {
	f := &Figure{
		Name:   name,
		X:      FromZero(label),
		Y:      Axis{Names: make([]string, len(names))},
		Height: float64(6 + 18*len(names)),
		Half:   true,
	}
	for i, v := range values {
		row := len(names) - 1 - i
		f.Y.Names[row] = names[i]
		if v > 0 {
			f.Boxes("", Color(0), Box{0, v, float64(row) - 0.35, float64(row) + 0.35, ""})
		}
		f.X.Include(1.3 * v) // room for the value's text
		f.layers = append(f.layers, func(a area) {
			style := textStyle(Ink, fontSize-1)
			style.YAlign = draw.YCenter
			a.FillText(style, a.at(v, float64(row)).Add(vg.Point{X: 4, Y: 1}), format(v))
		})
	}
	return f
}
