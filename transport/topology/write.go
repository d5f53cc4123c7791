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

// exactRSSI avoids a strength of exactly 0, which would read back as no reading.
func exactRSSI(dBm float64) string {
	if dBm == 0 {
		return "-1e-300"
	}
	return exact(dBm)
}

// formulaStarts are what a spreadsheet takes a formula to begin with.
const formulaStarts = "=+-@"

// escapeFormula puts an apostrophe before a label that a spreadsheet would compute.
func escapeFormula(text string) string {
	if strings.IndexAny(strings.TrimLeft(text, "'"), formulaStarts) == 0 {
		return "'" + text
	}
	return text
}

// unescapeFormula undoes escapeFormula.
func unescapeFormula(cell string) string {
	if rest, marked := strings.CutPrefix(cell, "'"); marked && escapeFormula(rest) == cell {
		return rest
	}
	return cell
}

// LinkList returns the network as a file that reads back to the same nodes and links. A node
// without links gets a row with no delivery, which is no link.
func (n *Network) LinkList() []byte {
	var text bytes.Buffer
	rows := csv.NewWriter(&text)
	write := func(cells ...string) { _ = rows.Write(cells) } // a buffer does not fail
	write("src", "dst", "delivery", "rssi")
	linked := make([]bool, len(n.Nodes))
	for _, l := range n.Links {
		write(escapeFormula(n.Nodes[l.Src]), escapeFormula(n.Nodes[l.Dst]), exact(l.Delivery), exactRSSI(l.RSSI))
		linked[l.Src], linked[l.Dst] = true, true
	}
	for i, name := range n.Nodes {
		if !linked[i] && len(n.Nodes) > 1 {
			write(escapeFormula(name), escapeFormula(n.Nodes[(i+1)%len(n.Nodes)]), "0", "")
		}
	}
	rows.Flush()
	return text.Bytes()
}

// GraphML returns the network as a GraphML file that reads back to the same nodes and links. It includes
// the positions if they are known.
func (n *Network) GraphML() []byte {
	text := bytes.NewBufferString(xml.Header + `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">` + "\n")
	ids := make([]string, len(n.Nodes))
	for _, key := range [][2]string{{"edge", "delivery"}, {"edge", "rssi"}, {"node", "x"}, {"node", "y"}, {"node", "z"}} {
		fmt.Fprintf(text, "  <key id=%q for=%q attr.name=%[1]q attr.type=\"double\"/>\n", key[1], key[0])
	}
	text.WriteString("  <graph edgedefault=\"directed\">\n")
	for i, name := range n.Nodes {
		var id strings.Builder
		_ = xml.EscapeText(&id, []byte(name)) // writing to a strings.Builder cannot fail
		ids[i] = id.String()
		fmt.Fprintf(text, `    <node id="%s">`, ids[i])
		if n.Positions != nil {
			p := n.Positions[i]
			fmt.Fprintf(text, `<data key="x">%s</data><data key="y">%s</data><data key="z">%s</data>`, exact(p.X), exact(p.Y), exact(p.Z))
		}
		text.WriteString("</node>\n")
	}
	for _, l := range n.Links {
		fmt.Fprintf(text, `    <edge source="%s" target="%s"><data key="delivery">%s</data><data key="rssi">%s</data></edge>`+"\n",
			ids[l.Src], ids[l.Dst], exact(l.Delivery), exactRSSI(l.RSSI))
	}
	text.WriteString("  </graph>\n</graphml>\n")
	return text.Bytes()
}
