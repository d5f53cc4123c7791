package topology_test

import (
	"fmt"
	"log"

	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// Read measured links, and find how many hops a flood must travel.
func ExampleParse() {
	const text = `src,dst,prr
gate,pump,0.95
pump,gate,0.9
pump,tank,0.8
tank,pump,0.85
`
	profile := radio.CC430()
	reading, err := topology.Parse("links.csv", text, topology.ReadOptions{Profile: &profile})
	if err != nil {
		log.Fatal(err)
	}
	network := reading.Network
	host, _ := network.Index("gate")

	fmt.Println("format:", reading.Format)
	fmt.Println("nodes:", network.Nodes)
	fmt.Println("hops:", network.Span(host).Hops)
	// Output:
	// format: link list
	// nodes: [gate pump tank]
	// hops: 2
}

// Generate a row of five nodes, 60 m apart, and link them by the path-loss model.
func ExamplePlace() {
	const seed = 1
	profile := radio.CC430()
	network, err := topology.Place(topology.Grid(1, 5, 60), topology.DefaultPathLoss(), &profile, seed)
	if err != nil {
		log.Fatal(err)
	}
	link, _ := network.Link(0, 1)
	fmt.Printf("between neighbours: %.0f dBm\n", link.RSSI)
	fmt.Println("hops from the first node:", network.Above(0.25).From(0))
	// Output:
	// between neighbours: -90 dBm
	// hops from the first node: [0 1 2 3 4]
}
