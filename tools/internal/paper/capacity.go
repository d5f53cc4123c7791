package paper

import (
	"fmt"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/chart"
	"github.com/floodloop/floodloop/tools/internal/planner"
)

func (l *evaluation) capacity() error {
	office := variant{example: "stabilize"}
	hops := []float64{1, 2, 3, 4, 5, 6, 7, 8}
	// Nodes a metre apart all hear one another, so these two differ in nothing but their number.
	crowd := office.with("network.topology={grid: {rows: 2, cols: 10, spacing: 1}}")
	var setups []*planner.Setup
	for _, r := range append(vary(office, "network.hops=%g", hops), office, crowd, crowd.with("network.topology.grid.rows=20")) {
		setup, err := r.plan(planner.PrepareNetwork)
		if err != nil {
			return err
		}
		setups = append(setups, setup)
	}
	testbed, few, many := setups[len(hops)], setups[len(hops)+1], setups[len(hops)+2]
	remote := testbed.Capacity(planner.OwnControllers, 50*time.Millisecond)
	synchronized := testbed.Capacity(planner.Synchronized, 50*time.Millisecond)
	l.judge("Three remote loops fit three hops at 50 ms", fmt.Sprint(remote), "equal", remote == 3, fittedRounds)
	l.judge("So do five synchronized plants", fmt.Sprint(synchronized), "equal", synchronized == 5, fittedRounds)
	a, b := few.IntervalFor(planner.OwnControllers, 1), many.IntervalFor(planner.OwnControllers, 1)
	l.judge("The shortest interval does not depend on the number of nodes",
		fmt.Sprintf("%s for 20, %s for 200", vtime.Text(a), vtime.Text(b)), "equal", a == b, "")

	loops := []float64{1, 2, 3, 4, 5, 6}
	var byLoops, byHops []float64
	for _, n := range loops {
		byLoops = append(byLoops, float64(testbed.IntervalFor(planner.OwnControllers, int(n)))/1e6)
	}
	for _, setup := range setups[:len(hops)] {
		byHops = append(byHops, float64(setup.IntervalFor(planner.OwnControllers, 1))/1e6)
	}
	l.expectLinear("It grows linearly with the traffic", "loop", "remote loops, over three hops", loops, byLoops)
	l.expectLinear("And with the network's diameter", "hop", "hops, for one remote loop", hops, byHops)
	l.section.Command = "floodloop capacity stabilize --intervals 50ms --vary network.hops=1,2,3,4,5,6,7,8"
	return nil
}

func (l *evaluation) expectLinear(claim, unit, label string, xs, ys []float64) {
	offset, slope := stat.LinearRegression(xs, ys, nil, false)
	fit := stat.RSquared(xs, ys, nil, offset, slope)
	l.judge(claim, fmt.Sprintf("%.1f ms a %s, R² = %.4f", slope, unit, fit), "R² ≥ 0.99", fit >= 0.99 && slope > 0, "")
	f := l.figure("capacity-"+unit+"s", "", chart.Axis{Label: label, Whole: true}, chart.FromZero("shortest interval (ms)"))
	var points []chart.Estimate
	for i, y := range ys {
		points = append(points, chart.Estimate{X: xs[i], Y: y, Low: y, High: y})
	}
	f.Half = true
	f.Estimates("", chart.Color(0), chart.Stroke, points)
}
