package topology

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// allPairs writes a file with about the given number of links, between all pairs of its nodes. The arguments
// node and link are formats that take the ids; node may be empty.
func allPairs(links int, head, node, middle, link, tail string) string {
	var text strings.Builder
	nodes := int(math.Sqrt(float64(links)))
	text.WriteString(head)
	for id := 1; id <= nodes && node != ""; id++ {
		fmt.Fprintf(&text, node, id)
	}
	text.WriteString(middle)
	for src := 1; src <= nodes; src++ {
		for dst := 1; dst <= nodes; dst++ {
			if src != dst {
				fmt.Fprintf(&text, link, src, dst)
			}
		}
	}
	return strings.TrimSuffix(text.String(), ",") + tail
}

func fullMatrix(links int) string {
	nodes := int(math.Sqrt(float64(links)))
	return strings.Repeat(strings.Repeat("0.75 ", nodes)+"\n", nodes)
}

// inARow writes nodes 100 units apart.
func inARow(nodes int, head, node, tail string) string {
	var text strings.Builder
	for id := 1; id <= nodes; id++ {
		fmt.Fprintf(&text, node, id, 100*id)
	}
	return head + text.String() + tail
}

func benchmarkParse(b *testing.B, limit int, texts map[string]func(size int) string) {
	for name, write := range texts {
		for _, size := range []int{limit / 10, limit} {
			b.Run(fmt.Sprintf("%s/%d", name, size), func(b *testing.B) {
				text := write(size)
				b.SetBytes(int64(len(text)))
				b.ReportAllocs()
				for b.Loop() {
					if _, err := Parse("file", text, ReadOptions{Profile: cc430, PathLoss: DefaultPathLoss()}); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func BenchmarkLinkLimit(b *testing.B) {
	pairs := func(head, node, middle, link, tail string) func(int) string {
		return func(links int) string { return allPairs(links, head, node, middle, link, tail) }
	}
	benchmarkParse(b, MaxListedLinks, map[string]func(int) string{
		"list":     pairs("src,dst,prr,rssi\n", "", "", "%d,%d,0.75,-80\n", ""),
		"matrix":   fullMatrix,
		"K7":       pairs("datetime,src,dst,pdr\n", "", "", "2020-01-01 00:00:00,%d,%d,0.75\n", ""),
		"TOSSIM":   pairs("", "", "", "gain %d %d -80\n", ""),
		"FlockLab": pairs("<network>", "", "", `<link src="%d" dest="%d" prr="0.75"/>`, "</network>"),
		"GML":      pairs("graph [ directed 1\n", "node [ id %d ]\n", "", "edge [ source %d target %d prr 0.75 ]\n", "]"),
		"NetJSON":  pairs(`{"type": "NetworkGraph", "metric": "ETX", "links": [`, "", "", `{"source":%d,"target":%d,"cost":2},`, "]}"),
		"GraphML": pairs(`<graphml><key id="prr"/><graph>`, "", "",
			`<edge source="%d" target="%d"><data key="prr">0.75</data></edge>`, "</graph></graphml>"),
		"DGRM": pairs("<simconf><simulation>", "<mote><interface_config>MoteID<id>%d</id></interface_config></mote>",
			"<radiomedium>DirectedGraphMedium", "<edge><source>%d</source><dest><radio>%d</radio></dest></edge>",
			"</radiomedium></simulation></simconf>"),
		"TSCH-Sim": pairs(`{"NODE_TYPES": [{"NAME": "a", "COUNT": 1000}], "CONNECTIONS": [`, "", "", `{"FROM_ID":%d,"TO_ID":%d},`, "]}"),
	})
}

func BenchmarkNodeLimit(b *testing.B) {
	row := func(head, node, tail string) func(int) string {
		return func(nodes int) string { return inARow(nodes, head, node, tail) }
	}
	benchmarkParse(b, MaxNodes, map[string]func(int) string{
		"positions": row("id,x,y\n", "%d,%d,0\n", ""),
		"OTNS":      row("nodes:\n", "  - id: %d\n    type: router\n    pos: [%d, 0, 0]\n", ""),
		"UDGM": row("<simconf><simulation><radiomedium>UDGM<transmitting_range>150</transmitting_range></radiomedium>",
			`<mote><interface_config>MoteID<id>%d</id></interface_config>`+
				`<interface_config>Position<pos x="%d" y="0"/></interface_config></mote>`,
			"</simulation></simconf>"),
	})
}
