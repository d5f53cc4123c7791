package explore

import "slices"

// quietGraph has the steps without a disturbance that leave each state which has not settled. Each takes one tick,
// and none puts a scan off. The network settles from every state if this graph has no cycle.
type quietGraph struct {
	firstStep []int32 // by state: where its steps begin
	steps     []quietStep
}

type quietStep struct {
	to    int32
	move  move
	scans uint8 // that begin in it
}

// addState begins the steps of the next state.
func (g *quietGraph) addState() { g.firstStep = append(g.firstStep, int32(len(g.steps))) }

func (g *quietGraph) addStep(step quietStep) { g.steps = append(g.steps, step) }

func (g *quietGraph) stepsFrom(number int32) []quietStep {
	if int(number)+1 == len(g.firstStep) {
		return g.steps[g.firstStep[number]:]
	}
	return g.steps[g.firstStep[number]:g.firstStep[number+1]]
}

// length is the most ticks, and the most scans, that it can take to settle.
type length struct{ ticks, scans int32 }

func (l length) orLonger(other length) length {
	return length{max(l.ticks, other.ticks), max(l.scans, other.scans)}
}

// endlessWay is a way on which the network never settles: some moves from a state, and then a cycle.
type endlessWay struct {
	from          int32
	leadIn, cycle []move
}

// longestWays returns the longest that any state takes to settle, or else an endless way from the first state that has one.
func (g *quietGraph) longestWays() (length, *endlessWay) {
	w := walk{graph: g, lengths: make([]length, len(g.firstStep)), marks: make([]mark, len(g.firstStep))}
	var worst length
	for number := range int32(len(g.firstStep)) {
		if endless := w.visit(number); endless != nil {
			return length{}, endless
		}
		worst = worst.orLonger(w.lengths[number])
	}
	return worst, nil
}

type mark uint8

const (
	unseen mark = iota
	onPath
	measured
)

// walk is a depth-first search of a quietGraph.
type walk struct {
	graph   *quietGraph
	lengths []length // by state
	marks   []mark   // by state
	path    []int32
	moves   []move // that leave each state of the path
}

func (w *walk) visit(number int32) *endlessWay {
	if w.marks[number] == measured {
		return nil
	}
	if w.marks[number] == onPath {
		at := slices.Index(w.path, number)
		return &endlessWay{from: w.path[0], leadIn: w.moves[:at], cycle: w.moves[at:]}
	}
	w.marks[number] = onPath
	depth := len(w.path)
	for _, step := range w.graph.stepsFrom(number) {
		w.path, w.moves = append(w.path, number), append(w.moves, step.move)
		if endless := w.visit(step.to); endless != nil {
			return endless
		}
		w.path, w.moves = w.path[:depth], w.moves[:depth]
		rest := w.lengths[step.to]
		w.lengths[number] = w.lengths[number].orLonger(length{rest.ticks + 1, rest.scans + int32(step.scans)})
	}
	w.marks[number] = measured
	return nil
}
