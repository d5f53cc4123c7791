package glossy

import "slices"

// Cutoff is a node of the network that loses power during a flood. It takes no part from Step on.
type Cutoff struct {
	Node int32
	Step int
}

// SetCutoffs gives the flood all its cutoffs, after Reset. Every worker must give the same.
// The Awake of such a node's outcome does not take its cutoff into account.
func (f *Flood) SetCutoffs(cutoffs []Cutoff) { f.cutoffs = cutoffs }

func (f *Flood) applyCutoffs() {
	for _, c := range f.cutoffs {
		local := f.air.medium.local[c.Node]
		if local < 0 || c.Step > f.step {
			continue
		}
		f.open.remove(local)
		if f.sends.has(local) {
			f.sends.remove(local)
			f.outcomes[local].Sent--
		}
		f.initiators = slices.DeleteFunc(f.initiators, func(initiator int32) bool { return initiator == local })
	}
}
