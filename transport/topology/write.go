package topology

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"strconv"
	"strings"
)

func exact(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// formulaStarts are what a spreadsheet takes a formula to begin with.
const formulaStarts = "=+-@"

// inert puts an apostrophe before a label that a spreadsheet would compute, and label takes it off again.
func inert(text string) string {
	if strings.IndexAny(strings.TrimLeft(text, "'"), formulaStarts) == 0 {
		return "'" + text
	}
	return text
}

func label(cell string) string {
	if rest, marked := strings.CutPrefix(cell, "'"); marked && inert(rest) == cell {
		return rest
	}
	return cell
}

// LinkList returns the network as a file that reads back to the same nodes and links. A node
// without links gets a row with no delivery, which is no link.
func (n *Network) LinkList() []byte {
	rows, linked := [][]string{{"src", "dst", "delivery", "rssi"}}, make([]bool, len(n.Nodes))
	for _, l := range n.Links {
		rows = append(rows, []string{inert(n.Nodes[l.Src]), inert(n.Nodes[l.Dst]), exact(l.Delivery), exact(l.RSSI)})
		linked[l.Src], linked[l.Dst] = true, true
	}
	for i, name := range n.Nodes {
		if !linked[i] && len(n.Nodes) > 1 {
			rows = append(rows, []string{inert(name), inert(n.Nodes[(i+1)%len(n.Nodes)]), "0", ""})
		}
	}
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a buffer does not fail
	return text.Bytes()
}

// GraphML does the same, and adds the positions if they are known.
func (n *Network) GraphML() []byte {
	text, ids := bytes.NewBufferString(xml.Header+`<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`+"\n"), make([]string, len(n.Nodes))
	for _, key := range [][2]string{{"edge", "delivery"}, {"edge", "rssi"}, {"node", "x"}, {"node", "y"}, {"node", "z"}} {
		fmt.Fprintf(text, "  <key id=%q for=%q attr.name=%[1]q attr.type=\"double\"/>\n", key[1], key[0])
	}
	text.WriteString("  <graph edgedefault=\"directed\">\n")
	for i, name := range n.Nodes {
		var id strings.Builder
		_ = xml.EscapeText(&id, []byte(name)) // nor does a builder
		ids[i] = id.String()
		if fmt.Fprintf(text, `    <node id="%s">`, ids[i]); n.Positions != nil {
			p := n.Positions[i]
			fmt.Fprintf(text, `<data key="x">%s</data><data key="y">%s</data><data key="z">%s</data>`, exact(p.X), exact(p.Y), exact(p.Z))
		}
		text.WriteString("</node>\n")
	}
	for _, l := range n.Links {
		fmt.Fprintf(text, `    <edge source="%s" target="%s"><data key="delivery">%s</data><data key="rssi">%s</data></edge>`+"\n", ids[l.Src], ids[l.Dst], exact(l.Delivery), exact(l.RSSI))
	}
	text.WriteString("  </graph>\n</graphml>\n")
	return text.Bytes()
}
