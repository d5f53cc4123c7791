package glossy

import (
	"math"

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

	listenFrom int16 // the first step in which the node can receive
}

// Flood is one flood among one worker's nodes. Reset makes it ready for the next.
type Flood struct {
	air      *Air
	key      draw.Key
	outcomes []Outcome // by local node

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

	strongest []twoLinks // by local receiver; none between steps
	touched   []int32
	frameOf   []int32 // by sender; NoFrame between steps
	rivals    []rival
	jamming   []float64 // milliwatts at each local receiver; nil for none
}

type twoLinks struct{ first, second int32 }

const (
	noLink = math.MaxInt32
	never  = math.MaxInt16
)

// MaxSteps is the longest flood.
const MaxSteps = never - 2

// NewAir prepares floods of so many steps, in which each node sends at most so many times.
func NewAir(medium *Medium, steps, transmissions int, seed int64) *Air {
	a := &Air{
		medium: medium, key: draw.New(seed, draw.Reception), steps: steps, transmissions: transmissions,
		strongest: make([]twoLinks, len(medium.own)),
		touched:   make([]int32, len(medium.own)+1),
		frameOf:   make([]int32, len(medium.outStart)-1),
	}
	for i := range a.strongest {
		a.strongest[i] = twoLinks{noLink, noLink}
	}
	for i := range a.frameOf {
		a.frameOf[i] = NoFrame
	}
	return a
}

// SetMedium changes the links, between floods. The nodes must be the same.
func (a *Air) SetMedium(medium *Medium) { a.medium = medium }

// SetJamming sets the interference at each local receiver in milliwatts, or none if nil.
func (a *Air) SetJamming(milliwatts []float64) { a.jamming = milliwatts }

// NewFlood allocates a flood. Nothing is allocated for it afterwards, unless it has several initiators.
func (a *Air) NewFlood() *Flood {
	n := len(a.medium.own)
	return &Flood{air: a, outcomes: make([]Outcome, n), sending: make([]Transmission, 0, n), initiators: make([]int32, 0, 1)}
}

// Reset begins the flood of a slot, 0 being the beacon's. Only the local nodes that are awake take part.
func (f *Flood) Reset(round int64, slot int, awake []bool) {
	f.key = f.air.key.With(round).With(int64(slot))
	f.sending, f.initiators, f.silent = f.sending[:0], f.initiators[:0], true
	for i := range f.outcomes {
		if awake[i] {
			f.outcomes[i] = Outcome{Frame: NoFrame, Awake: int16(f.air.steps)}
		} else {
			f.outcomes[i] = Outcome{Frame: NoFrame, listenFrom: never}
		}
	}
}

// Initiate makes a local node an initiator, before the first step.
func (f *Flood) Initiate(local int) {
	// It sends every second step whether or not it hears its frame come back, so it need not listen.
	f.outcomes[local] = Outcome{Frame: f.air.medium.own[local], Awake: int16(f.air.steps), listenFrom: never}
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
	touched, mixed := a.mark(all)
	contested := mixed || a.jamming != nil
	if contested {
		for _, t := range all {
			a.frameOf[t.Node] = t.Frame
		}
	}
	frame := int32(NoFrame)
	if len(all) > 0 {
		frame, f.silent = all[0].Frame, false
	}
	f.sending = f.sending[:0]

	key := f.key.With(int64(step))
	for _, r := range touched {
		links := a.strongest[r]
		a.strongest[r] = twoLinks{noLink, noLink}
		node := &f.outcomes[r]
		if int(node.listenFrom) > step {
			continue
		}
		u := key.With(int64(a.medium.own[r])).Uniform()
		got, best := frame, &a.medium.links[links.first]
		switch {
		case contested && (mixed || a.jamming[r] > 0):
			got = a.contest(r, u)
		case u >= best.delivery:
			got = NoFrame
		case links.second != noLink && u >= best.delivery*a.medium.capture.Same(best.level-a.medium.links[links.second].level):
			got = NoFrame
		}
		if got == NoFrame {
			node.Collided = node.Collided || u < best.delivery
			continue
		}
		if node.Frame == NoFrame {
			node.Frame, node.Hops = got, int16(step+1)
		}
		f.send(r, node.Frame, step+1)
	}
	if contested {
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

// send has a local node transmit in a step, if the flood lasts that long.
func (f *Flood) send(local, frame int32, step int) {
	if step >= f.air.steps {
		return
	}
	f.sending = append(f.sending, Transmission{f.air.medium.own[local], frame})
	node := &f.outcomes[local]
	node.Sent++
	node.listenFrom = max(node.listenFrom, int16(step+1))
	if int(node.Sent) == f.air.transmissions {
		node.Awake, node.listenFrom = int16(step+1), never
	}
}

// mark notes the two strongest active links into each local receiver. It returns the receivers that
// have any, and whether different frames are in the air. Its inner loop has no branch to mispredict.
func (a *Air) mark(all []Transmission) (touched []int32, mixed bool) {
	strongest, touched, count := a.strongest, a.touched, 0
	for _, t := range all {
		mixed = mixed || t.Frame != all[0].Frame
		for _, o := range a.medium.from(t.Node) {
			s := &strongest[o.receiver]
			first := s.first
			touched[count] = o.receiver
			if first == noLink {
				count++
			}
			s.first, s.second = min(first, o.link), min(s.second, max(first, o.link))
		}
	}
	return touched[:count], mixed
}
