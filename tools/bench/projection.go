//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/transport/glossy"
)

// What the projection assumes.
const (
	latency    = 100e-6 // seconds that a switched network adds to an exchange
	perMessage = 3e-6   // seconds to take one more worker's message
	relayBytes = 3      // for one node's state on the wire
	bandwidth  = 1.25e9 // bytes a second, of the NATS server
)

// project prints the speed-up that a model predicts for workers on separate machines. Its inputs are in
// seconds: a round of one worker on each grid, and an exchange between two workers.
func project(round map[grid]float64, exchange float64) {
	fmt.Printf("\nA projection, not a measurement. An exchange takes %.0f µs.\n", 1e6*exchange)
	header("Nodes", "8 workers", "16", "32", "64")
	for _, g := range []grid{32, 100} {
		plan := g.plan().Plan
		actorsTime := max(0, round[g]-replay(g, plan, 1).seconds)
		var cells []string
		for _, w := range []float64{8, 16, 32, 64} {
			path := replay(g, plan, int(w))
			// The server sends each relay state to every worker except its sender.
			waiting := path.exchanges*(exchange+latency+(w-2)*perMessage) + path.relays*relayBytes*(w-1)/bandwidth
			cells = append(cells, fmt.Sprintf("%.1f×", round[g]/(actorsTime/w+path.seconds+waiting)))
		}
		row("%s | %s", humanize.Comma(int64(g.nodes())), strings.Join(cells, " | "))
	}
}

// criticalPath is the cost of a round's floods if each worker has a core, and exchanges take no time.
type criticalPath struct{ seconds, exchanges, relays float64 }

// replay runs the floods of some rounds, divided by place, one worker after the other. It returns the median round.
func replay(g grid, plan *actors.Plan, workers int) criticalPath {
	shares := plan.Network.Divide(workers)
	var floods [1 + dataSlots][]*glossy.Flood // by slot and worker
	for w := range shares {
		air := newAir(plan, shares, w)
		for slot := range floods {
			floods[slot] = append(floods[slot], air.NewFlood())
		}
	}
	paths := make([]criticalPath, 21)
	awake := slices.Repeat([]bool{true}, g.nodes())
	for round := range paths {
		for slot := range floods {
			for w, flood := range floods[slot] {
				flood.Reset(int64(round), slot, awake[:len(shares[w])])
				if local := slices.Index(shares[w], int32(g.initiator(slot))); local >= 0 {
					flood.Initiate(local)
				}
			}
		}
		paths[round].follow(floods[:1])
		paths[round].follow(floods[1:])
	}
	slices.SortFunc(paths, func(a, b criticalPath) int { return int(1e9 * (a.seconds - b.seconds)) })
	return paths[len(paths)/2]
}

// follow runs the floods of one phase to their end. The steps between two exchanges take as long as on the slowest worker.
func (p *criticalPath) follow(floods [][]*glossy.Flood) {
	for slices.ContainsFunc(slices.Concat(floods...), (*glossy.Flood).Live) {
		took := make([]time.Duration, len(floods[0]))
		for _, byWorker := range floods {
			var told []glossy.Relay
			for _, flood := range byWorker {
				told = flood.Tell(told)
			}
			p.relays += float64(len(told))
			for w, flood := range byWorker {
				began := time.Now()
				flood.Learn(told)
				flood.Stride()
				took[w] += time.Since(began)
			}
		}
		p.seconds += slices.Max(took).Seconds()
		p.exchanges++
	}
}
