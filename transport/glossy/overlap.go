package glossy

import (
	"slices"
	"time"
)

// Timed is a flood at some time, which others may overlap. It has all nodes of the network under their own
// numbers. Its fields are all of its state, so it can be stored.
type Timed struct {
	Round int64
	Slot  int
	// Step k is on the air for AirTime, from Start + k StepTime on.
	Start, StepTime, AirTime time.Duration
	Cutoffs                  []Cutoff

	Outcomes []Outcome
	// Senders has those of each step that has been resolved.
	Senders     [][]int32
	Open, Sends []uint64
	Initiators  []int32
}

// Channel resolves floods that overlap in time, step by step. A step is resolved at its end, when every
// step that overlaps it has begun. To the capture rule, the senders of those are interference.
//
// A flood that overlaps no other has the outcomes that a Flood has.
type Channel struct {
	air     *Air
	jamming []float64

	untold, exposed bitSet
	foreign         []bool
	interference    []float64
}

// NewChannel takes a medium from NewMedium.
func NewChannel(medium *Medium, steps, transmissions int, seed int64) *Channel {
	n := len(medium.nodes)
	return &Channel{
		air:    NewAir(medium, steps, transmissions, seed),
		untold: newBitSet(n), exposed: newBitSet(n), foreign: make([]bool, n), interference: make([]float64, n),
	}
}

// SetMedium changes the links, between steps.
func (c *Channel) SetMedium(medium *Medium) { c.air.SetMedium(medium) }

// SetJamming sets the interference at each node in milliwatts, or none if nil.
func (c *Channel) SetJamming(milliwatts []float64) { c.jamming = milliwatts }

// Begin fills in the first state of a flood whose round, slot and times are set.
func (c *Channel) Begin(t *Timed, awake []bool, initiators []int32) {
	f := c.air.NewFlood()
	f.Reset(t.Round, t.Slot, awake)
	for _, node := range initiators {
		f.Initiate(int(node))
	}
	t.Outcomes, t.Open, t.Sends, t.Initiators = f.outcomes, f.open, f.sends, f.initiators
}

func (t *Timed) stepStart(step int) time.Duration { return t.Start + time.Duration(step)*t.StepTime }

func (c *Channel) done(t *Timed) bool { return len(t.Senders) == c.air.steps }

// End returns when a flood's last step leaves the air.
func (c *Channel) End(t *Timed) time.Duration { return t.stepStart(c.air.steps-1) + t.AirTime }

// Spent reports whether a flood is over, and cannot disturb what is left of some others.
func (c *Channel) Spent(t *Timed, others []*Timed) bool {
	return c.done(t) && !slices.ContainsFunc(others, func(o *Timed) bool { return !c.done(o) && o.stepStart(len(o.Senders)) < c.End(t) })
}

// RunUntil resolves all steps that have ended by now. The floods must include all that have begun, in an
// order that is the same on every worker.
func (c *Channel) RunUntil(now time.Duration, floods []*Timed) {
	for _, t := range floods {
		c.store(t, c.load(t)) // for the cutoffs that are new
	}
	for {
		var next *Timed
		end := now + 1
		for _, t := range floods {
			if at := t.stepStart(len(t.Senders)) + t.AirTime; at < end && !c.done(t) {
				next, end = t, at
			}
		}
		if next == nil {
			return
		}
		c.step(next, floods)
	}
}

// load returns a flood that works on a timed one's memory.
func (c *Channel) load(t *Timed) *Flood {
	return &Flood{
		air: c.air, key: c.air.key.With(t.Round).With(int64(t.Slot)), step: len(t.Senders), cutoffs: t.Cutoffs,
		outcomes: t.Outcomes, open: t.Open, sends: t.Sends, untold: c.untold, initiators: t.Initiators,
		mixed: true, // which is right for any number of frames, and only slower for one
	}
}

func (c *Channel) store(t *Timed, f *Flood) {
	f.applyCutoffs()
	t.Initiators = f.initiators
}

// sendersOf returns those of a step that has been resolved or is the next.
func (t *Timed) sendersOf(step int) []int32 {
	if step < len(t.Senders) {
		return t.Senders[step]
	}
	var nodes []int32
	for w, word := range t.Sends {
		nodes = slices.AppendSeq(nodes, members(w, word))
	}
	return nodes
}

func (c *Channel) step(t *Timed, floods []*Timed) {
	from := t.stepStart(len(t.Senders))
	until := from + t.AirTime
	var foreign []int32
	for _, other := range floods {
		if other == t || other.Start >= until || c.End(other) <= t.Start {
			continue
		}
		t.leaveTo(other)
		last := min(len(other.Senders), c.air.steps-1)
		for step := last; step >= 0 && other.stepStart(step)+other.AirTime > from; step-- {
			if other.stepStart(step) < until {
				foreign = append(foreign, other.sendersOf(step)...)
			}
		}
	}
	c.air.SetJamming(c.interferenceFrom(foreign))

	f := c.load(t)
	t.Senders = append(t.Senders, t.sendersOf(f.step))
	f.mark()
	f.resolve()
	c.store(t, f)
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

// interferenceFrom returns the milliwatts at each node from the jammers and some senders, or nil if there are none.
func (c *Channel) interferenceFrom(senders []int32) []float64 {
	if len(senders) == 0 {
		return c.jamming
	}
	m := c.air.medium
	clear(c.interference)
	copy(c.interference, c.jamming)
	for _, sender := range senders {
		c.foreign[sender] = true
		for i := m.reachStart[sender]; i < m.reachStart[sender+1]; i++ {
			c.exposed[m.reachWord[i]] |= m.reachBits[i]
		}
	}
	for w, word := range c.exposed {
		for receiver := range members(w, word) {
			for _, l := range m.into(receiver) {
				if c.foreign[l.src] {
					c.interference[receiver] += l.level.Milliwatts()
				}
			}
		}
	}
	clear(c.exposed)
	clear(c.foreign)
	return c.interference
}
