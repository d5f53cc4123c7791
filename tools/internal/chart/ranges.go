package chart

import (
	"math"
	"slices"
)

// Range is the least and the greatest of some values.
type Range struct{ Low, High float64 }

// Empty reports whether the range has had no value.
func (r Range) Empty() bool { return r.Low > r.High }

// With returns the range widened to hold a value. It ignores one that is not finite.
func (r Range) With(value float64) Range {
	if math.Abs(value) < math.MaxFloat64 {
		return Range{min(r.Low, value), max(r.High, value)}
	}
	return r
}

// Ranges is a curve thinned to one range for each of some Bins. It does not depend on the order of its values.
type Ranges []Range

// Include widens each range to hold that of another curve.
func (r Ranges) Include(other Ranges) {
	for i, o := range other {
		r[i] = Range{min(r[i].Low, o.Low), max(r[i].High, o.High)}
	}
}

// Bins divides rows at equal intervals into a few hundred stretches, or into single rows if there are no more.
type Bins struct {
	Rows      int64
	IntervalS float64
}

func (b Bins) count() int64 { return min(b.Rows, traceBins) }

// Of returns the bin that holds a row.
func (b Bins) Of(row int64) int { return int(row * b.count() / b.Rows) }

// First returns the first row of a bin.
func (b Bins) First(bin int) int64 { return (int64(bin)*b.Rows + b.count() - 1) / b.count() }

// times returns those of a bin's first and last row.
func (b Bins) times(bin int) (first, last float64) {
	return float64(b.First(bin)) * b.IntervalS, float64(b.First(bin+1)-1) * b.IntervalS
}

// NewRanges returns an empty range for each bin.
func (b Bins) NewRanges() Ranges {
	return slices.Repeat(Ranges{{math.Inf(1), math.Inf(-1)}}, int(b.count()))
}

// Points returns a line through both ends of each range. It passes them upwards where the curve rises.
func (b Bins) Points(ranges Ranges) []Point {
	level := func(bin, fallback int) float64 {
		if bin < 0 || bin >= len(ranges) || ranges[bin].Empty() {
			bin = fallback
		}
		return ranges[bin].Low/2 + ranges[bin].High/2
	}
	points := make([]Point, 0, 2*len(ranges))
	for bin, r := range ranges {
		first, last := b.times(bin)
		switch {
		case r.Empty():
		case r.Low == r.High:
			points = append(points, Point{first, r.Low})
		case level(bin-1, bin) <= level(bin+1, bin):
			points = append(points, Point{first, r.Low}, Point{last, r.High})
		default:
			points = append(points, Point{first, r.High}, Point{last, r.Low})
		}
	}
	return points
}

// Outline returns a polygon around the ranges: along their tops, and back along their bottoms.
func (b Bins) Outline(ranges Ranges) []Point {
	var tops, bottoms []Point
	for bin, r := range ranges {
		if !r.Empty() {
			first, last := b.times(bin)
			middle := (first + last) / 2
			tops = append(tops, Point{middle, r.High})
			bottoms = append(bottoms, Point{middle, r.Low})
		}
	}
	slices.Reverse(bottoms)
	return append(tops, bottoms...)
}
