package actors_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// beaconsOnly is a line of four nodes whose host sends a beacon every 25 ms.
func beaconsOnly(duration time.Duration) *actors.Plan {
	timing := radio.Timing{Profile: radio.CC430(), Hops: 3, Transmissions: 2, BeaconBytes: 3}
	found, _ := schedule.Solve(&schedule.Problem{Timing: timing, BeaconPeriod: 25 * time.Millisecond}, schedule.Options{})
	return &actors.Plan{
		Seed: 1, Duration: duration, Network: topology.Line(4, 1, &timing.Profile), Timing: timing, Platform: node.DPP(),
		Modes: []node.Program{{Name: "idle", Schedule: found.Schedule}},
	}
}

func ExampleRun() {
	var last *actors.Report
	err := actors.Run(context.Background(), beaconsOnly(time.Second), actors.Options{}, func(r *actors.Report) error {
		last = r
		return nil
	})
	fmt.Println(last.Tally.Rounds, "rounds,", last.Tally.Receptions, "receptions,", err)
	// Output: 40 rounds, 120 receptions, <nil>
}

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestRunStopsAtAWholeReportWhenInterrupted(t *testing.T) {
	run := func(duration, interruptAfter time.Duration) (last *actors.Report, err error) {
		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		err = actors.Run(ctx, beaconsOnly(duration), actors.Options{}, func(report *actors.Report) error {
			last = report
			if report.Until > interruptAfter {
				interrupt()
			}
			return nil
		})
		return last, err
	}
	part, err := run(time.Hour, time.Second)
	if whole, _ := run(part.Until, time.Hour); !errors.Is(err, actors.ErrInterrupted) || part.Digest() != whole.Digest() {
		t.Errorf("%v at %v", err, part.Until)
	}
}
