package report

import (
	"fmt"

	"github.com/floodloop/floodloop/tools/internal/page"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/proof"
)

func proofs(p *page.Page, d *proof.Document) {
	if len(d.Loops)+len(d.LocalLoops)+len(d.SyncLoops)+len(d.NotJudged)+len(d.NotCovered) == 0 {
		return
	}
	section := p.Section("Proofs", d.Summary, "These proofs are quick. The command floodloop verify leaves out no large loop, "+
		"measures delivery for longer, searches for shorter stays, and prints the certificates.")
	if rounds := d.Rounds(); rounds > 0 {
		text := fmt.Sprintf("Delivery is a lower bound with %s confidence, from %d emulated rounds.",
			phrase.Percent(proof.Confidence), rounds)
		section.Text = append(section.Text, text)
	}
	t := section.Table("Remote loops (Theorems 1 and 2)",
		"Mode", "Plant", "Interval", "Verdict", "Delivery", "Spectral radius", "Critical delivery")
	for _, l := range d.Loops {
		delivery := fmt.Sprintf("%.4f", min(l.Delivery.Sensor, l.Delivery.Control))
		radius := fmt.Sprintf("%.6g", l.SpectralRadius)
		t.Add(l.Mode, l.Plant, phrase.Milliseconds(l.IntervalS), l.Verdict, delivery, radius, l.DescribeCritical())
	}
	t = section.Table("Synchronized groups", "Mode", "Plants", "Interval", "Verdict", "Delivery", "Spectral radius")
	for _, l := range d.SyncLoops {
		delivery := fmt.Sprintf("%.4f", l.Delivery)
		radius := fmt.Sprintf("%.5g", l.SpectralRadius)
		t.Add(l.Mode, phrase.List(l.Plants), phrase.Milliseconds(l.IntervalS), l.Verdict, delivery, radius)
	}
	t = section.Table("Local loops", "Mode", "Plants", "Interval", "Verdict", "Spectral radius")
	for _, alike := range d.LocalLoopsAlike() {
		l := alike.Proof
		t.Add(l.Mode, phrase.List(alike.Plants), phrase.Milliseconds(l.IntervalS), l.Verdict, fmt.Sprintf("%.6g", l.SpectralRadius))
	}
	t = section.Table("Plants in no loop", "Plant", "Modes", "Verdict")
	for _, o := range d.OpenLoops {
		t.Add(o.Plant, phrase.List(o.Modes), o.DescribeVerdict())
	}
	t = section.Table("Mode changes", "Plants", "Modes", "Shortest safe stay")
	for _, alike := range d.StaysAlike() {
		t.Add(phrase.List(alike.Plants), phrase.List(alike.Proof.StayModes), alike.Proof.DescribeStay())
	}
	t = section.Table("Ideal changes, which take no time (Theorem 3)", "Plants", "Modes", "Dwell time")
	for _, alike := range d.IdealsAlike() {
		t.Add(phrase.List(alike.Plants), phrase.List(alike.Proof.Modes), alike.Proof.DescribeIdeal())
	}
	t = section.Table("Not judged", "Mode", "Plants", "Why")
	for _, u := range d.NotJudged {
		t.Add(u.Mode, phrase.List(u.Plants), u.Reason)
	}
	t = section.Table("Not covered", "What", "Plants", "Why")
	for _, u := range d.NotCovered {
		t.Add(u.What, phrase.List(u.Plants), u.Detail)
	}
}
