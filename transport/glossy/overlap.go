package glossy

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// Timed is a flood at some time, which others may overlap. Nodes go by their local numbers in its cell's medium.
// Its fields are all of its state, so it can be stored.
type Timed struct {
	Round int64
	Slot  int
	// Step k is on the air for AirTime, from Start + k StepTime on.
	Start, StepTime, AirTime time.Duration
	Steps                    int
	Cutoffs                  []Cutoff

	Outcomes []Outcome
	// Senders has those of each step that has been resolved.
	Senders     [][]int32
	Open, Sends []uint64
	Initiators  []int32
	Frame       int32
	Mixed       bool
}

// Cell is the air of one bus. Only its own nodes relay its floods.
type Cell struct {
	air     *Air
	jamming []float64
	flood   Flood // works on a timed flood's memory
}

// NewCell takes a medium that has all of the bus's nodes as its own.
func NewCell(medium *Medium, steps, transmissions int, seed int64) *Cell {
	c := &Cell{air: NewAir(medium, steps, transmissions, seed)}
	c.flood = Flood{air: c.air, untold: newBitSet(len(medium.nodes))}
	return c
}

// SetMedium changes the links, between steps.
func (c *Cell) SetMedium(medium *Medium) { c.air.SetMedium(medium) }

// SetJamming sets the interference at each node of the network in milliwatts, or none if nil.
func (c *Cell) SetJamming(milliwatts []float64) { c.jamming = milliwatts }

// Nodes returns the cell's nodes by their local numbers.
func (c *Cell) Nodes() []int32 { return c.air.medium.nodes }

// Local returns a node's local number, or −1 if it is in another cell.
func (c *Cell) Local(node int32) int32 { return c.air.medium.local[node] }

// Begin fills in the first state of a flood whose round, slot and times are set.
func (c *Cell) Begin(t *Timed, awake []bool, initiators []int32) {
	f := c.air.NewFlood()
	f.Reset(t.Round, t.Slot, awake)
	for _, local := range initiators {
		f.Initiate(int(local))
	}
	t.Steps, t.Senders = c.air.steps, make([][]int32, 0, c.air.steps)
	t.Outcomes, t.Open, t.Sends, t.Initiators, t.Frame, t.Mixed = f.outcomes, f.open, f.sends, f.initiators, f.frame, f.mixed
}

// load returns a flood that works on a timed one's memory, until the next call.
func (c *Cell) load(t *Timed) *Flood {
	f := &c.flood
	f.key, f.step, f.cutoffs = c.air.key.With(t.Round).With(int64(t.Slot)), len(t.Senders), t.Cutoffs
	f.outcomes, f.open, f.sends, f.initiators, f.frame, f.mixed = t.Outcomes, t.Open, t.Sends, t.Initiators, t.Frame, t.Mixed
	return f
}

func (t *Timed) store(f *Flood) {
	f.applyCutoffs()
	t.Initiators = f.initiators
}

func (t *Timed) stepStart(step int) time.Duration { return t.Start + time.Duration(step)*t.StepTime }

func (t *Timed) done() bool { return len(t.Senders) == t.Steps }

// End returns when the flood's last step ends, and its nodes' radios are free for another.
func (t *Timed) End() time.Duration { return t.stepStart(t.Steps) }

// appendSenders appends those of a step that has been resolved or is the next.
func (t *Timed) appendSenders(nodes []int32, step int) []int32 {
	if step < len(t.Senders) {
		return append(nodes, t.Senders[step]...)
	}
	for w, word := range t.Sends {
		for node := range members(w, word) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// leaveTo takes the nodes out of a flood that have found another's frame first. A radio follows one flood at a time.
func (t *Timed) leaveTo(other *Timed) {
	for w, word := range t.Open {
		for node := range members(w, word) {
			if t.Outcomes[node].Frame == NoFrame && other.Outcomes[node].Frame != NoFrame {
				bitSet(t.Open).remove(node)
			}
		}
	}
}

// Channel resolves the floods of cells that share a frequency, step by step. A step is resolved at its end, when every
// step that overlaps it has begun. To the capture rule, the senders of those are interference.
//
// A flood that overlaps no other has the outcomes that a Flood has.
type Channel struct {
	cells []*Cell
	paths [][]paths // by the receivers' cell

	// Working memory.
	interference []float64 // by node
	senders      []int32
	running      []running
}

// paths is the links from one cell into another, or into itself.
type paths struct {
	from     int
	bySender [][]path
}

type path struct {
	receiver   int32 // a node of the network
	milliwatts float64
}

// running is a flood that has steps left, and when the next of those ends.
type running struct {
	*Timed
	cell int
	due  time.Duration
}

// NewChannel takes cells that have no node in common, and the links among all their nodes.
func NewChannel(cells []*Cell, network *topology.Network) *Channel {
	c := &Channel{cells: cells, interference: make([]float64, len(network.Nodes))}
	c.SetLinks(network)
	return c
}

// SetLinks changes the links by which floods disturb each other, between steps.
func (c *Channel) SetLinks(network *topology.Network) {
	cellOf := slices.Repeat([]int{-1}, len(network.Nodes))
	for i, cell := range c.cells {
		for _, node := range cell.Nodes() {
			cellOf[node] = i
		}
	}
	c.paths = make([][]paths, len(c.cells))
	for _, l := range network.Links {
		from, to := cellOf[l.Src], cellOf[l.Dst]
		if from < 0 || to < 0 {
			continue
		}
		at, known := slices.BinarySearchFunc(c.paths[to], from, func(p paths, from int) int { return p.from - from })
		if !known {
			c.paths[to] = slices.Insert(c.paths[to], at, paths{from, make([][]path, len(c.cells[from].Nodes()))})
		}
		list := &c.paths[to][at].bySender[c.cells[from].Local(l.Src)]
		*list = append(*list, path{l.Dst, radio.LevelOf(l.RSSI).Milliwatts()})
	}
}

// RunUntil resolves all steps that have ended by now. It takes the floods of each cell, which must include all that
// have begun and are not Spent, in an order that is the same on every worker.
func (c *Channel) RunUntil(now time.Duration, floods [][]*Timed) {
	c.running = c.running[:0]
	for cell := range floods {
		for _, t := range floods[cell] {
			if t.done() {
				continue
			}
			t.store(c.cells[cell].load(t)) // for the cutoffs that are new
			if due := t.stepStart(len(t.Senders)) + t.AirTime; due <= now {
				c.running = append(c.running, running{t, cell, due})
			}
		}
	}
	for len(c.running) > 0 {
		due := now
		for i := range c.running {
			due = min(due, c.running[i].due)
		}
		// Steps that end together cannot depend on each other's outcomes, except in one cell. There the order is that of the list.
		for i := range c.running {
			if r := &c.running[i]; r.due == due {
				c.step(r.Timed, r.cell, floods)
				r.due += r.StepTime
			}
		}
		c.running = slices.DeleteFunc(c.running, func(r running) bool { return r.due > now || r.done() })
	}
}

// Spent reports whether a flood is over, and cannot disturb what is left of some others.
func Spent(t *Timed, others [][]*Timed) bool {
	overlaps := func(other *Timed) bool { return !other.done() && other.stepStart(len(other.Senders)) < t.End() }
	return t.done() && !slices.ContainsFunc(others, func(floods []*Timed) bool { return slices.ContainsFunc(floods, overlaps) })
}

func (c *Channel) step(t *Timed, in int, floods [][]*Timed) {
	cell := c.cells[in]
	from := t.stepStart(len(t.Senders))
	for _, other := range floods[in] {
		if other != t && other.Start < from+t.AirTime && other.End() > t.Start {
			t.leaveTo(other)
		}
	}
	c.senders = t.appendSenders(c.senders[:0], len(t.Senders))
	var senders []int32
	if len(c.senders) > 0 {
		senders = slices.Clone(c.senders)
		cell.air.SetJamming(c.interferenceIn(in, t, floods))
	}
	f := cell.load(t)
	t.Senders = append(t.Senders, senders)
	f.mark()
	f.resolve()
	t.store(f)
}

// interferenceIn returns the milliwatts at a cell's nodes during a flood's next step, or nil if there are none.
// They come from jammers, and from the senders of all steps of other floods that overlap it.
func (c *Channel) interferenceIn(in int, t *Timed, floods [][]*Timed) []float64 {
	cell := c.cells[in]
	from := t.stepStart(len(t.Senders))
	until := from + t.AirTime
	for _, node := range cell.Nodes() {
		c.interference[node] = 0
		if cell.jamming != nil {
			c.interference[node] = cell.jamming[node]
		}
	}
	disturbed := false
	for _, paths := range c.paths[in] {
		c.senders = c.senders[:0]
		for _, other := range floods[paths.from] {
			if other == t {
				continue
			}
			for step := min(len(other.Senders), other.Steps-1); step >= 0 && other.stepStart(step)+other.AirTime > from; step-- {
				if other.stepStart(step) < until {
					c.senders = other.appendSenders(c.senders, step)
				}
			}
		}
		// A node sends in at most every second step, and a long frame may overlap several of those. It still has one power.
		slices.Sort(c.senders)
		for _, sender := range slices.Compact(c.senders) {
			for _, p := range paths.bySender[sender] {
				c.interference[p.receiver] += p.milliwatts
				disturbed = true
			}
		}
	}
	if !disturbed {
		return cell.jamming
	}
	return c.interference
}
