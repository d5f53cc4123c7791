package chart

import "math"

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
	switch b, p := &t.bins[i], (Point{at, value}); {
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

// Spans gathers stretches of time at the same coarseness, however many there are.
type Spans struct {
	span  float64
	boxes []Box
}

// NewSpans returns no stretches, for times from 0 to span.
func NewSpans(span float64) *Spans { return &Spans{span: span} }

// Add takes a stretch that begins no earlier than the one before, and joins the two if next to nothing lies between.
func (s *Spans) Add(from, to float64) {
	to = math.Min(to, s.span)
	if last := len(s.boxes) - 1; last >= 0 && from-s.boxes[last].Right <= s.span/traceBins {
		s.boxes[last].Right = max(s.boxes[last].Right, to)
	} else {
		s.boxes = append(s.boxes, Column(from, to))
	}
}

// Columns returns the stretches as boxes of a figure's whole height.
func (s *Spans) Columns() []Box { return s.boxes }
