package study

import (
	"time"

	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// This file draws single faults.

// faultKind is a place in faultNames.
type faultKind int

const (
	crashFault faultKind = iota
	hostCrashFault
	joinFault
	cutFault
	jamFault
	moveFault
	burstFault
	beaconLossFault
	noFault
)

// faultNames has the keys of a soak's mix.
var faultNames = [noFault]string{"crash", "host_crash", "join", "cut", "jam", "move", "burst", "beacon_loss"}

// weights has one for each kind of fault.
type weights [noFault]float64

func weightsOf(mix *scenario.Mix) weights {
	return weights{mix.Crash, mix.HostCrash, mix.Join, mix.Cut, mix.Jam, mix.Move, mix.Burst, mix.BeaconLoss}
}

// draw returns a kind, or noFault if no kind has a weight.
func (w *weights) draw(r *randomStream) faultKind {
	var sum float64
	for _, weight := range w {
		sum += weight
	}
	remaining := r.uniform() * sum
	for kind, weight := range w {
		remaining -= weight
		if remaining < 0 {
			return faultKind(kind)
		}
	}
	return noFault
}

// some keeps one kind, and each other with a chance of a half. A kind that is left out gives those
// that it would have masked their turn (Groce et al., "Swarm testing", ISSTA 2012).
func (w *weights) some(r *randomStream) weights {
	kept, sure := *w, w.draw(r)
	for kind := range noFault {
		if r.uniform() < 0.5 && kind != sure {
			kept[kind] = 0
		}
	}
	return kept
}

// target is where and when a fault strikes.
type target struct {
	at, length time.Duration
	node       string
	host       string // of the node's bus, at that time
}

// fault returns the events of one fault.
func (g *episodeGenerator) fault(r *randomStream, kind faultKind, t target) []scenario.Event {
	nodes := g.base.Plan.Network.Nodes
	group := func() []string {
		first := r.between(0, len(nodes)-1)
		labels := []string{t.node}
		for i := range r.between(1, max(1, len(nodes)/2)) - 1 {
			labels = append(labels, nodes[(first+i)%len(nodes)])
		}
		return labels
	}
	e := scenario.Event{At: &t.at}
	switch kind {
	case crashFault:
		e.Crash = &scenario.Crash{Node: t.node, For: t.length}
	case hostCrashFault:
		e.Crash = &scenario.Crash{Node: t.host, For: t.length}
	case joinFault:
		e.At = new(5 * t.length)
		e.Join = &scenario.Join{Node: t.node}
	case cutFault:
		e.Cut = &scenario.Cut{Nodes: group(), For: t.length}
	case jamFault:
		e.Jam = &scenario.Jam{Nodes: group(), PowerDBm: float64(r.between(-85, -40)), For: t.length}
	case moveFault:
		e.Move = &scenario.Move{Node: t.node, To: []string{r.pick(nodes)}, For: t.length}
		back := &scenario.Move{Node: t.node, To: []string{t.node}, For: t.length}
		return []scenario.Event{e, {At: new(t.at + 2*t.length), Move: back}}
	case burstFault:
		e.Drop = &scenario.Drop{Burst: new(r.between(1, 20)), Nodes: group(), Beacons: r.uniform() < 0.5}
	case beaconLossFault:
		e.Drop = &scenario.Drop{Probability: new(float64(r.between(2, 9)) / 10), For: t.length, Beacons: true}
	default:
		return nil
	}
	return []scenario.Event{e}
}
