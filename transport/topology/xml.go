package topology

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

type graphKey struct {
	ID      string `xml:"id,attr"`
	For     string `xml:"for,attr"`
	Name    string `xml:"attr.name,attr"`
	Default string `xml:"default"`
}

type graphEdge struct {
	Source   string `xml:"source,attr"`
	Target   string `xml:"target,attr"`
	Directed string `xml:"directed,attr"`
	Data     []struct {
		Key   string `xml:"key,attr"`
		Value string `xml:",chardata"`
	} `xml:"data"`
}

// xmlReader reads GraphML, or FlockLab's link map, an element at a time.
type xmlReader struct {
	*file
	decoder *xml.Decoder

	keys       []graphKey // of edges
	undirected bool
	bare       bool // the edges say nothing of their quality
}

func (f *file) readXML() error {
	r := &xmlReader{file: f, decoder: xml.NewDecoder(strings.NewReader(f.text))}
	// Whatever the file declares, it has been decoded.
	r.decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil }
	for {
		offset := r.decoder.InputOffset()
		token, err := r.decoder.Token()
		if start, isStart := token.(xml.StartElement); isStart {
			err = r.element(start)
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return f.errorf(syntax.Line, "not valid XML: %s", syntax.Msg)
		} else if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return f.errorf(f.lineAt(offset), "%w", err)
		}
	}
	if f.Format == "" {
		return f.errorf(1, "the XML has neither a graphml element nor FlockLab's network")
	}
	if r.bare {
		f.warnf("the edges have no delivery, rssi or etx, so every link is taken to be perfect")
	}
	return nil
}

func attribute(e xml.StartElement, names ...string) string {
	for _, a := range e.Attr {
		if slices.Contains(names, plainName(a.Name.Local)) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

func (r *xmlReader) element(e xml.StartElement) error {
	switch name := strings.ToLower(e.Name.Local); {
	case r.Format == "" && name == "graphml":
		r.Format = GraphML
	case r.Format == "" && name == "network":
		r.Format = FlockLab
	case r.Format == FlockLab && name == "link":
		q := quality{delivery: attribute(e, columnNames[columnDelivery]...), rssi: attribute(e, columnNames[columnRSSI]...)}
		return r.addEdge(attribute(e, columnNames[columnSrc]...), attribute(e, columnNames[columnDst]...), q, false)
	case r.Format != GraphML:
	case name == "key":
		var key graphKey
		err := r.decoder.DecodeElement(&key, &e)
		if key.For == "edge" || key.For == "all" || key.For == "" {
			r.keys = append(r.keys, key)
		}
		return err
	case name == "graph":
		r.undirected = attribute(e, "edgedefault") == "undirected"
	case name == "node":
		return r.builder.AddNode(attribute(e, "id"))
	case name == "hyperedge":
		return errors.New("a hyperedge is no link; write an edge for each pair")
	case name == "edge":
		var edge graphEdge
		if err := r.decoder.DecodeElement(&edge, &e); err != nil {
			return err
		}
		return r.edge(edge)
	}
	return nil
}

func (r *xmlReader) edge(edge graphEdge) error {
	var q quality
	known, other := false, ""
	for _, key := range r.keys {
		value, name := key.Default, plainName(cmp.Or(key.Name, key.ID))
		for _, data := range edge.Data {
			if data.Key == key.ID {
				value = data.Value
			}
		}
		switch {
		case slices.Contains(columnNames[columnDelivery], name):
			q.delivery, known = cmp.Or(value, q.delivery), true
		case slices.Contains(columnNames[columnRSSI], name):
			q.rssi, known = cmp.Or(value, q.rssi), true
		case name == "etx":
			q.etx, known = cmp.Or(value, q.etx), true
		case name == "weight" || name == "cost" || name == "quality":
			other = name
		}
	}
	if !known && other != "" {
		return fmt.Errorf("an edge's %s could be a delivery, a cost or a distance; name that key delivery, rssi or etx", other)
	} else if !known {
		q.delivery, r.bare = "1", true
	}
	return r.addEdge(edge.Source, edge.Target, q, edge.Directed == "false" || edge.Directed == "" && r.undirected)
}
