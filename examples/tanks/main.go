// Tanks is the floodloop command with a plant and a controller of its own: Johansson's quadruple-tank
// process, and a PI law. Try
//
//	go run . verify tanks.yaml
//	go run . run tanks.yaml
package main

import "github.com/floodloop/floodloop/tools/emulate"

func main() {
	emulate.RegisterModel("tanks", MinimumPhase())
	emulate.RegisterLaw("pi", DefaultPI())
	emulate.Main()
}
