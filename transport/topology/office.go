package topology

import "github.com/floodloop/floodloop/transport/radio"

// Office returns a network like the paper's testbed: nodes 1 to 20 on 15 by 20 m, three hops across
// at 10 dBm, with nodes 1 and 2 three hops from nodes 14 and 15. The paper shows its layout only as
// a picture, so the positions and walls are this project's own.
func Office(profile *radio.Profile) *Network {
	n := numbered(20)
	n.Positions = []Point{
		{1.2, 1.0, 0}, {3.4, 2.1, 0}, {7.6, 1.4, 0}, {12.8, 2.6, 0}, {2.0, 6.3, 0},
		{6.4, 4.2, 0}, {8.7, 6.8, 0}, {13.5, 7.4, 0}, {1.4, 11.6, 0}, {6.1, 9.1, 0},
		{11.2, 9.3, 0}, {3.3, 17.8, 0}, {8.3, 12.2, 0}, {13.6, 18.9, 0}, {11.4, 17.7, 0},
		{4.1, 13.9, 0}, {12.9, 12.8, 0}, {7.2, 16.1, 0}, {8.9, 18.6, 0}, {3.9, 8.8, 0},
	}
	n.Propagation = &Propagation{PathLoss: DefaultPathLoss()}
	n.Propagation.WallDB = 12 // between rooms of 5 by 5 m
	for src := range n.Positions {
		for dst := range n.Positions {
			if src != dst {
				n.addPath(src, dst, profile)
			}
		}
	}
	return n
}
