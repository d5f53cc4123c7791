package topology

import (
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"
	"gonum.org/v1/gonum/graph/simple"
)

// gonumGraph lets gonum's algorithms walk a Graph in place. A copy in gonum's own types takes some 200 bytes a link.
type gonumGraph struct{ *Graph }

func gonumNodes(indices []int32) graph.Nodes {
	nodes := make([]graph.Node, len(indices))
	for i, v := range indices {
		nodes[i] = simple.Node(v)
	}
	return iterator.NewOrderedNodes(nodes)
}

func (g gonumGraph) Node(id int64) graph.Node { return simple.Node(id) }

func (g gonumGraph) Nodes() graph.Nodes {
	return iterator.NewImplicitNodes(0, len(g.out), func(id int) graph.Node { return simple.Node(id) })
}

func (g gonumGraph) From(id int64) graph.Nodes { return gonumNodes(g.out[id]) }

func (g gonumGraph) To(id int64) graph.Nodes { return gonumNodes(g.in[id]) }

func (g gonumGraph) HasEdgeFromTo(u, v int64) bool { return slices.Contains(g.out[u], int32(v)) }

func (g gonumGraph) HasEdgeBetween(u, v int64) bool {
	return g.HasEdgeFromTo(u, v) || g.HasEdgeFromTo(v, u)
}

func (g gonumGraph) Edge(u, v int64) graph.Edge {
	if !g.HasEdgeFromTo(u, v) {
		return nil
	}
	return simple.Edge{F: simple.Node(u), T: simple.Node(v)}
}
