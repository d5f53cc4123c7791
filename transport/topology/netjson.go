package topology

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
)

// looksLikeJSON tells a document from a K7 trace, whose first line is one and whose second is a header.
func looksLikeJSON(text string) bool {
	first, rest, _ := strings.Cut(text, "\n")
	return strings.HasPrefix(text, "{") && (rest == "" || !json.Valid([]byte(first)))
}

// scalar is a JSON string or number, as it is spelt.
type scalar string

func (s *scalar) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, (*string)(s))
	}
	if data[0] == '{' || data[0] == '[' {
		return fmt.Errorf("%.30s stands where an id or a number belongs", data)
	}
	if string(data) != "null" {
		*s = scalar(data)
	}
	return nil
}

type netJSON struct {
	Type       string
	Metric     scalar
	Nodes      []struct{ ID scalar }
	Links      []netJSONLink
	Collection []netJSON
}

type netJSONLink struct {
	Source, Target, Cost scalar
	Properties           struct{ Delivery, PRR, PDR, RSSI scalar }
}

// readNetJSON reads a NetworkGraph. A link holds both ways, unless the other way is listed too.
func (f *file) readNetJSON() error {
	f.Format = NetJSON
	var graph netJSON
	if err := json.Unmarshal([]byte(f.text), &graph); err != nil {
		var offset int64
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			offset = syntax.Offset
		} else if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			offset, err = wrong.Offset, fmt.Errorf("%s cannot be a JSON %s", wrong.Field, wrong.Value)
		}
		return f.errorf(f.lineAt(offset), "not valid NetJSON: %w", err)
	}
	if len(graph.Collection) == 1 {
		graph = graph.Collection[0]
	}
	if graph.Type != "NetworkGraph" {
		return f.errorf(1, "the JSON has the type %q; give one NetJSON object of the type NetworkGraph", graph.Type)
	}
	for i, n := range graph.Nodes {
		if err := f.builder.AddNode(string(n.ID)); err != nil {
			return fmt.Errorf("%s: node %d: %w", f.name, i+1, err)
		}
	}
	listed := map[[2]scalar]bool{}
	for _, l := range graph.Links {
		listed[[2]scalar{l.Source, l.Target}] = true
	}
	for i, l := range graph.Links {
		p := l.Properties
		q := quality{delivery: string(cmp.Or(p.Delivery, p.PRR, p.PDR)), rssi: string(p.RSSI)}
		if metric := strings.ToUpper(string(graph.Metric)); strings.HasPrefix(metric, "ETX") {
			q.etx = string(l.Cost)
		} else if q == (quality{}) {
			return fmt.Errorf("%s: link %d: a cost in the metric %q says nothing of delivery; use ETX, or give each link a delivery or rssi among its properties", f.name, i+1, graph.Metric)
		}
		if err := f.addEdge(string(l.Source), string(l.Target), q, !listed[[2]scalar{l.Target, l.Source}]); err != nil {
			return fmt.Errorf("%s: link %d: %w", f.name, i+1, err)
		}
	}
	return nil
}

// quality is what a graph's edge says of its link, as text.
type quality struct{ delivery, rssi, etx string }

func (f *file) addEdge(src, dst string, q quality, bothWays bool) error {
	delivery, deliveryErr := parseDelivery(q.delivery, false)
	rssi, rssiErr := parseDecibels("rssi", q.rssi)
	etx, etxErr := parseFigure("ETX", q.etx, "")
	if err := cmp.Or(deliveryErr, rssiErr, etxErr); err != nil {
		return err
	}
	if etx != nil && *etx < 1 {
		return fmt.Errorf("an ETX of %v is impossible; it is at least 1", *etx)
	} else if etx != nil && delivery == nil {
		delivery = new(1 / math.Sqrt(*etx)) // ETX counts a frame and its acknowledgement
	}
	err := f.builder.AddLink(Measurement{Src: src, Dst: dst, Delivery: delivery, RSSI: rssi})
	if err == nil && bothWays {
		err = f.builder.AddLink(Measurement{Src: dst, Dst: src, Delivery: delivery, RSSI: rssi})
	}
	return err
}
