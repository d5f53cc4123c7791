package control_test

import (
	"fmt"
	"log"

	"github.com/floodloop/floodloop/plant/control"
)

// Place both poles of a double integrator, sampled every 0.1 s.
func ExamplePlace() {
	model := control.Model{
		A: [][]float64{{1, 0.1}, {0, 1}},
		B: [][]float64{{0.005}, {0.1}},
	}
	gain, err := control.Place(model, []complex128{0.8, 0.9})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("F = %.2f\n", gain)
	// Output:
	// F = [[-2.00 -2.90]]
}

// Find the optimal gain for the integrator x(k+1) = x(k) + u(k), with equal weights on state and input.
func ExampleLQR() {
	one := [][]float64{{1}}
	gain, err := control.LQR(control.Model{A: one, B: one}, control.Cost{Q: one, R: one})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("F = %.3f\n", gain)
	// Output:
	// F = [[-0.618]]
}
