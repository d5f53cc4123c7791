package describe

import (
	"fmt"
	"math"
	"strings"

	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/proof"
)

// Proofs gives the verdict, and then a table for each kind of proof.
func Proofs(d *proof.Document) string {
	sections := []string{strings.Join(append([]string{d.Summary}, d.Reasons()...), "\n") + "\n"}
	section := func(title string, rows int, write func(*table)) {
		if rows > 0 {
			t := newTable()
			write(t)
			sections = append(sections, title+"\n"+t.String())
		}
	}
	section("Remote loops (Theorems 1 and 2)", len(d.Loops), func(t *table) {
		t.row("  mode\tplant\tinterval\tverdict\tdelivery\tradius\tcritical delivery\tsteady deviation of x")
		for _, l := range d.Loops {
			delivery := min(l.Delivery.Sensor, l.Delivery.Control)
			t.row("  %s\t%s\t%s\t%s\t%.5g\t%s\t%s\t%s", l.Mode, l.Plant, phrase.Milliseconds(l.IntervalS), l.Verdict,
				delivery, radiusText(l.SpectralRadius), l.DescribeCritical(), deviationText(l.Covariance, len(l.A)))
		}
		t.row("  Jitter is at most %.1f µs on the update interval and %.1f µs on the delay (equation 1).",
			d.Jitter.UpdateUs, d.Jitter.DelayUs)
	})
	section("Synchronized groups", len(d.SyncLoops), func(t *table) {
		t.row("  mode\tplants\tinterval\tverdict\tdelivery\tradius\tsteady deviation of the first plant's x")
		for _, l := range d.SyncLoops {
			first := l.Covariance[l.Plants[0]]
			t.row("  %s\t%s\t%s\t%s\t%.5g\t%s\t%s", l.Mode, phrase.List(l.Plants), phrase.Milliseconds(l.IntervalS), l.Verdict,
				l.Delivery, radiusText(l.SpectralRadius), deviationText(first, len(first)))
		}
	})
	if rounds := d.Rounds(); rounds > 0 {
		sections = append(sections, fmt.Sprintf("Delivery is the lowest of a loop's %s confidence bounds, from %d emulated rounds.\n",
			phrase.Percent(proof.Confidence), rounds))
	}
	section("Local loops (eigenvalues, with the task's delay)", len(d.LocalLoops), func(t *table) {
		for _, alike := range d.LocalLoopsAlike() {
			l := alike.Proof
			t.row("  %s\t%s\t%s\t%s\tradius %s", l.Mode, phrase.List(alike.Plants), phrase.Milliseconds(l.IntervalS),
				l.Verdict, radiusText(l.SpectralRadius))
		}
	})
	section("Plants in no loop", len(d.OpenLoops), func(t *table) {
		for _, o := range d.OpenLoops {
			t.row("  %s\t%s\t%s", o.Plant, phrase.List(o.Modes), o.DescribeVerdict())
		}
	})
	section("Shortest safe stay between mode changes", len(d.Dwell), func(t *table) {
		for _, alike := range d.StaysAlike() {
			t.row("  %s\t%s\t%s", phrase.List(alike.Plants), phrase.List(alike.Proof.StayModes), alike.Proof.DescribeStay())
		}
	})
	section("Dwell time for ideal changes, which take no time (Theorem 3)", len(d.IdealsAlike()), func(t *table) {
		for _, alike := range d.IdealsAlike() {
			t.row("  %s\t%s\t%s", phrase.List(alike.Plants), phrase.List(alike.Proof.Modes), alike.Proof.DescribeIdeal())
		}
	})
	section("Not judged", len(d.NotJudged), func(t *table) {
		for _, u := range d.NotJudged {
			t.row("  %s\t%s\t%s", u.Mode, phrase.List(u.Plants), u.Reason)
		}
	})
	section("Not covered", len(d.NotCovered), func(t *table) {
		for _, u := range d.NotCovered {
			t.row("  %s\t%s\t%s", u.What, phrase.List(u.Plants), u.Detail)
		}
	})
	return strings.Join(sections, "\n")
}

func radiusText(radius float64) string {
	if radius >= 1e6 {
		return fmt.Sprintf("%.3g", radius)
	}
	return fmt.Sprintf("%.6f", radius)
}

// deviationText gives the standard deviations of the first states.
func deviationText(covariance [][]float64, states int) string {
	if covariance == nil {
		return "-"
	}
	var deviations []string
	for i := range states {
		deviations = append(deviations, fmt.Sprintf("%.2g", math.Sqrt(max(0, covariance[i][i]))))
	}
	return phrase.List(deviations)
}
