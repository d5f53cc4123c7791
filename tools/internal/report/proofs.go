package report

import (
	"fmt"
	"strings"

	"github.com/floodloop/floodloop/tools/internal/page"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/proof"
)

func proofs(p *page.Page, d *proof.Document) {
	if len(d.Loops)+len(d.LocalLoops)+len(d.NotCovered) == 0 {
		return
	}
	section := p.Section("Proofs")
	if len(d.Loops) > 0 && d.Loops[0].Delivery.Rounds > 0 {
		first := d.Loops[0].Delivery
		section.Text = []string{fmt.Sprintf("Delivery is a lower bound with %s confidence, from a short survey of %d rounds. The command floodloop verify surveys for longer, searches for shorter dwell times, and prints the certificates.", phrase.Percent(first.Confidence), first.Rounds)}
	}
	t := section.Table("Remote loops (Theorems 1 and 2)", "Mode", "Plant", "Interval", "Verdict", "Delivery", "Spectral radius", "Critical delivery")
	for _, l := range d.Loops {
		t.Add(l.Mode, l.Plant, phrase.Milliseconds(l.IntervalS), l.Verdict, fmt.Sprintf("%.4f", min(l.Delivery.Sensor, l.Delivery.Control)), fmt.Sprintf("%.6g", l.SpectralRadius), l.DescribeCritical())
	}
	t = section.Table("Local loops", "Mode", "Plants", "Interval", "Verdict", "Spectral radius")
	for rest := d.LocalLoops; len(rest) > 0; {
		l, plants := rest[0], []string{}
		for ; len(rest) > 0 && rest[0].Mode == l.Mode && rest[0].IntervalS == l.IntervalS && rest[0].SpectralRadius == l.SpectralRadius; rest = rest[1:] {
			plants = append(plants, rest[0].Plant)
		}
		t.Add(l.Mode, phrase.List(plants), phrase.Milliseconds(l.IntervalS), l.Verdict, fmt.Sprintf("%.6g", l.SpectralRadius))
	}
	t = section.Table("Dwell times (Theorem 3)", "Plant", "Modes", "Dwell time")
	for _, dwell := range d.Dwell {
		t.Add(dwell.Plant, strings.Join(dwell.Modes, ", "), dwell.Describe())
	}
	t = section.Table("Not covered", "What", "Plants", "Why")
	for _, u := range d.NotCovered {
		t.Add(u.What, phrase.List(u.Plants), u.Detail)
	}
}
