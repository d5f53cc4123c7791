//go:build linux

package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/floodloop/floodloop/tools/internal/result"
)

// sharedAirFactor is how much more a flood is taken to cost on a bus that another can disturb.
const sharedAirFactor = 3

// project prints the speed-up that a model predicts for workers on separate machines, on networks of many buses.
func (b *bench) project(workloads ...workload) {
	fmt.Println("\nA projection, not a measurement.")
	header("Scenario", "Start-up and report, s", "Rows, s", "Buses, s", "8 workers", "16", "32", "64")
	for _, w := range workloads {
		m := medians(b.repeats, w.on(b, oneCore), w.on(b, oneCore, "--set", "record.interval=0s"), w.on(b, oneCore, "--duration", "1ms"))
		whole, fixed := m[0].seconds, m[2].seconds
		rows := max(0, whole-m[1].seconds)
		buses := whole - fixed - rows
		shares := domainShares(m[0].summary().Buses)
		var cells []string
		for _, workers := range []int{8, 16, 32, 64} {
			cells = append(cells, fmt.Sprintf("%.1f×", whole/(fixed+max(rows, buses*busiestShare(shares, workers)))))
		}
		row("%s | %.2f | %.2f | %.2f | %s", w.name, fixed, rows, buses, strings.Join(cells, " | "))
	}
}

// domainShares returns the share of the work that each group of buses has which must stay on one worker, the largest first.
func domainShares(buses map[string]result.Bus) []float64 {
	var shares []float64
	total, seen := 0.0, map[string]bool{}
	for _, first := range slices.Sorted(maps.Keys(buses)) {
		work := 0.0
		for queue := []string{first}; len(queue) > 0; queue = queue[1:] {
			if bus := buses[queue[0]]; !seen[queue[0]] {
				seen[queue[0]], queue = true, append(queue, bus.Neighbours...)
				work += float64(bus.Floods) * float64(bus.Nodes) * float64(1+(sharedAirFactor-1)*min(1, len(bus.Neighbours)))
			}
		}
		shares, total = append(shares, work), total+work
	}
	for i := range shares {
		shares[i] /= total
	}
	slices.Sort(shares)
	slices.Reverse(shares)
	return shares
}

// busiestShare deals the shares out as a run does, each to the worker that has the least so far.
func busiestShare(shares []float64, workers int) float64 {
	loads := make([]float64, workers)
	for _, share := range shares {
		loads[slices.Index(loads, slices.Min(loads))] += share
	}
	return slices.Max(loads)
}
