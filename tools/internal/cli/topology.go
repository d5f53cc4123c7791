package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

type topologyDocument struct {
	Nodes      int     `json:"nodes"`
	Links      int     `json:"links"`
	GoodLinks  int     `json:"good_links"`
	Above      float64 `json:"good_above"`
	Hops       int     `json:"hops"`
	Components []int   `json:"components"`
}

func newTopology() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "topology FILE",
		Short: "Describe a topology file or a scenario's network",
		Long: `Topology reads a link list, a K7 trace, a scenario or a built-in example.
It counts parts and hops over the good links, which deliver more than half of their frames.`,
		Example: `  floodloop topology links.csv
  floodloop topology trace.k7.gz --channel 15
  floodloop topology stabilize --json`,
		Args: oneArgument,
	}
	flags, asJSON := addScenarioFlags(cmd), jsonFlag(cmd, "the description")
	flags.shorthand("channel", "network.topology.channel", "read channel `N` of a file that has several")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		network, warnings, err := readNetwork(cmd, flags, args[0])
		if err != nil {
			return err
		}
		warn(cmd, warnings)
		d, parts := describeNetwork(network)
		if *asJSON {
			return printJSON(cmd, d)
		}
		t := newTable()
		t.row("nodes\t%d", d.Nodes)
		t.row("links\t%d directed, of which %d deliver more than %s", d.Links, d.GoodLinks, phrase.Percent(d.Above))
		t.row("hops\t%d across the largest part", d.Hops)
		t.row("parts\t%d", len(parts))
		for i, part := range parts[:min(len(parts), shown)] {
			if len(parts) > 1 {
				t.row("part %d\t%s: %s", i+1, phrase.Plural(len(part), "node"), labels(network, part))
			}
		}
		return printText(cmd, t.String())
	}
	return cmd
}

var networkKey = regexp.MustCompile(`(?m)(^|[{,])\s*"?network"?\s*:`)

func readNetwork(cmd *cobra.Command, flags *scenarioFlags, name string) (*topology.Network, []string, error) {
	if info, err := os.Stat(name); err == nil && !info.IsDir() {
		file, err := textfile.Read(name)
		if err != nil {
			return nil, nil, err
		}
		if ext := strings.ToLower(filepath.Ext(name)); ext != ".yaml" && ext != ".yml" && !networkKey.MatchString(file.Text) {
			network, err := parseTopologyFile(cmd, flags, file)
			return network, file.Warnings, err
		}
	}
	s, err := flags.load(name)
	if err != nil {
		return nil, nil, err
	}
	return planner.Network(s)
}

func parseTopologyFile(cmd *cobra.Command, flags *scenarioFlags, file textfile.File) (*topology.Network, error) {
	if len(flags.sets) > 0 {
		return nil, errors.New("--set applies to a scenario, and this is a topology file; remove it")
	}
	var channel *int
	if flag := cmd.Flag("channel"); flag.Changed {
		n, err := strconv.Atoi(flag.Value.String())
		if err != nil {
			return nil, fmt.Errorf("--channel %q is not a whole number; write one such as 15", flag.Value)
		}
		channel = &n
	}
	return topology.Parse(file.Name, file.Text, channel, new(radio.CC430()))
}

func describeNetwork(network *topology.Network) (topologyDocument, [][]int) {
	d := topologyDocument{Nodes: len(network.Nodes), Links: len(network.Links), Above: topology.GoodDelivery}
	good := func(l topology.Link) bool { return l.Delivery > d.Above }
	if !slices.ContainsFunc(network.Links, good) {
		d.Above = 0 // or a network of weak links would be described as no network at all
	}
	for _, l := range network.Links {
		if good(l) {
			d.GoodLinks++
		}
	}
	graph := network.Above(d.Above)
	parts := graph.Parts()
	for _, part := range parts {
		d.Components = append(d.Components, len(part))
	}
	d.Hops = graph.Diameter(parts[0])
	return d, parts
}

func labels(network *topology.Network, nodes []int) string {
	var names []string
	for _, n := range nodes {
		names = append(names, network.Nodes[n])
	}
	return phrase.List(names)
}
