package schedule_test

import (
	"fmt"
	"log"
	"time"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/transport/radio"
)

// Schedule a control loop: node 0 senses and actuates, and node 1 computes the input.
func ExampleSolve() {
	const period = 100 * time.Millisecond
	problem := &schedule.Problem{
		Tasks: []schedule.Task{
			{Name: "sense", Node: 0, Time: time.Millisecond, Period: period, Sends: 16},
			{Name: "control", Node: 1, Time: 2 * time.Millisecond, Period: period, Sends: 4},
			{Name: "actuate", Node: 0, Time: time.Millisecond, Period: period},
		},
		Chains:       []schedule.Chain{{Name: "loop", Tasks: []int{0, 1, 2}}},
		Timing:       radio.Timing{Profile: radio.CC430(), Hops: 3, Transmissions: 2, BeaconBytes: 2},
		BeaconPeriod: time.Second,
	}
	// With a deadline of two periods, one round can carry a measurement and the previous period's input.
	for _, deadline := range []time.Duration{2 * period, period, period / 10} {
		problem.Chains[0].Deadline = deadline
		result, err := schedule.Solve(problem, schedule.Options{TimeLimit: time.Second})
		if err != nil {
			log.Fatal(err)
		}
		if result.Schedule == nil {
			fmt.Printf("deadline %v: %v\n", deadline, result.Verdict)
			continue
		}
		fmt.Printf("deadline %v: %v, rounds: %d\n", deadline, result.Verdict, len(result.Schedule.Rounds))
	}
	// Output:
	// deadline 200ms: minimal, rounds: 1
	// deadline 100ms: minimal, rounds: 2
	// deadline 10ms: infeasible
}
