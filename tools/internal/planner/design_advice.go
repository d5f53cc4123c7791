package planner

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// unitLQR spells out the design with unit weights for a plant.
func unitLQR(spec *plant.Spec) string {
	ones := func(count int) string { return formatRow(slices.Repeat([]float64{1}, count), "%g") }
	return fmt.Sprintf("design: {lqr: {Q: %s, R: %s}}", ones(spec.States()), ones(spec.Inputs()))
}

// designAdvice says what to do about a design's error.
func designAdvice(err error, given *scenario.Loop, spec *plant.Spec) string {
	design := given.Design
	borrowedFrom := modelDesign(spec).BorrowedFrom
	if design == nil && given.Type != scenario.Sync && borrowedFrom != "" {
		return fmt.Sprintf("without a design it gets the %s's poles, so check A and B, or write %s", borrowedFrom, unitLQR(spec))
	}
	if design != nil && continuousLooking(design.Poles) && !errors.Is(err, control.ErrUnpaired) {
		return "poles are in discrete time, inside the unit circle; " + offerDiscrete(design.Poles, cmp.Or(design.At, given.Interval))
	}
	switch {
	case errors.Is(err, control.ErrUncontrollable):
		return "check A and B, or keep each such pole among the poles, or use lqr if they are all inside the unit circle"
	case errors.Is(err, control.ErrPolesMissed):
		return "ask for poles that are further apart or nearer to the plant's own, or use lqr"
	case errors.Is(err, control.ErrUnpaired):
		return "add the conjugate of each"
	case errors.Is(err, control.ErrNegativePole):
		return "remove at, and give the poles for the loop's own interval"
	case errors.Is(err, control.ErrUnweighted):
		return "give that state a weight in Q"
	case errors.Is(err, control.ErrUnstabilizable):
		return "check A and B, and that the interval is no multiple of half the period of an oscillation"
	}
	return "bring the sizes of the weights and of the states closer together, or change the interval"
}

// warnOfDesign warns of a design that is valid, but likely not what was meant. The laws are by plant, and nil for a sync loop.
func (p *Setup) warnOfDesign(loop scenario.Place, given *scenario.Loop, specs []*plant.Spec, laws []control.Binding) {
	design := given.Design
	if design != nil && design.Poles != nil {
		p.warnOfPoles(loop.Key("design", "poles"), design.Poles, cmp.Or(design.At, given.Interval))
		return
	}
	// One warning is enough, so it names the first plant that has another model's default design.
	i := slices.IndexFunc(specs, func(spec *plant.Spec) bool { return modelDesign(spec).BorrowedFrom != "" })
	if i < 0 {
		return
	}
	spec, borrowed := specs[i], modelDesign(specs[i])
	subject := fmt.Sprintf("plant %q has %s, %s", spec.Name, phrase.Plural(spec.States(), "state"), phrase.Plural(spec.Inputs(), "input"))
	switch {
	case design == nil && given.Type != scenario.Sync:
		var poles []string
		for _, pole := range borrowed.Poles {
			poles = append(poles, formatComplex(pole, 'g', -1))
		}
		p.warnf(loop, "%s and no design, so it gets the %s's poles %s at %v, with a gain of norm %.2g; %s", subject, borrowed.BorrowedFrom,
			list(poles, "and"), borrowed.At, dense.Norm2(dense.From(laws[i].Loop.Gain)), offerUnitLQR(spec, laws[i].Loop.Model))
	case design == nil || design.LQR != nil && design.LQR.Q == nil:
		p.warnf(loop.Key("design"), "%s and no Q, so it gets the %s's weights Q = diag(%s); for unit weights write %s",
			subject, borrowed.BorrowedFrom, strings.Trim(formatRow(borrowed.Q, "%g"), "[]"), unitLQR(spec))
	}
}

func offerUnitLQR(spec *plant.Spec, model control.Model) string {
	offer := "for LQR with unit weights write " + unitLQR(spec)
	q := dense.Rows(dense.Identity(spec.States()))
	r := dense.Rows(dense.Identity(spec.Inputs()))
	gain, err := control.LQR(model, control.Cost{Q: q, R: r})
	if err == nil {
		offer += ", which gives F = " + formatRow(gain[0], "%.5g")
	}
	return offer
}

func (p *Setup) warnOfPoles(at scenario.Place, poles []complex128, interval time.Duration) {
	const rule = "poles are in discrete time, where stable ones lie inside the unit circle"
	outside := slices.IndexFunc(poles, func(pole complex128) bool { return cmplx.Abs(pole) >= 1 })
	switch {
	case outside >= 0 && continuousLooking(poles):
		p.warnf(at, "%s, and %s does not; %s", rule, formatComplex(poles[outside], 'g', -1), offerDiscrete(poles, interval))
	case outside >= 0:
		p.warnf(at, "%s, and %s does not; move it inside, and write exp(sT) for a pole s in continuous time",
			rule, formatComplex(poles[outside], 'g', -1))
	case continuousLooking(poles):
		p.warnf(at, "%s, and negative ones make the state swing from step to step; %s", rule, offerDiscrete(poles, interval))
	}
}

// continuousLooking reports whether poles would make a stable loop in continuous time.
func continuousLooking(poles []complex128) bool {
	return len(poles) > 0 && !slices.ContainsFunc(poles, func(pole complex128) bool { return real(pole) >= 0 })
}

// offerDiscrete gives the discrete poles that stand for poles in continuous time.
func offerDiscrete(poles []complex128, interval time.Duration) string {
	var discrete []string
	for _, s := range poles {
		z := cmplx.Exp(s * complex(interval.Seconds(), 0))
		// A pole near 1 needs more decimals, since its distance from 1 is what counts.
		zeros := -math.Floor(math.Log10(max(cmplx.Abs(z-1), 1e-12)))
		discrete = append(discrete, formatComplex(z, 'f', max(5, 3+int(zeros))))
	}
	return fmt.Sprintf("if these are poles s in continuous time, write exp(sT) for T = %v: [%s]", interval, strings.Join(discrete, ", "))
}

func formatComplex(z complex128, format byte, precision int) string {
	if imag(z) == 0 {
		return strconv.FormatFloat(real(z), format, precision, 64)
	}
	return strings.Trim(strconv.FormatComplex(z, format, precision, 128), "()")
}

// formatRow writes numbers as a YAML list.
func formatRow(row []float64, format string) string {
	var values []string
	for _, x := range row {
		values = append(values, fmt.Sprintf(format, x))
	}
	return "[" + strings.Join(values, ", ") + "]"
}
