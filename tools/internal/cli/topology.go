package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/chart"
	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/transport/topology"
)

func newTopology() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "topology FILE",
		Short: "Describe, draw or convert a topology file or a scenario's network",
		Long: `Topology reads a link list, a position list, a matrix, K7, TOSSIM gains, NetJSON, GraphML, GML,
FlockLab XML, a file of Cooja, OTNS or TSCH-Sim, a scenario or a built-in example. It says how it
read the file, counts parts and hops over the good links, names the weak links that the network
depends on, and suggests a host and the H and N for a target delivery.

--columns names all columns of a table in order, or some as HEADING=MEANING. The meanings are
src, dst, delivery, rssi, sent, received, loss, etx, gain, channel, datetime, type, id, x, y, z
and skip. A unit follows in brackets, as in "delivery (%)" or "x (cm)".`,
		Example: `  floodloop topology trace.k7.gz --channel 15 --target 0.9999
  floodloop topology mesh.json --draw mesh.svg --convert mesh.csv
  floodloop topology links.txt --columns 'src,dst,skip,delivery (%)'
  floodloop topology links.csv --columns peer=dst,quality=delivery
  floodloop topology positions.csv --radio ble2m --set network.topology.path_loss.exponent=3.5`,
		Args: oneArgument,
	}
	flags, asJSON := addScenarioFlags(cmd), jsonFlag(cmd, "the description")
	flags.shorthand("channel", "network.topology.channel", "read channel `N` of a file that has several")
	flags.shorthand("radio", "network.radio", "take the radio `NAME`: cc430, ieee802154 or ble2m")
	columns := cmd.Flags().String("columns", "", "say what a table's columns mean, in a `LIST` such as src,dst,delivery or peer=dst")
	target := cmd.Flags().Float64("target", 0.999, "find the H and N for the delivery `P`")
	drawing := cmd.Flags().String("draw", "", "draw the network in `FILE.svg`")
	conversion := cmd.Flags().String("convert", "", "write it to `FILE`, as a link list (.csv) or as GraphML (.graphml)")
	force := cmd.Flags().Bool("force", false, "replace those files if they exist")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		convert := map[string]func(*topology.Network) []byte{".csv": (*topology.Network).LinkList, ".graphml": (*topology.Network).GraphML}[strings.ToLower(filepath.Ext(*conversion))]
		switch {
		case !(*target > 0 && *target <= 1):
			return fmt.Errorf("--target %v is out of range; write a share such as 0.999", *target)
		case *conversion != "" && convert == nil:
			return fmt.Errorf("--convert %s: the ending gives the format; use .csv or .graphml", *conversion)
		case *drawing != "" && !strings.EqualFold(filepath.Ext(*drawing), ".svg"):
			return fmt.Errorf("--draw %s: a drawing is SVG; use the ending .svg", *drawing)
		}
		if err := errors.Join(vacant(*drawing, *force), vacant(*conversion, *force)); err != nil {
			return err
		}
		done := showBusy("reading the network")
		s, isFile, err := loadNetwork(flags, args[0], *columns)
		if err != nil {
			done()
			return err
		}
		reading, err := planner.Network(s)
		done()
		if err != nil && isFile { // and the scenario around it is none of the user's
			return errors.New(strings.TrimPrefix(err.Error(), wrapperFlag+": "))
		} else if err != nil {
			return err
		}
		warn(cmd, reading.Warnings)
		reading.Columns = s.Network.Topology.FileColumns
		s.Network.Topology = scenario.Topology{} // its copy of the links is large, and is not needed here
		done = showBusy("trying floods on the network")
		d := surveyTopology(reading, &s.Network.Radio, *target)
		done()
		if *drawing != "" {
			err = durable.WriteFile(*drawing, chart.NewMap(reading.Network, d.host).Hops("hops", d.Above).File())
		}
		if *conversion != "" && err == nil {
			err = durable.WriteFile(*conversion, convert(reading.Network))
		}
		if err != nil {
			return badUnlessFull(err)
		}
		return printEither(cmd, *asJSON, d, describeTopology)
	}
	return cmd
}

// vacant refuses to write over a file unasked.
func vacant(path string, force bool) error {
	if _, err := os.Lstat(path); path != "" && !force && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s already exists; choose another name, or add --force to replace it", path)
	}
	return nil
}

var networkKey = regexp.MustCompile(`(?m)(^|[{,])\s*"?network"?\s*:\s*(\{\s*"?[a-z_]+"?\s*:|(#.*)?$)`)

// isScenario tells a scenario from a topology file.
func isScenario(name, text string) bool {
	if topology.IsOTNS(text) {
		return false
	}
	if ext := strings.ToLower(filepath.Ext(name)); ext == ".yaml" || ext == ".yml" {
		return true
	}
	isXML := strings.HasPrefix(strings.TrimSpace(text), "<")
	return !isXML && strings.Contains(text, "network") && !strings.Contains(text, `"NetworkGraph"`) && networkKey.MatchString(text)
}

const wrapperFlag = "the file"

// loadNetwork returns a scenario, or makes one around a topology file so that --set applies to it too.
func loadNetwork(flags *scenarioFlags, name, columns string) (s *scenario.Scenario, isFile bool, err error) {
	file, err := scenario.Read(name)
	if err != nil {
		return nil, false, err
	}
	overrides, err := flags.overrides()
	if err != nil {
		return nil, false, err
	}
	if columns != "" {
		list := "[" + strconv.Quote(columns) + "]"
		overrides = append(overrides, scenario.Override{Path: "network.topology.columns", Value: list, Flag: "--columns " + columns})
	}
	if isScenario(name, file.Text) {
		s, err = scenario.Parse(file, overrides)
		return s, false, err
	}
	s, err = scenario.Parse(textfile.File{Name: name, Text: "{}", Warnings: file.Warnings}, append(overrides, scenario.Literal("network.topology.file", name, wrapperFlag)))
	if err == nil {
		s.Files = map[string]string{name: file.Text}
	}
	return s, true, err
}
