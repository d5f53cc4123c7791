package node_test

import (
	"fmt"
	"time"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/transport/radio"
)

// Node 1 controls an integrator on node 0 every 20 ms. The example schedules that loop, and runs the
// first task of the plant's node.
func Example() {
	const interval = 20 * time.Millisecond
	builder := node.Builder{Platform: node.DPP()}
	builder.Problem.Timing = radio.Timing{Profile: radio.CC430(), Hops: 1, Transmissions: 2, BeaconBytes: 3}
	builder.Problem.BeaconPeriod = interval

	integrator := control.Model{A: [][]float64{{1}}, B: [][]float64{{1}}}
	predictor := control.Predictor{Model: integrator, Gain: [][]float64{{-0.5}}}
	builder.AddRemote([]node.Site{{Name: "tank", Node: 0}}, 1, interval, []control.Predictor{predictor})

	solved, err := schedule.Solve(&builder.Problem, schedule.Options{TimeLimit: time.Second})
	if err != nil || solved.Schedule == nil {
		fmt.Println("no schedule:", err, solved.Reason)
		return
	}
	program := node.Program{Name: "remote", Schedule: solved.Schedule, Jobs: builder.Jobs}
	firmware, err := node.LoadFirmware(builder.Platform, []node.Program{program}, 0, 1)
	if err != nil {
		fmt.Println(err)
		return
	}

	// The AP does no I/O. Its owner wakes it, and does what each returned Action asks.
	ap := node.NewAP(firmware, 0)
	action := ap.Wake(ap.NextWake())
	fmt.Println("asks for a sample:", action.Sample)
	action = ap.Measured([]float64{0.25})
	fmt.Println("writes to Bolt:", action.Write.Values)
	// Output:
	// asks for a sample: true
	// writes to Bolt: [0.25]
}
