package plant_test

import (
	"fmt"
	"time"

	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/plant/control"
)

// A cart-pole starts with its pole tilted. State feedback every 10 ms keeps it up, and without control it fails.
func Example() {
	const interval = 10 * time.Millisecond
	spec := plant.NewSpec("pendulum", plant.IP02())
	spec.Initial[plant.Angle] = 0.02 // rad

	a, b := spec.Discretize(interval)
	gain, err := control.Place(control.Model{A: a, B: b}, []complex128{0.94, 0.96, 0.97, 0.98})
	if err != nil {
		fmt.Println(err)
		return
	}

	controlled := plant.New(&spec, 1, 0)
	for now := time.Duration(0); now < 10*time.Second; now += interval {
		volts := 0.0
		for i, value := range controlled.Read(now, nil) {
			volts += gain[0][i] * value
		}
		controlled.Apply(now, []float64{volts})
	}
	fmt.Println("failures with control:", controlled.Failures)

	uncontrolled := plant.New(&spec, 1, 0)
	uncontrolled.Advance(10 * time.Second)
	fmt.Println("without control:", spec.Describe().States[uncontrolled.Failure.State].AtLimit)
	// Output:
	// failures with control: 0
	// without control: the pole fell
}
