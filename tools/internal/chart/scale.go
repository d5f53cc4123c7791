package chart

import (
	"fmt"
	"image/color"
	"math"
	"strconv"

	"github.com/dustin/go-humanize"
)

// scale sorts values into a few classes of equal width, each with its colour.
type scale struct {
	least, width float64
	classes      int
	whole        bool
}

// newScale covers the values that are not NaN.
func newScale(values []float64, whole bool) scale {
	var a Axis
	a.Include(values...)
	const most = 8
	if whole {
		width := math.Ceil((a.Max - a.Min + 1) / most)
		return scale{a.Min, width, int((a.Max-a.Min)/width) + 1, true}
	}
	if a.Max-a.Min <= 1e-9*math.Abs(a.Max) {
		return scale{least: a.Min, classes: 1}
	}
	ticks := linearTicks(a.Min, a.Max, 5, false)
	s := scale{width: ticks[1].Value - ticks[0].Value}
	s.least = math.Floor(a.Min/s.width+1e-9) * s.width
	s.classes = max(1, int(math.Ceil((a.Max-s.least)/s.width-1e-9)))
	return s
}

func (s scale) class(v float64) int {
	if s.classes == 1 {
		return 0
	}
	return min(max(int((v-s.least)/s.width), 0), s.classes-1)
}

func (s scale) color(class int) color.NRGBA {
	return Ramp(float64(class) / float64(max(1, s.classes-1)))
}

func (s scale) label(class int, unit string) string {
	from, to := s.least+float64(class)*s.width, s.least+float64(class+1)*s.width
	if s.whole {
		to--
	}
	text := func(v float64) string { return strconv.FormatFloat(v, 'g', 9, 64) }
	if to <= from {
		return fmt.Sprintf("%.4g%s", from, unit)
	}
	return text(from) + " to " + text(to) + unit
}

// HeatMap fills a cell for each pair of the axes' names. Values go by column and then row, and NaN
// leaves a cell empty.
func (f *Figure) HeatMap(values []float64, unit string) {
	s := newScale(values, false)
	cells := make([][]Box, s.classes)
	for i, v := range values {
		if !math.IsNaN(v) {
			cells[s.class(v)] = append(cells[s.class(v)], f.cell(i, fmt.Sprintf("%.4g", v)))
		}
	}
	for class, boxes := range cells {
		f.Boxes(s.label(class, unit), s.color(class), boxes...)
	}
}

// CountMap is HeatMap for counts. Each power of ten has a colour, and zero stands out from all of them.
func (f *Figure) CountMap(counts []float64) {
	byDigits := make([][]Box, 1)
	for i, count := range counts {
		if math.IsNaN(count) {
			continue
		}
		text, digits := strconv.FormatFloat(count, 'f', 0, 64), 0
		if count > 0 {
			digits = len(text)
		}
		byDigits = append(byDigits, make([][]Box, max(0, digits+1-len(byDigits)))...)
		byDigits[digits] = append(byDigits[digits], f.cell(i, text))
	}
	f.Boxes("never", Red, byDigits[0]...)
	for power, boxes := range byDigits[1:] {
		label := "from " + humanize.Commaf(math.Pow10(power))
		f.Boxes(label, Ramp(float64(1+power)/float64(len(byDigits)-1)), boxes...)
	}
}

// cell returns the box of a heat map's value, with its text unless the cells are too many to read.
func (f *Figure) cell(index int, text string) Box {
	rows := len(f.Y.Names)
	if len(f.X.Names)*rows > 400 {
		text = ""
	}
	x, y := float64(index/rows), float64(index%rows)
	return Box{x - 0.49, x + 0.49, y - 0.48, y + 0.48, text}
}
