package topology

import (
	"cmp"
	"errors"
	"slices"
	"strings"
)

// graphMLReader reads GraphML, and the labels that yEd adds to it.
type graphMLReader struct {
	*file
	edges      *edgeKeys
	names      map[string]string // of the keys, by id
	defaults   []keyValue        // of edges, by the key's id
	labels     map[string]string // of the nodes, by id
	nodeKeys   unusedKeys
	undirected bool
}

func (f *file) readGraphML() error {
	f.Format = GraphML
	r := &graphMLReader{file: f, edges: f.newEdgeKeys(), names: map[string]string{}, labels: map[string]string{}, nodeKeys: unusedKeys{}}
	if err := f.walkXML(r.visit); err != nil {
		return err
	}
	f.explainDirection("edgedefault", r.undirected)
	f.useLabels(r.labels)
	r.edges.finish()
	f.warnOfKeys("nodes", r.nodeKeys)
	return nil
}

func (f *file) explainDirection(key string, undirected bool) {
	if undirected {
		f.explain(key, "edges hold both ways", "")
	} else {
		f.explain(key, "edges hold from source to target", "")
	}
}

func (r *graphMLReader) visit(w *xmlWalk) error {
	name := w.current.name()
	switch name {
	case "graph":
		r.undirected = strings.EqualFold(w.current.attribute("edgedefault"), "undirected")
		return nil
	case "node":
		return r.builder.AddNode(w.current.attribute("id"))
	case "hyperedge":
		return errors.New("a hyperedge is no link; write an edge for each pair")
	case "key", "data", "edge":
	default:
		return nil
	}
	e, err := w.decode()
	switch {
	case err != nil:
		return err
	case name == "edge":
		return r.edge(e)
	case name == "key":
		r.key(e)
	case w.parent().name() == "node":
		r.nodeData(w.parent().attribute("id"), e)
	}
	return nil
}

func (r *graphMLReader) key(e *element) {
	id := e.attribute("id")
	if e.attribute("yfiles.type") != "" {
		return // yEd keeps its drawing in such keys
	}
	r.names[id] = cmp.Or(e.attribute("attr.name"), id)
	if owner := strings.ToLower(e.attribute("for")); owner != "edge" && owner != "all" && owner != "" {
		return
	}
	m := r.edges.declare(r.names[id])
	if value := e.find("default").text(); value != "" && m.role != roleUnknown {
		r.defaults = append(r.defaults, keyValue{id, value})
	}
}

func (r *graphMLReader) nodeData(id string, data *element) {
	if text := data.find("nodelabel").text(); text != "" {
		r.labels[id] = text
	} else if data.text() != "" {
		r.nodeKeys[r.keyName(data)] = true
	}
}

func (r *graphMLReader) keyName(data *element) string {
	return cmp.Or(r.names[data.attribute("key")], data.attribute("key"))
}

func (r *graphMLReader) edge(e *element) error {
	var values []keyValue
	for _, fallback := range r.defaults {
		if !slices.ContainsFunc(e.Children, func(data element) bool { return data.attribute("key") == fallback.key }) {
			values = append(values, keyValue{r.names[fallback.key], fallback.value})
		}
	}
	for i := range e.Children {
		data := &e.Children[i]
		if text := data.find("edgelabel").text(); text != "" {
			values = append(values, keyValue{"label", text})
		} else if data.name() == "data" && data.text() != "" {
			values = append(values, keyValue{r.keyName(data), data.text()})
		}
	}
	if text := e.attribute("label"); text != "" {
		values = append(values, keyValue{"label", text})
	}
	bothWays := r.undirected
	switch strings.ToLower(e.attribute("directed")) {
	case "true", "1":
		bothWays = false
	case "false", "0":
		bothWays = true
	}
	return r.edges.add(e.attribute("source"), e.attribute("target"), values, bothWays)
}
