package stability_test

import (
	"fmt"
	"log"

	"github.com/floodloop/floodloop/plant/stability"
)

// Prove that the unstable plant x(k+1) = 1.2 x(k) + u(k) is stabilized although 10% of messages are lost.
func ExampleLoop() {
	loop := stability.Loop{
		A:        [][]float64{{1.2}},
		B:        [][]float64{{1}},
		F:        [][]float64{{-0.5}},
		Delivery: stability.Delivery{Sensor: 0.9, Control: 0.9},
	}
	fmt.Println("stable:", loop.Stable())
	fmt.Println("proof holds:", loop.CheckLMI(loop.Lyapunov()) == nil)

	critical, _ := loop.CriticalDelivery()
	fmt.Printf("unstable below a delivery of %.2f\n", critical)
	// Output:
	// stable: true
	// proof holds: true
	// unstable below a delivery of 0.55
}

// Find how many steps must lie between changes, on average, for a plant that has a gain for each of two modes.
func ExampleDwellTime() {
	a := [][]float64{{1.2}}
	b := [][]float64{{1}}
	delivery := stability.Delivery{Sensor: 0.9, Control: 0.9}
	modes := []stability.Loop{
		{A: a, B: b, F: [][]float64{{-0.3}}, Delivery: delivery},
		{A: a, B: b, F: [][]float64{{-1.1}}, Delivery: delivery},
	}
	dwell, err := stability.DwellTime(modes)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("steps:", dwell.Steps)
	fmt.Println("proof holds:", dwell.Check(modes) == nil)
	// Output:
	// steps: 6
	// proof holds: true
}
