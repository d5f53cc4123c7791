package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Symbol is how a legend shows a key.
type Symbol int

// The symbols.
const (
	Stroke Symbol = iota
	Dashes
	Patch
	Dot
	Cross
	Ring
)

type key struct {
	text   string
	symbol Symbol
	color  color.NRGBA
	at     vg.Length
}

const (
	legendRow   = 14
	symbolWidth = 16
)

// Key adds an entry to the legend, unless it has no text or is there already.
func (f *Figure) Key(text string, symbol Symbol, c color.NRGBA) {
	k := key{text: text, symbol: symbol, color: c}
	if text != "" && !slices.Contains(f.keys, k) {
		f.keys = append(f.keys, k)
	}
}

// legendRows lays the keys out above the figure, where they hide no data.
func (f *Figure) legendRows(width vg.Length) (rows [][]key) {
	style := textStyle(Ink, fontSize-1)
	at := width // so that the first key starts a row
	for _, k := range f.keys {
		k.text = fit(style, k.text, Narrow-2*symbolWidth)
		length := symbolWidth + style.Width(k.text)
		if at+length > width {
			rows = append(rows, nil)
			at = 4
		}
		k.at = at
		at = at + length + 12
		rows[len(rows)-1] = append(rows[len(rows)-1], k)
	}
	return rows
}

func drawLegend(c draw.Canvas, rows [][]key) {
	style := textStyle(Ink, fontSize-1)
	style.YAlign = draw.YCenter
	for i, row := range rows {
		y := c.Max.Y - legendRow*(vg.Length(i)+0.5)
		for _, k := range row {
			centre := vg.Point{X: k.at + 6, Y: y}
			switch k.symbol {
			case Stroke, Dashes:
				c.StrokeLine2(lineStyle(k.color, k.symbol, 1.6), k.at, y, k.at+12, y)
			case Patch:
				c.SetColor(k.color)
				c.Fill(vg.Rectangle{Min: centre.Sub(vg.Point{X: 6, Y: 4}), Max: centre.Add(vg.Point{X: 6, Y: 4})}.Path())
			default:
				mark(c, []vg.Point{centre}, k.symbol, k.color, 3.5)
			}
			c.FillText(style, vg.Point{X: k.at + symbolWidth, Y: y + 1}, k.text)
		}
	}
}

func lineStyle(c color.NRGBA, symbol Symbol, width vg.Length) draw.LineStyle {
	style := draw.LineStyle{Color: c, Width: width}
	if symbol == Dashes {
		style.Dashes = []vg.Length{4, 2.5}
	}
	return style
}
