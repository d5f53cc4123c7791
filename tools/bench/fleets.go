//go:build linux

package main

import (
	"fmt"
	"log"
	"slices"
	"strconv"
	"strings"
)

// manyPlants has a cart-pole under local control on each of 400 nodes. They are written out, as the release needs.
func manyPlants() string {
	var text strings.Builder
	var names []string
	text.WriteString("network: {topology: {grid: {rows: 20, cols: 20}}}\nplants:\n")
	for node := 1; node <= 400; node++ {
		names = append(names, "P"+strconv.Itoa(node))
		fmt.Fprintf(&text, "  P%d: {node: %[1]d}\n", node)
	}
	fmt.Fprintf(&text, "modes: {local: {loops: [{type: local, interval: 10ms, plants: [%s]}]}}\n", strings.Join(names, ", "))
	return text.String()
}

// workload is a scenario and the flags to run it with.
type workload struct {
	name string
	args []string
}

func (w workload) on(b *bench, cores string, more ...string) func() sample {
	return b.run(cores, w.args[0], slices.Concat(w.args[1:], more)...)
}

func (b *bench) fleets() {
	plants := workload{"400 cart-poles on 400 nodes", []string{b.save("plants.yaml", manyPlants())}}
	if b.release != "" {
		b.besideRelease(plants, workload{"`modes`", []string{"modes"}})
	}
	fleet := workload{"`fleet`", []string{"fleet"}}
	b.twoWorkers(plants, fleet, workload{"`fleet`, ten times as long", []string{"fleet", "--duration", "600s"}})
	b.project(fleet, workload{"600 cart-poles on 10,000 nodes in 400 buses", []string{
		"fleet", "--set", "network.topology.random.nodes=10000", "--set", "network.buses.count=400", "--set", "plants.P.count=600",
		"--set", "plants.P.reset_after=1s", "--set", "plants.P.limits={state: [.inf, .inf, .inf, .inf]}",
	}})
}

func (b *bench) besideRelease(workloads ...workload) {
	release := *b
	release.floodloop = b.release
	header("Scenario", "Release, s", "Now, s", "Times as fast")
	for _, w := range workloads {
		m := medians(b.repeats, w.on(&release, oneCore), w.on(b, oneCore))
		row("%s | %.2f | %.2f | %.2f", w.name, m[0].seconds, m[1].seconds, m[0].seconds/m[1].seconds)
	}
}

func (b *bench) twoWorkers(workloads ...workload) {
	header("Scenario", "One worker on one core, s", "Two on two, s", "Times as fast")
	for _, w := range workloads {
		m := medians(b.repeats, w.on(b, oneCore), w.on(b, twoCores, "--workers", "2"))
		if m[0].summary().Digest != m[1].summary().Digest {
			log.Fatalf("%s has another digest on two workers", w.name)
		}
		row("%s | %.2f | %.2f | %.2f", w.name, m[0].seconds, m[1].seconds, m[0].seconds/m[1].seconds)
	}
}
