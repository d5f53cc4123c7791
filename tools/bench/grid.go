//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/transport/glossy"
	"github.com/floodloop/floodloop/transport/radio"
)

// grid is the side of a square of nodes 30 m apart, with a round every second.
type grid int

const dataSlots = 6

var grids = []grid{10, 22, 32, 100}

func (g grid) nodes() int { return int(g * g) }

// initiator returns the node of a round's flood: the centre for the beacon, and others for the data.
func (g grid) initiator(slot int) int {
	if slot == 0 {
		return int(g/2*g + g/2)
	}
	return (slot - 1) * g.nodes() / dataSlots
}

// rounds returns how many rounds to run, so that each grid takes about the same work.
func (g grid) rounds() int { return 4_000_000 / g.nodes() }

// scenario returns the grid's scenario file, with the default power, sensitivity and path loss of ns-3's radio.
func (g grid) scenario() string {
	var text strings.Builder
	fmt.Fprintf(&text, `duration: %ds
network:
  topology: {grid: {rows: %d, cols: %[2]d, spacing: 30}}
  radio: {profile: ieee802154, sensitivity_dbm: -106.58, transition_db: 1.5}
  host: %d
  beacon_bytes: 16
modes:
  floods:
    beacon_period: 1s
    apps:
`, g.rounds(), g, g.initiator(0)+1)
	for slot := 1; slot <= dataSlots; slot++ {
		fmt.Fprintf(&text, "      - {period: 1s, chain: [{task: send%d, node: %d, time: 1ms, sends: 16}, "+
			"{task: take%[1]d, node: %[3]d, time: 1ms}]}\n", slot, g.initiator(slot)+1, g.nodes())
	}
	return text.String()
}

func (g grid) plan() *planner.Setup {
	s := must(scenario.Parse(textfile.File{Name: "grid", Text: g.scenario()}, nil))
	return must(planner.Plan(s))
}

// newAir returns one worker's part of a plan's floods.
func newAir(plan *actors.Plan, shares [][]int32, worker int) *glossy.Air {
	medium := glossy.NewSharedMedium(plan.Network, radio.NewCapture(&plan.Timing.Profile), shares, worker)
	return glossy.NewAir(medium, plan.Timing.Steps(), plan.Timing.Transmissions, plan.Seed)
}

// bareLoop runs the scenario's floods without actors, and prints the same three numbers as the ns-3 driver.
func bareLoop(g grid) {
	plan := g.plan().Plan
	shares := plan.Network.Divide(1)
	flood := newAir(plan, shares, 0).NewFlood()
	var initiators [1 + dataSlots]int
	for slot := range initiators {
		initiators[slot] = slices.Index(shares[0], int32(g.initiator(slot)))
	}
	awake := slices.Repeat([]bool{true}, g.nodes())
	transmissions, receptions := 0, 0
	began := time.Now()
	for i := range g.rounds() * (1 + dataSlots) {
		flood.Reset(int64(i/(1+dataSlots)), i%(1+dataSlots), awake)
		for _, outcome := range flood.Alone(initiators[i%len(initiators)]) {
			transmissions += int(outcome.Sent)
			receptions += min(1, int(outcome.Hops))
		}
	}
	fmt.Println(transmissions, receptions, time.Since(began).Seconds())
}
