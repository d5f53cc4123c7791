package topology

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var tschSimKey = regexp.MustCompile(`(?i)"(NODE_TYPES|FROM_ID|POSITIONING_NUM_NODES|SIMULATION_DURATION_SEC)"\s*:`)

func looksLikeTSCHSim(text string) bool {
	const window = 1 << 16 // the keys are near one end, unless lists stand both before and after them
	text = strings.TrimSpace(text)
	ends := text[:min(len(text), window)] + text[max(0, len(text)-window):]
	if !looksLikeJSON(text) || strings.Contains(ends, `"NetworkGraph"`) {
		return false
	}
	return tschSimKey.MatchString(ends) || strings.Contains(text, `"NODE_TYPES"`)
}

// tschSimReader reads a configuration of TSCH-Sim, as its simulator.mjs does.
type tschSimReader struct {
	*file
	nodes  map[string]*tschSimNode
	types  map[string][]*tschSimNode
	all    []*tschSimNode
	unused unusedKeys
	models map[string]bool // the link models met so far
	pairs  int             // of nodes tried so far
}

type tschSimNode struct {
	id    string
	place *Point
	radio *tschSimRadio
}

// tschSimLists are the lists that the whole configuration has, or one node type.
type tschSimLists struct {
	owner                  string // the type's name, or empty
	positions, connections json.RawMessage
}

func (f *file) readTSCHSim() error {
	f.Format = TSCHSim
	config, err := f.parseJSON()
	if err != nil {
		return err
	}
	r := &tschSimReader{
		file:   f,
		nodes:  map[string]*tschSimNode{},
		types:  map[string][]*tschSimNode{},
		unused: unusedKeys{},
		models: map[string]bool{},
	}
	if err := r.read(config); err != nil {
		return fmt.Errorf("%s: %w", f.name, err)
	}
	for _, model := range slices.Sorted(maps.Keys(r.models)) {
		r.explainModel(model)
	}
	f.warnOfKeys("the configuration", r.unused)
	return nil
}

func (r *tschSimReader) read(config jsonObject) error {
	if trace := jsonText(config.take("TRACE_FILE")); trace != "" {
		return fmt.Errorf("the links are in the TRACE_FILE %q; give that K7 trace in place of this file", trace)
	}
	radio, err := defaultTSCHSimRadio.with(config)
	if err != nil {
		return err
	}
	var lists []tschSimLists
	lastID := 0
	err = eachObject(config.take("NODE_TYPES"), "node type", func(kind jsonObject) error {
		name, err := r.addType(kind, radio, &lastID)
		lists = append(lists, tschSimLists{name, kind.take("POSITIONS"), kind.take("CONNECTIONS")})
		kind.noteUnused(r.unused)
		return err
	})
	if err == nil && len(r.all) == 0 {
		count := config.take("POSITIONING_NUM_NODES")
		if count == nil {
			return errors.New("the configuration has no nodes; give NODE_TYPES with a NAME and a COUNT")
		}
		_, err = r.addType(jsonObject{"NAME": []byte(`"node"`), "COUNT": count}, radio, &lastID)
	}
	if err != nil {
		return err
	}
	lists = append(lists, tschSimLists{"", config.take("POSITIONS"), config.take("CONNECTIONS")})
	config.noteUnused(r.unused)
	return r.link(lists)
}

func (r *tschSimReader) addType(kind jsonObject, shared tschSimRadio, lastID *int) (name string, err error) {
	name = jsonText(kind.take("NAME"))
	count, countErr := strconv.Atoi(wholeText(kind.take("COUNT")))
	first, firstErr := strconv.Atoi(cmp.Or(wholeText(kind.take("START_ID")), strconv.Itoa(*lastID+1)))
	radio, err := shared.with(kind)
	switch {
	case err != nil:
		return "", err
	case name == "" || countErr != nil || firstErr != nil || count < 0:
		return "", errors.New("a node type needs a NAME, and whole numbers for COUNT and START_ID; give them")
	case count > MaxNodes-len(r.all):
		return "", fmt.Errorf("more nodes than the limit of %d", MaxNodes)
	case r.types[name] != nil:
		return "", fmt.Errorf("two node types have the NAME %q; rename one", name)
	}
	r.types[name] = []*tschSimNode{}
	for i := range count {
		node := &tschSimNode{id: strconv.Itoa(first + i), radio: &radio}
		if r.nodes[node.id] != nil {
			return "", fmt.Errorf("node %s belongs to two types; change START_ID", node.id)
		}
		r.nodes[node.id] = node
		*lastID = first + i
		r.types[name] = append(r.types[name], node)
		r.all = append(r.all, node)
		if err := r.builder.AddNode(node.id); err != nil {
			return "", err
		}
	}
	return name, nil
}

func (r *tschSimReader) link(lists []tschSimLists) error {
	for _, list := range lists {
		if err := eachObject(list.positions, "position", r.position); err != nil {
			return err
		}
	}
	connected := false
	for _, list := range lists {
		err := eachObject(list.connections, "connection", func(connection jsonObject) error {
			connected = true
			return r.connection(connection, list.owner)
		})
		if err != nil {
			return err
		}
	}
	if connected {
		return nil
	}
	r.warnf("there are no CONNECTIONS, so all pairs of nodes were linked by the model LogisticLoss, as TSCH-Sim does")
	return r.connect(r.all, r.all, tschSimLink{model: logisticLossModel})
}

func (r *tschSimReader) position(position jsonObject) error {
	node := r.nodes[wholeText(position.take("ID"))]
	point, err := parsePoint(cmp.Or(jsonText(position.take("X")), "0"), cmp.Or(jsonText(position.take("Y")), "0"), "")
	position.noteUnused(r.unused)
	if node == nil {
		r.count("position", "skipped %s whose ID is no node's")
	} else {
		node.place = &point
	}
	return err
}

// connection reads one of CONNECTIONS. If it is listed within a node type, owner names that
// type, and the links lead from all its nodes.
func (r *tschSimReader) connection(connection jsonObject, owner string) error {
	link, err := r.linkOf(connection)
	if err != nil {
		return err
	}
	both := jsonText(connection.take("NODE_TYPE"))
	fromType, toType := cmp.Or(owner, both), both
	if fromType == "" {
		fromType = jsonText(connection.take("FROM_NODE_TYPE"))
	}
	if toType == "" {
		toType = jsonText(connection.take("TO_NODE_TYPE"))
	}
	from, to := r.types[fromType], r.types[toType]
	if fromType == "" && toType == "" {
		src, dst := r.nodes[wholeText(connection.take("FROM_ID"))], r.nodes[wholeText(connection.take("TO_ID"))]
		if src != nil && dst != nil && src != dst {
			from, to = []*tschSimNode{src}, []*tschSimNode{dst}
		}
	}
	connection.noteUnused(r.unused)
	if from == nil || to == nil {
		r.count("connection", "skipped %s with an unknown node or node type, or from a node to itself, as TSCH-Sim does")
		return nil
	}
	return r.connect(from, to, link)
}

func (r *tschSimReader) connect(from, to []*tschSimNode, link tschSimLink) error {
	r.models[link.model] = true
	r.pairs += len(from) * len(to)
	if r.pairs > MaxLinks {
		return fmt.Errorf("more pairs of nodes are connected than the limit of %d; give the nodes as a position list", MaxLinks)
	}
	for _, src := range from {
		for _, dst := range to {
			if src == dst {
				continue
			}
			m, err := link.between(src, dst)
			if err == nil && (m.Delivery == nil || *m.Delivery != 0) {
				err = r.builder.AddLink(m)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// wholeText is jsonText for a whole number, which Python may write as 4.0.
func wholeText(value json.RawMessage) string { return strings.TrimSuffix(jsonText(value), ".0") }
