package scenario

import (
	"fmt"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/internal/textfile"
)

const manyLinks = 5000

// linksAs writes many links, each by a format that takes its two nodes.
func linksAs(format, between string) string {
	var items []string
	for i := range manyLinks {
		items = append(items, fmt.Sprintf(format, i, i+1))
	}
	return strings.Join(items, between)
}

const blockStart = "network:\n  topology:\n    links:  # measured\n"

var spellings = map[string]string{
	"one a line": blockStart + linksAs("      - {src: %d, dst: %d, delivery: 0.5}", "\n") + "\nseed: 7\n",
	"blocks":     blockStart + linksAs("    - src: %d\n      dst: %d\n\n# a remark\n      delivery: 0.5", "\n") + "\n  host: 1\nseed: 7",
	"JSON":       `{"network":{"topology":{"links":[` + linksAs(`{"src":"%d, \"]","dst":"%d","delivery":0.5}`, ",") + `]}},"seed":7}`,
	"flow": "network:\n  topology:\n    links: [\n" + linksAs("      {src: it's %d, dst: '%d'' }', delivery: 0.5}",
		", # [\n") + ",\n    ]\nseed: 7\n",
}

func parse(text string, overrides ...Override) (*Scenario, error) {
	return Parse(textfile.File{Name: "big.yaml", Text: text}, overrides)
}

func TestALongListReadsTheSameInPiecesAsWhole(t *testing.T) {
	whole := Override{Path: "network.topology.links.0.delivery", Value: "0.5"} // which needs the list's nodes
	for name, text := range spellings {
		inPieces, err := parse(text)
		if err != nil {
			t.Fatal(name, err)
		}
		atOnce, err := parse(text, whole)
		if err != nil || len(inPieces.Place.source.longLists) != 1 || len(atOnce.Place.source.longLists) != 0 {
			t.Fatal(name, err, "or it was not read both ways")
		}
		if string(inPieces.YAML()) != string(atOnce.YAML()) || len(inPieces.Network.Topology.Links) != manyLinks || inPieces.Seed != 7 {
			t.Errorf("%s: the two readings differ", name)
		}
		for _, place := range []func(Place) Place{
			func(p Place) Place { return p.Key("seed") },
			func(p Place) Place { return p.Key("network", "topology", "links").Item(4321).Key("src") },
		} {
			if a, b := place(inPieces.Place).String(), place(atOnce.Place).String(); a != b {
				t.Errorf("%s: %s in pieces, and %s whole", name, a, b)
			}
		}
	}
}

func TestMistakesInALongListNameTheirLines(t *testing.T) {
	for wrong, want := range map[string]string{
		"{src: 4000, dst: 4001, delivery: 5}":     "big.yaml:4004: delivery 5 is out of range",
		"{src: 4000, dst: 4001, delivery: 0.5}}x": "big.yaml:4004: not valid YAML",
	} {
		_, err := parse(strings.Replace(spellings["one a line"], "{src: 4000, dst: 4001, delivery: 0.5}", wrong, 1))
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: %v", wrong, err)
		}
	}
}

func TestAliasesAndLookAlikesInALargeFileKeepTheirMeaning(t *testing.T) {
	aliased := strings.NewReplacer("{src: 0, dst: 1, delivery: 0.5}", "{src: 0, dst: 1, delivery: &p 0.25}", "dst: 5000, delivery: 0.5",
		"dst: 5000, delivery: *p")
	s, err := parse(aliased.Replace(spellings["one a line"]))
	if err != nil || *s.Network.Topology.Links[manyLinks-1].Delivery != 0.25 {
		t.Errorf("with an alias: %v", err)
	}
	name := "events: [" + linksAs("{%d: %d}", ", ") + strings.Repeat(" ", largeText) + "]"
	if s, err = parse("network: {topology: {preset: office}}\nname: 'x " + name + "'\n"); err != nil || s.Name != "x "+name {
		t.Errorf("with a list in a name: %v", err)
	}
}

// The text after each list is no YAML, which shows that it is never read.
func TestAListPastItsLimitIsRefusedUnread(t *testing.T) {
	for want, text := range map[string]string{
		"big.yaml:2: initial has more items than the limit of 500":   "plants:\n  A: {node: 1, initial: [" + strings.Repeat("0,", 100_000),
		"big.yaml:1: events has more items than the limit of 100000": "events:\n" + strings.Repeat("- {at: 1s}\n", 100_001),
		"big.yaml:1: plants has more items than the limit of 10000":  "plants:\n" + strings.Repeat("  P:\n    node: 1\n", 10_001),
		"big.yaml:1: A has more items than the limit of 500":         `{"plants": {"P": {"A": [` + strings.Repeat("[1, 2],", 100_000),
	} {
		if _, err := parse(text + "\n}: ]"); err == nil || err.Error() != want {
			t.Errorf("%v, want %s", err, want)
		}
	}
}
