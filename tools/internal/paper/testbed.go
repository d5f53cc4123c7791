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

func (l *evaluation) stabilization() error {
	carry := variant{example: "carry", seedDivisor: 2}
	trials, err := l.runAll(variant{example: "stabilize", seedDivisor: 2}, carry, carry.with("events=null"))
	if err != nil {
		return err
	}
	t, carried, still := trials[0], trials[1], trials[2]
	l.expectHolds("Two poles are stabilized over three hops at 45 ms", t)
	volts := slices.Max(t.values(func(r run) float64 {
		return max(r.Plants["A"].Figures["max_input_v"], r.Plants["B"].Figures["max_input_v"])
	}))
	l.judge("They need less than half of the 10 V", fmt.Sprintf("at most %.2f V", volts), "< 5 V", volts < 5, "")
	delivery := t.mean(func(r run) float64 { return r.Network.Delivery }).Mean
	l.judge("Delivery is at least 99.9%", phrase.Percent(delivery), "≥ 99.9%", delivery >= paperDelivery, "N, the office's layout")
	d := t.Subject().Verify(proof.Source{Given: new(paperDelivery)})
	l.judge("Theorems 1 and 2 prove them stable", fmt.Sprintf("spectral radius %.3f", d.Loops[0].SpectralRadius), "proven", d.Holds, "")
	jitter := slices.Max(t.values(func(r run) float64 { return max(r.Jitter.UpdateMaxUs, r.Jitter.DelayMaxUs) }))
	l.judge("Measured jitter is below 25 µs", fmt.Sprintf("at most %.1f µs", jitter), "< 25 µs", jitter < 25, "")
	l.expectHolds("The controller can be carried around", carried)
	ratio := carried.mean(rmsAngle).Mean / still.mean(rmsAngle).Mean
	l.expectNear("Control is then no worse", 1, ratio, fmt.Sprintf("%.3f times the RMS angle", ratio), "")

	l.plotPaths("stabilize", "Two remote loops at 45 ms, for the first seed.", t, position)
	l.plotPaths("stabilize", "", t, angle)
	l.plotPaths("stabilize", "", t, input)
	l.section.Figures = append(l.section.Figures, report.Jitter(t.Plan, t.runs[0].Summary)...)
	l.plotPaths("carry", "The controller is carried through the office from 5 to 58 s.", carried, angle)
	return nil
}

func (l *evaluation) synchronization() error {
	held := variant{example: "synchronize", seedDivisor: 5, rows: true}
	free := held.with("events=null")
	trials, err := l.runAll(free.with("modes.together.loops.0={type: local, plants: [A, B, C, D, E], interval: 10ms}"), free, held)
	if err != nil {
		return err
	}
	off, on, pulled := trials[0], trials[1], trials[2]
	l.expectHolds("Five poles stay up without and with synchronization, and with one held", trials...)
	apart, together := off.mean(off.correlation), on.mean(on.correlation)
	l.judge("Synchronized carts move in concert",
		fmt.Sprintf("correlation %.2f, and %.3f without", together.Mean, apart.Mean),
		"> 0.5, and < 0.5 without", together.Mean > 0.5 && apart.Mean < 0.5, "")
	hold := pulled.Plan.Plants[0].Holds[0]
	from, to := (hold.At + hold.For/2).Seconds(), (hold.At + hold.For).Seconds() // the second half of the hold
	others := pulled.mean(func(r run) float64 {
		var positions []float64
		for plant := 1; plant < len(r.rows); plant++ {
			positions = append(positions, pulled.series(r, plant, position, from, to)...)
		}
		return stat.Mean(positions, nil)
	})
	l.judge("With one cart held at −20 cm, the others stay between it and 0",
		text(others, " cm"), "−18 to −2 cm", others.Mean > -18 && others.Mean < -2, fittedWeights)

	l.plotPaths("sync-off", "Local control only.", off, position)
	l.plotPaths("sync-on", "Synchronized every 50 ms.", on, position)
	l.plotPaths("sync-held", "Cart A is held at −20 cm from 30 to 45 s.", pulled, position)
	return nil
}

// correlation returns the correlation of two carts' positions, averaged over all pairs of carts.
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

func (l *evaluation) modeChanges() error {
	whole := variant{example: "modes", seedDivisor: 10}
	trials, err := l.runAll(whole)
	if err != nil {
		return err
	}
	t := trials[0]
	var alone []variant
	var names []string
	var changes, dutyByMode []float64
	for i, m := range t.Modes {
		alone = append(alone, whole.with("events=null").with("duration=10s").with("start=%s", m.Name))
		names = append(names, strconv.Itoa(i+1)+" "+m.Name)
		changes = append(changes, t.Plan.Requests[0].Nth(int64(i)).Seconds())
	}
	if trials, err = l.runAll(alone...); err != nil {
		return err
	}
	for _, mode := range trials {
		dutyByMode = append(dutyByMode, mode.mean(dutyOfA).Mean)
	}
	l.expectHolds("Five poles stay up through five modes", t)
	l.expectNear("Beacons alone cost pendulum A's node a duty cycle of 10%",
		10, dutyByMode[0], text(trials[0].mean(dutyOfA), "%"), fittedBeacon)
	l.dwell(t, "40 and 45 ms", 289)

	l.plotPaths("modes", "The five modes, 90 s each.", t, position).Verticals("mode change", chart.Grey, changes[:len(changes)-1]...)
	l.plotPaths("modes", "", t, angle).Verticals("mode change", chart.Grey, changes[:len(changes)-1]...)
	oneDecimal := func(x float64) string { return fmt.Sprintf("%.1f", x) }
	bars := chart.Bars("modes-duty-cycle", "duty cycle of node 1 (%)", names, dutyByMode, oneDecimal)
	l.section.Figures = append(l.section.Figures, bars)
	return nil
}
