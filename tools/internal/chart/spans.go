package chart

import "math"

// Spans collects any number of time intervals, and merges them to the resolution of a Trace.
type Spans struct {
	span  float64
	boxes []Box
}

// NewSpans returns an empty collection, for times from 0 to span.
func NewSpans(span float64) *Spans { return &Spans{span: span} }

// Add adds an interval that begins no earlier than the last one. It merges the two if the gap is too small to see.
func (s *Spans) Add(from, to float64) {
	to = math.Min(to, s.span)
	if last := len(s.boxes) - 1; last >= 0 && from-s.boxes[last].Right <= s.span/traceBins {
		s.boxes[last].Right = max(s.boxes[last].Right, to)
	} else {
		s.boxes = append(s.boxes, Column(from, to))
	}
}

// Columns returns the intervals as boxes of a figure's whole height.
func (s *Spans) Columns() []Box { return s.boxes }
