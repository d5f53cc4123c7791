package paper

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/tools/internal/catalog"
	"github.com/floodloop/floodloop/tools/internal/chart"
)

const buffered = "modes.remote.loops.0.law=" + catalog.BufferedLaw

func (l *evaluation) messageLoss() error {
	shares := []float64{0.15, 0.45, 0.6, 0.75}
	percents := []float64{15, 45, 60, 75}
	bursts := []float64{10, 20, 30, 40}
	variants := slices.Concat(
		vary(variant{example: "loss", seedDivisor: 1}, "events.0.drop.probability=%g", shares),
		vary(variant{example: "burst", seedDivisor: 1}, "events.0.drop.burst=%g", bursts))
	var labels []string
	for _, p := range percents {
		labels = append(labels, fmt.Sprintf("%g%%", p))
	}
	for _, b := range bursts {
		labels = append(labels, fmt.Sprintf("bursts of %g", b))
	}
	plants := slices.Repeat([]string{"as modelled"}, len(variants))
	for _, hardest := range []int{3, 7} { // 75% loss, and bursts of 40
		for _, off := range []float64{10, -10} {
			variants = append(variants, offModel(variants[hardest], 1+off/100))
			labels = append(labels, labels[hardest])
			plants = append(plants, fmt.Sprintf("%+g%%", off))
		}
	}
	theirs, err := l.runAll(variants...)
	if err != nil {
		return err
	}
	for i, r := range variants {
		variants[i] = r.with(buffered)
	}
	ours, err := l.runAll(variants...)
	if err != nil {
		return err
	}

	l.expectHolds("At 20 ms the pole survives 15% and 45% loss", theirs[:2]...)
	l.expectHolds("It survives 75% loss", theirs[3])
	rms := fmt.Sprintf("RMS %s at 15%%, %s at 45%%", text(theirs[0].mean(rmsAngle), "°"), text(theirs[1].mean(rmsAngle), "°"))
	l.judge("Control worsens with loss", rms, "rises at each step", rises(theirs[:4]), "")
	l.expectHolds("It survives bursts of 10, 20 and 30 every 10 s", theirs[4:7]...)
	l.expectHolds("It survives bursts of 40", theirs[7])

	compare := func(name, label string, xs []float64, from int, measures ...measure) {
		figures := l.plotAgainst(name, "the paper's predictor", chart.Axis{Label: label}, xs, theirs[from:][:len(xs)], measures...)
		for i, f := range figures {
			f.Estimates("law: buffered", chart.Color(1), chart.Stroke, measures[i].estimates(xs, ours[from:][:len(xs)]))
		}
	}
	compare("loss", "messages lost (%)", percents, 0, heldRuns, angles, inputs, travel)
	compare("burst", "length of a burst (rounds)", bursts, 4, heldRuns, angles)
	l.plotBursts("burst-predictor", "Bursts of 40 with the paper's predictor, for the first seed.", theirs[7])
	l.plotBursts("burst-buffered", "The same with law: buffered.", ours[7])

	l.section.Text = []string{"Beside the paper's controller stands law: buffered, which is not in the paper. " +
		"A plant that is off its model has a cart, a pole and a pole's length that are 10% larger or smaller " +
		"than its controller believes."}
	t := l.section.Table(fmt.Sprintf("Seeds of %d that hold for 60 s", len(ours[0].runs)), "Loss", "Plant", "Predictor", "Buffered")
	for i := range variants {
		s := Survival{labels[i], plants[i], len(ours[i].runs), theirs[i].held(), ours[i].held()}
		l.summary.Laws = append(l.summary.Laws, s)
		t.Add(s.Loss, s.Plant, strconv.Itoa(s.Predictor), strconv.Itoa(s.Buffered))
	}
	return nil
}

// offModel scales the plant's masses and its pole's length, and leaves the controller's model as it was.
func offModel(r variant, factor float64) variant {
	c := plant.IP02()
	return r.with("plants.A.nominal={}").with("plants.A.params={cart_mass: %.4g, pole_mass: %.4g, pole_com: %.4g, pole_inertia: %.4g}",
		factor*c.CartMass, factor*c.PoleMass, factor*c.PoleCOM, factor*factor*factor*c.PoleInertia)
}

func (l *evaluation) plotBursts(name, caption string, t *trial) {
	f := l.plotPaths(name, caption, t, angle)
	drop := t.Plan.Faults[0]
	shade := chart.Red
	shade.A = 36
	for n := int64(0); drop.Nth(n) < t.Plan.Duration; n++ {
		at := drop.Nth(n).Seconds()
		f.Boxes("burst", shade, chart.Column(at, at+float64(drop.Burst)*t.Modes[0].Loops[0].Interval.Seconds()))
	}
}
