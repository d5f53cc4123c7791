//go:build linux

package main

import (
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"

	"github.com/dustin/go-humanize"
)

//go:embed ns3/flood.cc
var ns3Driver string

// buildNS3 returns the driver's path, or nothing with a note.
func (b *bench) buildNS3() string {
	path := filepath.Join(b.dir, "ns3-flood")
	args := []string{"-std=c++17", "-O2", "-o", path, b.save("flood.cc", ns3Driver)}
	for _, module := range []string{"lr-wpan", "spectrum", "propagation", "mobility", "network", "core"} {
		args = append(args, "-lns3-"+module)
	}
	if output, err := exec.Command("g++", args...).CombinedOutput(); err != nil {
		fmt.Printf("\nns-3 is left out, since its driver does not build. It needs g++, libns3-dev and libgsl-dev. (%v: %.200s)\n", err, output)
		return ""
	}
	return path
}

// rate is what one program made of one grid.
type rate struct {
	floods, transmissions, coverage, peakMB float64 // the first two in a second
}

// selfTimed reads the line of a program that times only its floods.
func selfTimed(s sample, g grid, floods int) rate {
	var transmissions, receptions, seconds float64
	must(fmt.Sscan(string(s.output), &transmissions, &receptions, &seconds))
	return rate{float64(floods) / seconds, transmissions / seconds, receptions / float64(floods*(g.nodes()-1)), s.peakMB}
}

func (b *bench) floods(withNS3 bool) {
	driver := ""
	if withNS3 {
		driver = b.buildNS3()
	}
	header("Nodes", "Program", "Floods/s", "Transmissions/s", "Coverage", "Peak MB", "Times ns-3")
	var growth []func()
	for _, g := range grids {
		path := b.save(fmt.Sprint("grid", g, ".yaml"), g.scenario())
		m := medians(b.repeats, b.run(oneCore, path), b.run(oneCore, path, "--duration", "1ms"),
			func() sample { return once(oneCore, must(os.Executable()), "-bare", fmt.Sprint(g)) })
		whole, start, s := m[0], m[1], m[0].summary()
		rates := []rate{
			{float64(s.Floods) / whole.seconds, float64(s.Network.Transmissions) / whole.seconds, s.Network.Delivery, whole.peakMB},
			selfTimed(m[2], g, g.rounds()*(1+dataSlots)),
		}
		if driver != "" {
			rates = append(rates, b.ns3(driver, g, s.Network.Hops))
		}
		for i, r := range rates {
			ratio := ""
			if driver != "" {
				ratio = figure(r.floods / rates[2].floods)
			}
			row("%s | %s | %s | %s | %.2f%% | %.0f | %s", humanize.Comma(int64(g.nodes())), []string{"Floodloop", "its bare loop", "ns-3"}[i], figure(r.floods), figure(r.transmissions), 100*r.coverage, r.peakMB, ratio)
		}
		growth = append(growth, func() {
			row("%s | %d | %.2f | %.0f", humanize.Comma(int64(g.nodes())), s.Network.Hops, start.seconds, 1e9*(whole.seconds-start.seconds)/float64(s.Floods)/float64(g.nodes()))
		})
	}
	header("Nodes", "Hops", "Start-up and report, s", "After that, ns for each node and flood")
	for _, printRow := range growth {
		printRow()
	}
}

// ns3 gets fewer floods, and on the largest grid a single one, which takes it minutes.
func (b *bench) ns3(driver string, g grid, hops int) rate {
	floods, repeats := (1+dataSlots)*max(1, 1500/g.nodes()), min(b.repeats, 3)
	if g.nodes() > 5000 {
		floods, repeats = 1, 1
	}
	steps := strconv.Itoa(hops + 2*2 - 1)
	return selfTimed(medians(repeats, func() sample { return once(oneCore, driver, fmt.Sprint(g), strconv.Itoa(floods), steps) })[0], g, floods)
}
