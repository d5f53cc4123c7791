package planner

import (
	"slices"

	"github.com/floodloop/floodloop/transport/glossy"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// Shape is the H and N of floods, and the delivery that they were found to give.
type Shape struct {
	Hops          int     `json:"hops"`
	Transmissions int     `json:"transmissions"`
	Delivery      float64 `json:"delivery"`
	Floods        int     `json:"floods"` // that were emulated
}

// ShapeFor emulates floods from all over one part of a network, and returns the shape with the fewest
// steps that brings a share of them to that part's nodes. If none does, it returns the best.
func ShapeFor(network *topology.Network, profile *radio.Profile, part []int, diameter int, target float64) (best Shape, reached bool) {
	const mostTransmissions, work = 8, 30_000_000
	medium := glossy.NewMedium(network, radio.NewCapture(profile))
	awake := slices.Repeat([]bool{true}, len(network.Nodes))
	floods := min(max(work/(1+len(network.Links)), 20), 20_000)
	for n := 1; n <= mostTransmissions && len(part) > 1; n++ {
		if reached && diameter+2*n >= best.Hops+2*best.Transmissions {
			break // more transmissions can only give longer floods
		}
		// A shorter flood is the beginning of a longer one, so emulating the longest gives the delivery of all.
		steps := min(2*diameter+4+2*n-1, glossy.MaxSteps)
		flood := glossy.NewAir(medium, steps, n, 1).NewFlood()
		arrivals := make([]int, steps+1)
		for i := range floods {
			flood.Reset(int64(i), 0, awake)
			outcomes := flood.Alone(part[i*len(part)/floods])
			for _, node := range part {
				arrivals[outcomes[node].Hops]++
			}
		}
		received := 0
		for step := 1; step <= steps; step++ {
			received += arrivals[step]
			delivery := float64(received) / float64(floods*(len(part)-1))
			s := Shape{Hops: step - 2*n + 1, Transmissions: n, Delivery: delivery, Floods: floods}
			if s.Hops < max(1, diameter) {
				continue
			}
			enough := s.Delivery >= target
			shorter := s.Hops+2*n < best.Hops+2*best.Transmissions
			if enough && (!reached || shorter) || !reached && s.Delivery > best.Delivery {
				best, reached = s, enough
			}
		}
	}
	return best, reached
}
