package paper

import (
	"fmt"
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/chart"
	"github.com/floodloop/floodloop/tools/internal/planner"
)

// The experiments on two nodes, without injected loss.

func (l *evaluation) updateInterval() error {
	const setting = "modes.remote.loops.0.interval=%gms"
	base := variant{example: "interval", seedDivisor: 2}
	intervals := []float64{20, 30, 40, 50, 60}
	trials, err := l.runAll(vary(base, setting, intervals)...)
	// Like the paper, go on in steps of 10 ms until stabilization is no longer possible.
	for err == nil && trials[len(trials)-1].survival().Mean > failsShare {
		var more []*trial
		intervals = append(intervals, intervals[len(intervals)-1]+10)
		more, err = l.runAll(base.with(setting, intervals[len(intervals)-1]))
		trials = append(trials, more...)
	}
	if err != nil {
		return err
	}
	fast, slow := trials[0], trials[3]
	shortest := fast.IntervalFor(planner.OwnControllers, 1)
	l.judge("In steps of 10 ms, the shortest interval for two nodes is 20 ms",
		vtime.Text(shortest)+" in steps of 1 ms", "11 to 20 ms", vtime.CeilDiv(shortest, 10*time.Millisecond) == 2, fittedRounds)
	l.expectHolds("The pole stays up at 20, 30, 40 and 50 ms", trials[:4]...)
	l.expectFails("It falls beyond 50 ms (here 60)", trials[4])
	l.summary.Claims[len(l.summary.Claims)-1].Ours += fmt.Sprintf("; most fall from %g ms", intervals[len(intervals)-1])
	rms := fmt.Sprintf("RMS %s at 20 ms, %s at 50", text(fast.mean(rmsAngle), "°"), text(slow.mean(rmsAngle), "°"))
	l.judge("A longer interval gives larger angles", rms, "rises at each step", rises(trials[:4]), "")
	ratio := slow.mean(distance).Mean / fast.mean(distance).Mean
	l.expectNear("The cart travels 2.9 times as far at 50 ms as at 20", 9.78/3.40, ratio, fmt.Sprintf("%.2f times", ratio), "")
	l.expectNear("The duty cycle is 40% at 20 ms", 40, fast.mean(dutyCycle).Mean, text(fast.mean(dutyCycle), "%"), fittedRounds)
	l.expectNear("It is 15% at 50 ms", 15, slow.mean(dutyCycle).Mean, text(slow.mean(dutyCycle), "%"), fittedRounds)

	figures := l.plotAgainst("interval", "", chart.Axis{Label: "update interval (ms)"},
		intervals, trials, heldRuns, angles, travel, dutyCycles)
	figures[3].Marks("the paper", chart.Color(1), chart.Cross, 3, []chart.Point{{X: 20, Y: 40}, {X: 50, Y: 15}})
	return nil
}

// rises reports whether each trial has a larger RMS angle than the one before.
func rises(trials []*trial) bool {
	for i, t := range trials[1:] {
		if t.mean(rmsAngle).Mean <= trials[i].mean(rmsAngle).Mean {
			return false
		}
	}
	return true
}

func (l *evaluation) dwellTime() error {
	// A stay lasts r + 1 rounds of 30 or 40 ms, so r = 3 and 5 span the 120 to 240 ms of the paper's summary.
	rounds := []float64{3, 5, 10, 25, 50, 100}
	trials, err := l.runAll(vary(variant{example: "dwell", seedDivisor: 2}, "events.0.rounds=%g", rounds)...)
	if err != nil {
		return err
	}
	l.expectHolds("The pole stays up with changes after r = 25, 50 and 100 rounds", trials[3:]...)
	var means []float64
	for _, t := range trials[3:] {
		means = append(means, t.mean(rmsAngle).Mean)
	}
	ratio := slices.Max(means) / slices.Min(means)
	l.expectNear("Control is the same for all three", 1, ratio, fmt.Sprintf("RMS angles %.2f times apart", ratio), "")
	l.expectFails("It falls below r = 25 (here r = 10)", trials[2])
	l.expectHolds("The summary: it stays up with changes every 120 to 240 ms (r = 3, 5)", trials[:2]...)
	l.dwell(trials[3], "30 and 40 ms", 272)

	l.plotAgainst("dwell", "", chart.Axis{Label: "r (rounds)", Log: true}, rounds, trials, heldRuns, angles, travel, inputs)
	return nil
}
