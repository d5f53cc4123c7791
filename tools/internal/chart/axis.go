package chart

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// Axis is a quantity with its unit, or a list of names. Layers widen its range to hold them.
type Axis struct {
	Label    string
	Min, Max float64
	Names    []string // at 0, 1, 2 and so on
	Log      bool     // for positive values only
	Whole    bool     // ticks stand at whole numbers
	Hidden   bool

	used  bool // Min and Max hold a range
	exact bool // layers do not widen the range
}

// Span returns an axis with exactly this range, whatever its layers hold.
func Span(label string, least, most float64) Axis {
	return Axis{Label: label, Min: least, Max: most, used: true, exact: true}
}

// FromZero returns an axis that includes zero.
func FromZero(label string) Axis { return Axis{Label: label, used: true} }

// Include widens the range to hold some values.
func (a *Axis) Include(values ...float64) {
	for _, v := range values {
		switch {
		case a.exact || math.IsNaN(v) || math.IsInf(v, 0):
		case a.used:
			a.Min, a.Max = min(a.Min, v), max(a.Max, v)
		default:
			a.Min, a.Max = v, v
			a.used = true
		}
	}
}

// withMargin returns the axis with a margin, and a range that is not empty.
func (a Axis) withMargin() Axis {
	const margin = 0.04
	span := a.Max - a.Min
	size := max(math.Abs(a.Min), math.Abs(a.Max))
	switch {
	case a.Names != nil:
		a.Min, a.Max = -0.5, float64(max(1, len(a.Names)))-0.5
	case a.Log:
		factor := max(1.05, math.Pow(a.Max/a.Min, margin))
		a.Min, a.Max = a.Min/factor, a.Max*factor
	case size < 1e-200:
		a.Min, a.Max = 0, 1
	case span <= 1e-9*size:
		a.Min, a.Max = a.Min-size/10, a.Max+size/10
	case a.exact:
	case a.Min == 0:
		a.Max += margin * span
	default:
		a.Min, a.Max = a.Min-margin*span, a.Max+margin*span
	}
	return a
}

func (a Axis) apply(to *plot.Axis, ticks int, labelRoom, nameRoom vg.Length, twoLines bool) {
	to.Min, to.Max = a.Min, a.Max
	to.Padding = 0
	style := textStyle(Ink, fontSize)
	to.Label.TextStyle.Font = style.Font
	to.Label.TextStyle.Color = Ink
	to.Label.Padding = 4
	to.Label.Text = fit(style, a.Label, labelRoom)
	style.Font.Size--
	to.Tick.Label.Font = style.Font
	to.Tick.Label.Color = Ink
	to.Color, to.Tick.Color = Grey, Grey
	to.Tick.Length = 3
	var marks plot.ConstantTicks
	switch {
	case a.Hidden:
		to.Width = 0
	case a.Names != nil:
		// Where there is no room for all names, every second or third is shown.
		stride := max(1, int(math.Ceil(float64(28/max(nameRoom, 1)))))
		for i := 0; i < len(a.Names); i += stride {
			marks = append(marks, plot.Tick{Value: float64(i), Label: fitName(style, a.Names[i], vg.Length(stride)*nameRoom, twoLines)})
		}
	case a.Log:
		to.Scale = plot.LogScale{}
		marks = logTicks(a.Min, a.Max, max(3, ticks))
	default:
		marks = linearTicks(a.Min, a.Max, max(3, ticks), a.Whole)
	}
	to.Tick.Marker = marks
}

// fitName is fit, but may first break a name that is too wide at its last space.
func fitName(style text.Style, name string, width vg.Length, twoLines bool) string {
	at := strings.LastIndex(name, " ")
	if !twoLines || at <= 0 || style.Width(name) <= width {
		return fit(style, name, width)
	}
	return fit(style, name[:at], width) + "\n" + fit(style, name[at+1:], width)
}

// linearTicks returns about the given number of ticks, at multiples of 1, 2 or 5 times a power of ten.
func linearTicks(least, most float64, about int, whole bool) []plot.Tick {
	rough := (most - least) / float64(about)
	if whole {
		rough = max(rough, 1)
	}
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if factor*step >= 0.8*rough {
			step *= factor
			break
		}
	}
	var ticks []plot.Tick
	for n := math.Ceil(least/step - 1e-9); n*step <= most+1e-9*step && len(ticks) < 4*about; n++ {
		ticks = append(ticks, plot.Tick{Value: min(max(n*step, least), most), Label: tickLabel(n * step)})
	}
	return ticks
}

func logTicks(least, most float64, about int) []plot.Tick {
	decades := math.Log10(most / least)
	factors := []float64{1, 2, 5}
	if 2*decades > float64(about) {
		factors = factors[:1]
	}
	var ticks []plot.Tick
	for power := math.Floor(math.Log10(least)); power <= math.Log10(most); power += math.Ceil(decades / float64(about)) {
		for _, factor := range factors {
			if v := factor * math.Pow(10, power); v >= least && v <= most {
				ticks = append(ticks, plot.Tick{Value: v, Label: tickLabel(v)})
			}
		}
	}
	return ticks
}

func tickLabel(v float64) string {
	if v == 0 {
		return "0" // and never −0
	}
	return strconv.FormatFloat(v, 'g', 11, 64)
}
