package glossy

import (
	"math"
	"math/bits"
	"slices"

	"github.com/floodloop/floodloop/internal/draw"
)

// NoFrame is the frame of a node that has received nothing.
const NoFrame = -1

// Transmission is one node sending in one step. A frame goes by the number of its initiator.
type Transmission struct {
	Node, Frame int32
}

// Outcome is what one flood brought one node.
type Outcome struct {
	Frame    int32 // the first frame received, the node's own, or NoFrame
	Hops     int16 // the relay count of that reception: 1 from the initiator itself, 0 for the initiator
	Awake    int16 // steps with the radio on
	Sent     uint8
	Collided bool // a frame that its link alone would have delivered was lost to other senders
}

// Flood is one flood among one worker's nodes. Reset makes it ready for the next.
type Flood struct {
	air      *Air
	key      draw.Key
	outcomes []Outcome // by local node

	// Bit sets of local nodes: those whose radio is on to receive, and those that send in the next step.
	open, busy []uint64
	sending    []Transmission // in the step that comes next
	initiators []int32        // local
	silent     bool
}

// Air is what the floods of one worker share: the medium, the flood's shape and working memory.
// It serves one flood's step at a time.
type Air struct {
	medium               *Medium
	key                  draw.Key
	steps, transmissions int

	active  *[senders]bool // by sender; none between steps
	heard   []uint64       // the local nodes in range of one; none between steps
	frameOf []int32        // by sender, if frames contest; NoFrame between steps
	rivals  []rival
	jamming []float64 // milliwatts at each local receiver; nil for none
}

// MaxSteps is the longest flood.
const MaxSteps = math.MaxInt16 - 2

// NewAir prepares floods of so many steps, in which each node sends at most so many times.
func NewAir(medium *Medium, steps, transmissions int, seed int64) *Air {
	return &Air{
		medium: medium, key: draw.New(seed, draw.Reception), steps: steps, transmissions: transmissions,
		active: new([senders]bool), heard: make([]uint64, (len(medium.own)+63)/64), frameOf: slices.Repeat([]int32{NoFrame}, len(medium.reachStart)-1),
	}
}

// SetMedium changes the links, between floods. The nodes must be the same.
func (a *Air) SetMedium(medium *Medium) { a.medium = medium }

// SetJamming sets the interference at each local receiver in milliwatts, or none if nil.
func (a *Air) SetJamming(milliwatts []float64) { a.jamming = milliwatts }

// NewFlood allocates a flood. Nothing is allocated for it afterwards, unless it has several initiators.
func (a *Air) NewFlood() *Flood {
	n := len(a.medium.own)
	return &Flood{
		air: a, outcomes: make([]Outcome, n), open: make([]uint64, len(a.heard)), busy: make([]uint64, len(a.heard)),
		sending: make([]Transmission, 0, n), initiators: make([]int32, 0, 1),
	}
}

// Reset begins the flood of a slot, 0 being the beacon's. Only the local nodes that are awake take part.
func (f *Flood) Reset(round int64, slot int, awake []bool) {
	f.key = f.air.key.With(round).With(int64(slot))
	f.sending, f.initiators, f.silent = f.sending[:0], f.initiators[:0], true
	clear(f.busy)
	for w := range f.open {
		open, outcomes := uint64(0), f.outcomes[64*w:min(64*w+64, len(f.outcomes))]
		for i, on := range awake[64*w:][:len(outcomes)] {
			if outcomes[i] = (Outcome{Frame: NoFrame}); on {
				outcomes[i].Awake = int16(f.air.steps)
				open |= 1 << (i & 63)
			}
		}
		f.open[w] = open
	}
}

// Initiate makes a local node an initiator, before the first step.
func (f *Flood) Initiate(local int) {
	// It sends every second step whether or not it hears its frame come back, so it need not listen.
	f.outcomes[local] = Outcome{Frame: f.air.medium.own[local], Awake: int16(f.air.steps)}
	f.open[local/64] &^= 1 << (local % 64)
	f.initiators = append(f.initiators, int32(local))
	f.send(int32(local), f.outcomes[local].Frame, 0)
}

// Sending returns the local nodes' transmissions in the next step. Step overwrites it.
func (f *Flood) Sending() []Transmission { return f.sending }

// Outcomes returns the state of each local node, which is final after the last step.
func (f *Flood) Outcomes() []Outcome { return f.outcomes }

// Step resolves one step for the local receivers, given the transmissions of the whole network in
// any order. It reports whether the flood can go on.
func (f *Flood) Step(step int, all []Transmission) bool {
	a := f.air
	// The caller may pass Sending itself, so all must be read before the next step's is written.
	frame, mixed := a.mark(all)
	contested := mixed || a.jamming != nil
	if f.silent = f.silent && len(all) == 0; contested {
		for _, t := range all {
			a.frameOf[t.Node] = t.Frame
		}
	}
	f.sending = f.sending[:0]
	key := f.key.With(int64(step))
	for w, heard := range a.heard {
		listeners := heard & f.open[w] &^ f.busy[w]
		if a.heard[w], f.busy[w] = 0, 0; listeners != 0 {
			f.receive(step, key, frame, mixed, w, listeners)
		}
	}
	if clear(a.active[:len(a.frameOf)]); contested {
		for i := range a.frameOf {
			a.frameOf[i] = NoFrame
		}
	}

	repeats := step+1 < 2*a.transmissions-1
	if repeats && step%2 == 1 {
		for _, r := range f.initiators {
			f.send(r, f.outcomes[r].Frame, step+1)
		}
	}
	return step+1 < a.steps && (frame != NoFrame || repeats && !f.silent)
}

// Alone runs a whole flood from one initiator, where a single worker has all the nodes.
func (f *Flood) Alone(initiator int) []Outcome {
	f.Initiate(initiator)
	for step := 0; f.Step(step, f.sending); {
		step++
	}
	return f.outcomes
}

// receive resolves a step for the listeners of one word, each of which has a sender in range.
func (f *Flood) receive(step int, key draw.Key, frame int32, mixed bool, word int, listeners uint64) {
	a, m := f.air, f.air.medium
	active, busy := a.active, uint64(0)
	for ; listeners != 0; listeners &= listeners - 1 {
		bit := bits.TrailingZeros64(listeners)
		r := int32(64*word + bit)
		lot, first, node := key.With(int64(m.own[r])), m.inStart[r], &f.outcomes[r]
		strongest := firstActive(m.briefs[first:m.inStart[r+1]], active)
		first += int32(strongest)
		// The top bits of a draw's key are the stretch that it falls into.
		got, sure, stretch := frame, uint64(m.briefs[first]>>senderBits), uint64(lot)/(1<<64/oddsScale)
		switch {
		case mixed || a.jamming != nil && a.jamming[r] > 0:
			got = a.contest(r, lot.Uniform())
		case stretch < sure:
		case float64(stretch) > float64(sure+1)*m.doubt:
			continue
		case !a.survives(r, first, lot.Uniform()):
			got = NoFrame
		}
		if got == NoFrame {
			node.Collided = node.Collided || lot.Uniform() < m.links[first].delivery
			continue
		}
		if node.Frame == NoFrame {
			node.Frame, node.Hops = got, int16(step+1)
		}
		f.send(r, node.Frame, step+1)
		busy |= 1 << (bit & 63)
	}
	f.busy[word] = busy
}

// firstActive returns the first of some links whose sender sends, or their number.
func firstActive(briefs []brief, active *[senders]bool) int {
	i := 0
	for rest := briefs; len(rest) >= 4; rest, i = rest[4:], i+4 {
		if active[rest[0]%senders] || active[rest[1]%senders] || active[rest[2]%senders] || active[rest[3]%senders] {
			break
		}
	}
	for i < len(briefs) && !active[briefs[i]%senders] {
		i++
	}
	return i
}

// survives reports whether a receiver's strongest link delivers for the draw u, with the next sender beside it.
func (a *Air) survives(receiver, strongest int32, u float64) bool {
	m := a.medium
	best, weaker := &m.links[strongest], m.briefs[strongest+1:m.inStart[receiver+1]]
	if u >= best.delivery {
		return false
	}
	next := firstActive(weaker, a.active)
	return next == len(weaker) || u < best.delivery*m.capture.Same(best.level-m.links[int(strongest)+1+next].level)
}

// send has a local node transmit in a step, if the flood lasts that long.
func (f *Flood) send(local, frame int32, step int) {
	if step >= f.air.steps {
		return
	}
	f.sending = append(f.sending, Transmission{f.air.medium.own[local], frame})
	node := &f.outcomes[local]
	if node.Sent++; int(node.Sent) == f.air.transmissions {
		node.Awake = int16(step + 1)
		f.open[local>>6] &^= 1 << (local & 63)
	}
}

// mark notes who sends and who is in range. It returns a frame that is in the air, and whether there are others.
func (a *Air) mark(all []Transmission) (frame int32, mixed bool) {
	if len(all) == 0 {
		return NoFrame, false
	}
	m, heard, differences := a.medium, a.heard, int32(0)
	for _, t := range all {
		a.active[t.Node%senders], differences = true, differences|(t.Frame^all[0].Frame)
		from, to := m.reachStart[t.Node], m.reachStart[t.Node+1]
		bits := m.reachBits[from:to]
		for i, word := range m.reachWord[from:to] {
			heard[word] |= bits[i]
		}
	}
	return all[0].Frame, differences != 0
}
