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

// buildNS3 returns the driver's path, or prints why it cannot be built and returns "".
func (b *bench) buildNS3() string {
	path := filepath.Join(b.dir, "ns3-flood")
	args := []string{"-std=c++17", "-O2", "-o", path, b.save("flood.cc", ns3Driver)}
	for _, module := range []string{"lr-wpan", "spectrum", "propagation", "mobility", "network", "core"} {
		args = append(args, "-lns3-"+module)
	}
	if output, err := exec.Command("g++", args...).CombinedOutput(); err != nil {
		fmt.Printf("\nns-3 is left out, since its driver does not build. It needs g++, libns3-dev and libgsl-dev. (%v: %.200s)\n",
			err, output)
		return ""
	}
	return path
}

// rate is the performance of one program on one grid.
type rate struct {
	floods, transmissions float64 // per second
	coverage              float64 // the share of nodes that a flood reaches
	peakMB                float64
}

// parseRate reads the output of the bare loop or of ns-3, which time their own floods.
func parseRate(s sample, g grid, floods int) rate {
	var transmissions, receptions, seconds float64
	must(fmt.Sscan(string(s.output), &transmissions, &receptions, &seconds))
	return rate{
		floods:        float64(floods) / seconds,
		transmissions: transmissions / seconds,
		coverage:      receptions / float64(floods*(g.nodes()-1)),
		peakMB:        s.peakMB,
	}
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
			func() sample { return timeCommand(oneCore, must(os.Executable()), "-bare", fmt.Sprint(g)) })
		whole, start := m[0], m[1]
		s := whole.summary()
		rates := []rate{
			{float64(s.Floods) / whole.seconds, float64(s.Network.Transmissions) / whole.seconds, s.Network.Delivery, whole.peakMB},
			parseRate(m[2], g, g.rounds()*(1+dataSlots)),
		}
		if driver != "" {
			rates = append(rates, b.ns3(driver, g, s.Network.Hops))
		}
		for i, r := range rates {
			ratio := ""
			if driver != "" {
				ratio = threeDigits(r.floods / rates[2].floods)
			}
			program := []string{"Floodloop", "its bare loop", "ns-3"}[i]
			row("%s | %s | %s | %s | %.2f%% | %.0f | %s", humanize.Comma(int64(g.nodes())), program,
				threeDigits(r.floods), threeDigits(r.transmissions), 100*r.coverage, r.peakMB, ratio)
		}
		growth = append(growth, func() {
			nsPerNodeAndFlood := 1e9 * (whole.seconds - start.seconds) / float64(s.Floods) / float64(g.nodes())
			row("%s | %d | %.2f | %.0f", humanize.Comma(int64(g.nodes())), s.Network.Hops, start.seconds, nsPerNodeAndFlood)
		})
	}
	header("Nodes", "Hops", "Start-up and report, s", "After that, ns for each node and flood")
	for _, printRow := range growth {
		printRow()
	}
}

// ns3 measures ns-3 on fewer floods than the others, because one flood on the largest grid takes it minutes.
func (b *bench) ns3(driver string, g grid, hops int) rate {
	floods := (1 + dataSlots) * max(1, 1500/g.nodes())
	repeats := min(b.repeats, 3)
	if g.nodes() > 5000 {
		floods, repeats = 1, 1
	}
	const transmissions = 2
	steps := strconv.Itoa(hops + 2*transmissions - 1) // H + 2N − 1
	command := func() sample { return timeCommand(oneCore, driver, fmt.Sprint(g), strconv.Itoa(floods), steps) }
	return parseRate(medians(repeats, command)[0], g, floods)
}
