package radio_test

import (
	"fmt"

	"github.com/floodloop/floodloop/transport/radio"
)

// Compute the length of a round on the paper's radio, for a network of four hops.
func ExampleTiming_Round() {
	timing := radio.Timing{Profile: radio.CC430(), Hops: 4, Transmissions: 2, BeaconBytes: 2}
	fmt.Println("steps in a flood:", timing.Steps())
	fmt.Println("the beacon alone:", timing.Round())
	fmt.Println("with two messages of 8 bytes:", timing.Round(8, 8))
	// Output:
	// steps in a flood: 7
	// the beacon alone: 7.518ms
	// with two messages of 8 bytes: 21.518ms
}

// Convert the strength of a link into the share of frames that arrive.
func ExampleProfile_Delivery() {
	profile := radio.CC430()
	for _, rssiDBm := range []float64{-90, -93, -96} {
		fmt.Printf("%.0f dBm: %.2f\n", rssiDBm, profile.Delivery(rssiDBm))
	}
	// Output:
	// -90 dBm: 0.99
	// -93 dBm: 0.50
	// -96 dBm: 0.01
}
