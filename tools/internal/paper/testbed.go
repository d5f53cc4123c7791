package paper

import (
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/floodloop/floodloop/tools/internal/chart"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/proof"
	"github.com/floodloop/floodloop/tools/internal/report"
)

// The experiments on the testbed of 20 nodes.

func (l *lab) stabilization() error {
	carry := recipe{example: "carry", share: 2}
	trials, err := l.try(recipe{example: "stabilize", share: 2}, carry, carry.with("events=null"))
	if err != nil {
		return err
	}
	t, carried, still := trials[0], trials[1], trials[2]
	l.holds("Two poles are stabilized over three hops at 45 ms", t)
	volts := slices.Max(t.values(func(r run) float64 { return max(peakInput(r), r.Plants["B"].Figures["max_input_v"]) }))
	l.judge("They need less than half of the 10 V", fmt.Sprintf("at most %.2f V", volts), "< 5 V", volts < 5, "")
	delivery := t.mean(func(r run) float64 { return r.Network.Delivery }).Mean
	l.judge("Delivery is at least 99.9%", phrase.Percent(delivery), "≥ 99.9%", delivery >= paperDelivery, "N, the office's layout")
	d := t.Subject().Verify(proof.Source{Given: new(paperDelivery)})
	l.judge("Theorems 1 and 2 prove them stable", fmt.Sprintf("spectral radius %.3f", d.Loops[0].SpectralRadius), "proven", d.Holds, "")
	jitter := slices.Max(t.values(func(r run) float64 { return max(r.Jitter.UpdateMaxUs, r.Jitter.DelayMaxUs) }))
	l.judge("Measured jitter is below 25 µs", fmt.Sprintf("at most %.1f µs", jitter), "< 25 µs", jitter < 25, "")
	l.holds("The controller can be carried around", carried)
	ratio := carried.mean(rmsAngle).Mean / still.mean(rmsAngle).Mean
	l.near("Control is then no worse", 1, ratio, fmt.Sprintf("%.3f times the RMS angle", ratio), "")

	l.paths("stabilize", "Two remote loops at 45 ms, for the first seed.", t, position)
	l.paths("stabilize", "", t, angle)
	l.paths("stabilize", "", t, input)
	l.section.Figures = append(l.section.Figures, report.Jitter(t.Plan, t.runs[0].Summary)...)
	l.paths("carry", "The controller is carried through the office from 5 to 58 s.", carried, angle)
	return nil
}

func (l *lab) synchronization() error {
	held := recipe{example: "synchronize", share: 5, rows: true}
	free := held.with("events=null")
	trials, err := l.try(free.with("modes.together.loops.0={type: local, plants: [A, B, C, D, E], interval: 10ms}"), free, held)
	if err != nil {
		return err
	}
	off, on, pulled := trials[0], trials[1], trials[2]
	l.holds("Five poles stay up without and with synchronization, and with one held", trials...)
	apart, together := off.mean(off.correlation), on.mean(on.correlation)
	l.judge("Synchronized carts move in concert", fmt.Sprintf("correlation %.2f, and %.3f without", together.Mean, apart.Mean), "> 0.5, and < 0.5 without", together.Mean > 0.5 && apart.Mean < 0.5, "")
	hold := pulled.Plan.Plants[0].Holds[0]
	others := pulled.mean(func(r run) float64 {
		var positions []float64
		for plant := 1; plant < len(r.rows); plant++ {
			positions = append(positions, pulled.series(r, plant, position, (hold.At+hold.For/2).Seconds(), (hold.At+hold.For).Seconds())...)
		}
		return stat.Mean(positions, nil)
	})
	l.judge("With one cart held at −20 cm, the others stay between it and 0", text(others, " cm"), "−18 to −2 cm", others.Mean > -18 && others.Mean < -2, fittedWeights)

	l.paths("sync-off", "Local control only.", off, position)
	l.paths("sync-on", "Synchronized every 50 ms.", on, position)
	l.paths("sync-held", "Cart A is held at −20 cm from 30 to 45 s.", pulled, position)
	return nil
}

// correlation is the mean over all pairs of carts of that of their positions.
func (t *trial) correlation(r run) float64 {
	var pairs []float64
	for a := range r.rows {
		for b := range a {
			x, y := t.series(r, a, position, 0, r.DurationS), t.series(r, b, position, 0, r.DurationS)
			n := min(len(x), len(y))
			pairs = append(pairs, stat.Correlation(x[:n], y[:n], nil))
		}
	}
	return stat.Mean(pairs, nil)
}

func (l *lab) modeChanges() error {
	whole := recipe{example: "modes", share: 10}
	trials, err := l.try(whole)
	if err != nil {
		return err
	}
	t := trials[0]
	var alone []recipe
	var names []string
	var changes, duties []float64
	for i, m := range t.Modes {
		alone, names = append(alone, whole.with("events=null").with("duration=10s").with("start=%s", m.Name)), append(names, strconv.Itoa(i+1)+" "+m.Name)
		changes = append(changes, t.Plan.Requests[0].Nth(int64(i)).Seconds())
	}
	if trials, err = l.try(alone...); err != nil {
		return err
	}
	for _, mode := range trials {
		duties = append(duties, mode.mean(dutyOfA).Mean)
	}
	l.holds("Five poles stay up through five modes", t)
	l.near("Beacons alone cost pendulum A's node a duty cycle of 10%", 10, duties[0], text(trials[0].mean(dutyOfA), "%"), fittedBeacon)
	l.dwell(t, "40 and 45 ms", 289)

	l.paths("modes", "The five modes, 90 s each.", t, position).Verticals("mode change", chart.Grey, changes[:len(changes)-1]...)
	l.paths("modes", "", t, angle).Verticals("mode change", chart.Grey, changes[:len(changes)-1]...)
	l.section.Figures = append(l.section.Figures, chart.Bars("modes-duty-cycle", "duty cycle of node 1 (%)", names, duties, func(x float64) string { return fmt.Sprintf("%.1f", x) }))
	return nil
}
