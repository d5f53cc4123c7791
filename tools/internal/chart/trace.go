package chart

// traceBins is about one for each point of a wide figure's width.
const traceBins = 600

// Trace thins a curve of any length to a few hundred points. It keeps the least and the greatest
// value of each stretch of time, so no peak is lost.
type Trace struct {
	span float64
	bins []bin
}

type bin struct {
	low, high Point
	used      bool
}

// NewTrace returns an empty trace for times from 0 to span.
func NewTrace(span float64) *Trace { return &Trace{span, make([]bin, traceBins+1)} }

// Add takes a value.
func (t *Trace) Add(at, value float64) {
	i := 0
	if t.span > 0 {
		i = int(min(max(at/t.span, 0), 1) * traceBins)
	}
	b := &t.bins[i]
	p := Point{at, value}
	switch {
	case !b.used:
		*b = bin{p, p, true}
	case value < b.low.Y:
		b.low = p
	case value > b.high.Y:
		b.high = p
	}
}

// Points returns what is kept in order of time, with the values multiplied by a factor.
func (t *Trace) Points(factor float64) []Point {
	var points []Point
	for _, b := range t.bins {
		if !b.used {
			continue
		}
		first, second := b.low, b.high
		if second.X < first.X {
			first, second = second, first
		}
		points = append(points, Point{first.X, factor * first.Y})
		if second != first {
			points = append(points, Point{second.X, factor * second.Y})
		}
	}
	return points
}
