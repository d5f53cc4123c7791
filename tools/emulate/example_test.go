package emulate_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/floodloop/floodloop/tools/emulate"
)

// This is "floodloop run stabilize --duration 7s --seed 99", and gives the same digest.
func Example() {
	scenario, err := emulate.Load("stabilize", "duration=7s", "seed=99")
	if err != nil {
		log.Fatal(err)
	}
	summary, err := emulate.Run(context.Background(), scenario, emulate.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s after %v s, with a digest of %d digits\n", summary.Status, summary.DurationS, len(summary.Digest))
	// Output: ok after 7 s, with a digest of 64 digits
}

func ExampleParse() {
	_, err := emulate.Parse("lab.yaml", `
network: {topology: {preset: office}}
duration: 45
`)
	if mistake, found := errors.AsType[*emulate.ScenarioError](err); found {
		fmt.Println(mistake.Place)
	}
	fmt.Println(errors.Is(err, emulate.ErrInvalid))
	fmt.Println(err)
	// Output:
	// lab.yaml:3
	// true
	// lab.yaml:3: duration "45" has no unit; write 45ms or 45s
}

func ExampleCheck() {
	for _, interval := range []string{"5ms", "50ms"} {
		scenario, err := emulate.Load("loss", "modes.remote.loops.0.interval="+interval)
		if err != nil {
			log.Fatal(err)
		}
		switch checked, err := emulate.Check(context.Background(), scenario); {
		case errors.Is(err, emulate.ErrNoSchedule):
			fmt.Println(interval, "does not fit")
		case err != nil:
			log.Fatal(err)
		default:
			fmt.Println(interval, "fits on", checked.Nodes, "nodes")
		}
	}
	// Output:
	// 5ms does not fit
	// 50ms fits on 2 nodes
}

func ExampleVerify() {
	scenario, err := emulate.Load("loss")
	if err != nil {
		log.Fatal(err)
	}
	for _, delivery := range []float64{0.9, 0.2} {
		proofs, err := emulate.Verify(context.Background(), scenario, emulate.VerifyOptions{Delivery: &delivery})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(delivery, proofs.Holds, proofs.Loops[0].Verdict)
	}
	// Output:
	// 0.9 true stable
	// 0.2 false unstable
}

func ExampleSweep() {
	scenario, err := emulate.Load("loss", "duration=5s")
	if err != nil {
		log.Fatal(err)
	}
	options := emulate.SweepOptions{Vary: []string{"events.0.drop.probability=0.1,0.99"}, Seeds: 3}
	sweep, err := emulate.Sweep(context.Background(), scenario, options)
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range sweep.Points {
		fmt.Printf("%s: %.0f%% of %d runs held\n", point.Values["events.0.drop.probability"], 100*point.Held.Mean, point.Runs)
	}
	// Output:
	// 0.1: 100% of 3 runs held
	// 0.99: 0% of 3 runs held
}
