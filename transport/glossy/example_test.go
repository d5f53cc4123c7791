package glossy_test

import (
	"fmt"
	"slices"

	"github.com/floodloop/floodloop/transport/glossy"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// Flood one frame along a line of four nodes with perfect links. Nodes 2 and 3 can miss their second
// reception, in which both of their neighbours send at once.
func ExampleFlood_Alone() {
	const seed = 1
	timing := radio.Timing{Profile: radio.CC430(), Hops: 3, Transmissions: 2}
	network := topology.Line(4, 1, &timing.Profile)
	medium := glossy.NewMedium(network, radio.NewCapture(&timing.Profile))
	flood := glossy.NewAir(medium, timing.Steps(), timing.Transmissions, seed).NewFlood()

	const round, slot, initiator = 0, 0, 0
	awake := slices.Repeat([]bool{true}, len(network.Nodes))
	flood.Reset(round, slot, awake)
	for node, outcome := range flood.Alone(initiator) {
		fmt.Printf("node %s: hops %d, transmissions %d\n", network.Nodes[node], outcome.Hops, outcome.Sent)
	}
	// Output:
	// node 1: hops 0, transmissions 2
	// node 2: hops 1, transmissions 2
	// node 3: hops 2, transmissions 1
	// node 4: hops 3, transmissions 1
}
