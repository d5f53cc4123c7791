package glossy

import "slices"

// Relay is where one node stands in a flood, as its worker tells the others between two strides.
type Relay struct {
	Node  int32
	Frame int32 // that it sends; NoFrame if it sleeps through the flood
	Sent  uint8 // its transmissions, with that of the next step
	Sends bool  // in the next step
}

// Tell appends what the other workers must learn before the next stride: the state of each own node
// in their margins, if it has changed since the last time.
func (f *Flood) Tell(relays []Relay) []Relay {
	m := f.air.medium
	for w, shown := range m.shown {
		for local := range members(w, shown&f.untold[w]) {
			node := &f.outcomes[local]
			relays = append(relays, Relay{m.nodes[local], node.Frame, node.Sent, f.sends.has(local)})
		}
	}
	clear(f.untold)
	return relays
}

// Learn takes in what other workers have told. It passes over the nodes outside this one's margin.
func (f *Flood) Learn(relays []Relay) {
	m := f.air.medium
	for _, r := range relays {
		local := m.local[r.Node]
		switch {
		case int(local) < m.own():
		case r.Frame == NoFrame:
			f.sleep(local)
		case r.Frame == r.Node:
			if f.step == 0 { // from then on, an initiator does nothing that cannot be foreseen
				f.Initiate(int(local))
			}
		default:
			f.outcomes[local].Frame, f.outcomes[local].Sent = r.Frame, r.Sent
			f.carry(r.Frame)
			if r.Sends {
				f.sends.add(local)
			}
			if int(r.Sent) == f.air.transmissions {
				f.open.remove(local)
			}
		}
	}
}

// Live reports whether one of the worker's own nodes has yet to send. A flood is over once that
// holds for no worker.
func (f *Flood) Live() bool {
	own := f.air.medium.own()
	if f.step >= f.air.steps {
		return false
	}
	for w, sends := range f.sends {
		if sends&below(w, own) != 0 {
			return true
		}
	}
	return f.repeats() && slices.ContainsFunc(f.initiators, func(local int32) bool { return int(local) < own })
}
