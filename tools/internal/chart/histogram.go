package chart

import (
	"math"
	"slices"
)

// histogramBars is the most bars of a histogram.
const histogramBars = 30

// Histogram returns a figure that counts finite values in bars of equal width. There must be at least one value.
func Histogram(name, label, counted string, values []float64) *Figure {
	f := &Figure{Name: name, Half: true, Height: 90, X: Axis{Label: label}, Y: FromZero(counted)}
	f.Y.Whole = true
	least, most := slices.Min(values), slices.Max(values)
	width := most/histogramBars - least/histogramBars
	if width <= 1e-9*math.Abs(most) {
		// All values are the same, and get one narrow bar.
		room := max(math.Abs(most), 1e-3) / 10
		f.X.Include(most-room, most+room)
		f.Boxes("", Color(0), Box{Left: most - room/histogramBars, Right: most + room/histogramBars, Top: float64(len(values))})
		return f
	}
	var counts [histogramBars]int
	for _, v := range values {
		counts[int(min(v/width-least/width, histogramBars-1))]++
	}
	// A bar of one value in hundreds would be too low to see.
	lowest := float64(slices.Max(counts[:])) / 60
	var bars []Box
	for i, count := range counts {
		if count > 0 {
			left := least + float64(i)*width
			bars = append(bars, Box{Left: left + 0.05*width, Right: left + 0.95*width, Top: max(float64(count), lowest)})
		}
	}
	f.Boxes("", Color(0), bars...)
	return f
}
