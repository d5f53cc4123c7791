package node

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/draw"
)

// CP is a communication processor.
type CP struct {
	CPState
	firmware *Firmware
	node     int
	drift    float64
	errorKey draw.Key
}

// CPState is all of a CP that changes.
type CPState struct {
	host.Follower
	FromAP  Queue
	Waiting []Message // read from Bolt, until their slots come
	Down    bool
	// Stubborn is a fault: the node keeps its mode whatever it hears, and takes part all the same.
	Stubborn bool
	CPTally
}

// CPTally sums up a CP's work.
type CPTally struct {
	BeaconTime time.Duration // radio on for beacons, and for listening that has ended
	OnTime     int64         // mode changes made by its own count
	Hash       uint64        // of its SYNC edges and mode changes
}

// Frame is a message that a node floods in a data slot, counted from 0.
type Frame struct {
	Slot int
	Message
}

// NewCP returns a CP that is in step with the network. The host's CP is the reference for all
// clocks, so its own does not drift.
func NewCP(f *Firmware, node int, isHost bool) *CP {
	c := &CP{
		CPState:  CPState{Follower: host.NewFollower(f.start)},
		firmware: f, node: node,
		errorKey: draw.New(f.seed, draw.ReferenceError).With(int64(node)),
	}
	if !isHost {
		c.drift = f.Clocks.drift(f.seed, node, cpClock)
	}
	return c
}

// Write takes an entry that the AP writes to Bolt, and reports whether the queue had room.
func (c *CP) Write(e Entry) bool { return c.FromAP.put(e, c.firmware.Bolt.Capacity) }

// SetPower switches the node off, which wipes its memory, or on.
func (c *CP) SetPower(now time.Duration, on bool) {
	c.BeaconTime, c.Down = c.RadioOn(now), !on
	c.Follower = host.Booted(now)
	c.Listening = on
	c.flush(now)
}

// SetStubborn begins or ends the fault. A node that turns stubborn forgets any request that it heard.
func (c *CP) SetStubborn(stubborn bool) {
	c.Stubborn = stubborn
	if stubborn && c.Own.Countdown > 0 {
		c.Own.Countdown = 0
		c.Coming = c.firmware.Modes.After(c.Own)
	}
}

// BeginRound meets a round that the network begins now. If the node changes mode, the AP must restart.
func (c *CP) BeginRound(now time.Duration) host.Waking {
	waking := c.Begin(c.firmware.Modes, now, c.firmware.ListenAfter)
	timing := &c.firmware.Modes[c.Own.Mode].Timing
	c.BeaconTime += time.Duration(waking.InVain) * timing.OnTime(timing.Steps(), timing.BeaconBytes)
	if waking.Changed {
		c.OnTime++
		c.flush(now)
	}
	waking.Awake = waking.Awake || c.Stubborn && !c.Down
	return waking
}

func (c *CP) flush(now time.Duration) {
	c.FromAP, c.Waiting = nil, nil
	c.Hash = uint64(draw.Key(c.Hash).With(int64(now)).With(int64(c.Own.Mode)))
}

// BeaconSlot is what a round's beacon slot brought a node.
type BeaconSlot struct {
	Awake   bool
	Beacon  *host.Beacon // nil if it heard none
	Hops    int
	RadioOn time.Duration
}

// Turn is what a CP does after a beacon slot.
type Turn struct {
	Sync      Sync // asserted if the beacon was heard
	Rejoined  bool // it found the network in another mode, and the AP must restart
	TakesPart bool
	Frames    []Frame
}

// EndBeacon takes in the beacon slot that ends now.
func (c *CP) EndBeacon(now time.Duration, slot BeaconSlot) Turn {
	var turn Turn
	timing := &c.firmware.Modes[c.Own.Mode].Timing
	start := now - timing.BeaconEnd()
	if !c.Listening {
		c.BeaconTime += slot.RadioOn
	}
	if slot.Beacon != nil {
		if c.Listening {
			c.BeaconTime += now - c.Since
		}
		turn.TakesPart = c.hear(*slot.Beacon)
		if !turn.TakesPart {
			turn.Rejoined = true
			c.flush(now)
		}
		reference := Sync{start, start + c.firmware.Clocks.referenceError(c.errorKey.With(slot.Beacon.Round), slot.Hops)}
		turn.Sync = Sync{now, reference.at(now, c.drift)}
		c.Hash = uint64(draw.Key(c.Hash).With(int64(turn.Sync.Actual)))
	} else if slot.Awake {
		c.Miss(now, c.firmware.ListenAfter)
	}
	if len(c.FromAP)+len(c.Waiting) > 0 {
		c.readBolt(start, start+timing.ReadWindow)
		if turn.TakesPart {
			turn.Frames = c.fillSlots()
		}
	}
	return turn
}

func (c *CP) hear(b host.Beacon) (takesPart bool) {
	if c.Stubborn {
		b.Countdown = 0
		if !c.Lost && !c.Matches(b) {
			b = c.Own
		}
	}
	return c.Hear(c.firmware.Modes, b)
}

// readBolt takes the messages that can be read within a round's read window, and forgets those that
// are too old for any task. The window is what absorbs an AP's clock running late.
func (c *CP) readBolt(start, windowEnd time.Duration) {
	mode := c.firmware.Modes[c.Own.Mode]
	c.FromAP.drain(func(e Entry) bool {
		if e.ReadyAt > start && e.ReadyAt+c.firmware.Bolt.ReadTime(mode.Tasks[e.Task].Sends) > windowEnd {
			return false
		}
		c.Waiting = append(c.Waiting, e.Message)
		return true
	})
	c.Waiting = slices.DeleteFunc(c.Waiting, func(m Message) bool {
		reader := c.firmware.wiring[c.Own.Mode][m.Task].successors[0]
		return c.Own.Since+mode.TaskStart(reader, m.Instance) < start
	})
}

func (c *CP) fillSlots() []Frame {
	var frames []Frame
	mode := c.firmware.Modes[c.Own.Mode]
	for i, slot := range mode.Slots(c.Own.Index) {
		at := slices.IndexFunc(c.Waiting, func(m Message) bool {
			return m.Task == slot.Task && m.Instance == mode.Instance(slot, c.Own.Index)
		})
		if at >= 0 {
			frames = append(frames, Frame{i, c.Waiting[at]})
			c.Waiting = slices.Delete(c.Waiting, at, at+1)
		}
	}
	return frames
}

// EndData takes what the round's data slots brought, nil where nothing came. It appends to dst what
// it writes to Bolt: each message that a task here reads, in the gap after its slot.
func (c *CP) EndData(dst []Entry, received []*Message) []Entry {
	f, mode := c.firmware, c.firmware.Modes[c.Own.Mode]
	at := f.Modes.Start(c.Own) + mode.Timing.Round()
	for i, slot := range mode.Slots(c.Own.Index) {
		bytes := mode.Tasks[slot.Task].Sends
		if i < len(received) && received[i] != nil && received[i].Task == slot.Task && f.reads(c.Own.Mode, c.node, slot.Task) {
			dst = append(dst, Entry{*received[i], at + mode.Timing.Slot(bytes) + f.Bolt.WriteTime(bytes)})
		}
		at += mode.Timing.SlotCost(bytes)
	}
	return dst
}

// RadioOn returns how long the radio has been on outside data slots.
func (c *CP) RadioOn(now time.Duration) time.Duration {
	if c.Listening {
		return c.BeaconTime + max(0, now-c.Since)
	}
	return c.BeaconTime
}
