package chart

import (
	"fmt"
	"html"
	"image"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// svgCanvas is a vg.Canvas that writes SVG. It takes the place of gonum's, which formats every point with package
// fmt: this one writes whole hundredths of a point, each relative to the last, in much less time and space.
type svgCanvas struct {
	width, height vg.Length
	body          []byte
	pen           pen
	pushed        []pen
}

// pen is the state that Push saves.
type pen struct {
	color  color.NRGBA
	width  vg.Length
	dashes []vg.Length
	groups int // opened since the last Push
}

func newSVGCanvas(width, height vg.Length) *svgCanvas {
	c := &svgCanvas{width: width, height: height}
	vg.Initialize(c)
	return c
}

// element returns all that has been drawn, with the y axis upwards.
func (c *svgCanvas) element() []byte {
	// Arial and Helvetica have the same widths as Liberation Sans, which the text was laid out with.
	const head = `<svg width="%.5[1]gpt" height="%.5[2]gpt" viewBox="0 0 %.5[1]g %.5[2]g" xmlns="http://www.w3.org/2000/svg"` +
		` font-family="Liberation Sans,Arial,Helvetica,sans-serif">` + "\n" + `<g transform="matrix(1 0 0 -1 0 %.5[2]g)">` + "\n"
	c.closeGroups()
	svg := fmt.Appendf(nil, head, c.width, c.height)
	svg = append(svg, c.body...)
	return append(svg, "</g>\n</svg>\n"...)
}

func (c *svgCanvas) Size() (width, height vg.Length) { return c.width, c.height }

func (c *svgCanvas) SetLineWidth(width vg.Length) { c.pen.width = width }

// SetLineDash ignores the offset, which no figure has.
func (c *svgCanvas) SetLineDash(dashes []vg.Length, _ vg.Length) { c.pen.dashes = dashes }

func (c *svgCanvas) SetColor(ink color.Color) {
	if ink == nil {
		ink = color.Black
	}
	c.pen.color, _ = color.NRGBAModel.Convert(ink).(color.NRGBA)
}

func (c *svgCanvas) Rotate(radians float64) { c.openGroup("rotate(%.5g)", radians*180/math.Pi) }

func (c *svgCanvas) Translate(p vg.Point) { c.openGroup("translate(%.5g %.5g)", p.X, p.Y) }

func (c *svgCanvas) Scale(x, y float64) { c.openGroup("scale(%.5g %.5g)", x, y) }

func (c *svgCanvas) openGroup(format string, args ...any) {
	c.printf("<g transform=\"%s\">\n", fmt.Sprintf(format, args...))
	c.pen.groups++
}

func (c *svgCanvas) closeGroups() {
	for ; c.pen.groups > 0; c.pen.groups-- {
		c.body = append(c.body, "</g>\n"...)
	}
}

func (c *svgCanvas) Push() {
	c.pushed = append(c.pushed, c.pen)
	c.pen.groups = 0
}

func (c *svgCanvas) Pop() {
	c.closeGroups()
	last := len(c.pushed) - 1
	c.pen = c.pushed[last]
	c.pushed = c.pushed[:last]
}

func (c *svgCanvas) Stroke(path vg.Path) {
	if c.pen.width <= 0 || len(path) == 0 {
		return
	}
	c.beginPath(path)
	c.paint("stroke")
	c.printf(` fill="none" stroke-width="%.5g"`, c.pen.width)
	if len(c.pen.dashes) > 0 {
		c.printf(` stroke-dasharray="`)
		for _, dash := range c.pen.dashes {
			c.printf("%.5g ", dash)
		}
		c.body[len(c.body)-1] = '"'
	}
	c.printf("/>\n")
}

func (c *svgCanvas) Fill(path vg.Path) {
	if len(path) > 0 {
		c.beginPath(path)
		c.paint("fill")
		c.printf("/>\n")
	}
}

func (c *svgCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.printf(`<text x="%.5g" y="%.5g" transform="scale(1 -1)" font-size="%.5g"`, at.X, -at.Y, face.Font.Size)
	c.paint("fill")
	c.printf(">%s</text>\n", html.EscapeString(text))
}

// DrawImage does nothing, since no figure has an image.
func (c *svgCanvas) DrawImage(vg.Rectangle, image.Image) {}

func (c *svgCanvas) printf(format string, args ...any) { c.body = fmt.Appendf(c.body, format, args...) }

// paint gives an element the pen's colour, as its fill or its stroke.
func (c *svgCanvas) paint(attribute string) {
	ink := c.pen.color
	c.printf(` %s="#%06x"`, attribute, int(ink.R)<<16|int(ink.G)<<8|int(ink.B))
	if ink.A < 255 {
		c.printf(` %s-opacity="%.3g"`, attribute, float64(ink.A)/255)
	}
}

// spot is a point in hundredths of a point. Whole numbers keep a path of relative steps from drifting.
type spot struct{ x, y int64 }

func hundredths(l vg.Length) int64 {
	const farOutside = 1e9
	if math.IsNaN(float64(l)) {
		return 0
	}
	return int64(math.Floor(100*min(max(float64(l), -farOutside), farOutside) + 0.5))
}

// beginPath writes a path element up to the end of its data. An arc must be a whole circle from the current point,
// at its right. Figures have no other arcs, and no curves.
func (c *svgCanvas) beginPath(path vg.Path) {
	c.printf(`<path d="`)
	data := c.body
	var at, start spot
	inLine := false // the last command was l, which further pairs repeat
	for i := range path {
		part := &path[i]
		to := spot{hundredths(part.Pos.X), hundredths(part.Pos.Y)}
		switch part.Type {
		case vg.MoveComp:
			data = appendPair(append(data, 'M'), to.x, to.y)
			at, start = to, to
		case vg.LineComp:
			if !inLine {
				data = append(data, 'l')
			} else if to.x >= at.x {
				data = append(data, ' ')
			}
			data = appendPair(data, to.x-at.x, to.y-at.y)
			at = to
		case vg.ArcComp:
			radius := hundredths(part.Radius)
			for _, across := range [...]int64{-2 * radius, 2 * radius} {
				data = appendPair(append(data, 'a'), radius, radius)
				data = appendPair(append(data, " 0 1 1 "...), across, 0)
			}
		case vg.CloseComp:
			data = append(data, 'z')
			at = start
		}
		inLine = part.Type == vg.LineComp
	}
	c.body = data
	c.printf(`"`)
}

// appendPair writes two numbers of hundredths. A minus sign is enough to part them.
func appendPair(data []byte, x, y int64) []byte {
	data = appendHundredths(data, x)
	if y >= 0 {
		data = append(data, ' ')
	}
	return appendHundredths(data, y)
}

func appendHundredths(data []byte, n int64) []byte {
	if n < 0 {
		data = append(data, '-')
		n = -n
	}
	if n >= 100 || n == 0 {
		data = strconv.AppendInt(data, n/100, 10)
	}
	if n%100 != 0 {
		data = append(data, '.', '0'+byte(n/10%10))
	}
	if n%10 != 0 {
		data = append(data, '0'+byte(n%10))
	}
	return data
}
