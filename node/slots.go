package node

import (
	"slices"
	"time"
)

// This file has how a CP moves messages between Bolt and the data slots.

// Frame is a message that a node floods in a data slot, counted from 0.
type Frame struct {
	Slot int
	Message
}

// Unfilled is a slot that stayed silent, since its message had not come.
type Unfilled struct {
	Task     int
	Instance int64
}

// Write takes an entry that the AP writes to Bolt, and reports whether the queue had room.
func (c *CP) Write(e Entry) bool {
	if c.Scanning || c.Listening && c.Own.Scans() { // it is awake, and so reads what came before
		c.FromAP.drain(func(e Entry) bool {
			c.keep(e.Message)
			return true
		})
	}
	return c.FromAP.put(e, c.firmware.Bolt.Capacity)
}

// readBolt takes the messages that can be read within a round's read window, and forgets those that
// are too old for any task. The window is what absorbs an AP's clock running late.
func (c *CP) readBolt(start time.Duration) {
	mode := c.firmware.Modes[c.Own.Mode]
	from := c.when(start)
	c.FromAP.drain(func(e Entry) bool {
		if e.ReadyAt > from && e.ReadyAt+c.firmware.Bolt.ReadTime(mode.Tasks[e.Task].Sends) > from+mode.Timing.ReadWindow {
			return false
		}
		c.keep(e.Message)
		return true
	})
	c.Waiting = slices.DeleteFunc(c.Waiting, func(m Message) bool {
		reader := c.firmware.wiring[c.Own.Mode][m.Task].successors[0]
		return c.Own.Since+c.Own.Offset+mode.TaskStart(reader, m.Instance) < start
	})
}

// keep has a message wait for its slot, unless that has passed.
func (c *CP) keep(m Message) {
	if slices.ContainsFunc(c.Unfilled, func(u Unfilled) bool { return u.Task == m.Task && u.Instance >= m.Instance }) {
		c.Late++
	} else {
		c.Waiting = append(c.Waiting, m)
	}
}

func (c *CP) fillSlots() []Frame {
	var frames []Frame
	mode := c.firmware.Modes[c.Own.Mode]
	for i, slot := range mode.Slots(c.Own.Index) {
		if mode.Tasks[slot.Task].Node != c.node {
			continue
		}
		instance := mode.Instance(slot, c.Own.Index)
		if at := slices.IndexFunc(c.Waiting, func(m Message) bool { return m.Task == slot.Task && m.Instance == instance }); at >= 0 {
			frames = append(frames, Frame{i, c.Waiting[at]})
			c.Waiting = slices.Delete(c.Waiting, at, at+1)
		} else if !c.Stubborn { // whose slots are not the round's
			c.Unfilled = slices.DeleteFunc(c.Unfilled, func(u Unfilled) bool { return u.Task == slot.Task })
			c.Unfilled = append(c.Unfilled, Unfilled{slot.Task, instance})
		}
	}
	return frames
}

// EndData takes what the round's data slots brought, nil where nothing came. It appends to dst what
// it writes to Bolt: each message that a task here reads, in the gap after its slot.
func (c *CP) EndData(dst []Entry, received []*Message) []Entry {
	f, round := c.firmware, &c.Own
	if c.Expecting { // its clock is early, and has begun the next round already
		round = &c.Before
	}
	if round.Epoch != c.Own.Epoch {
		return dst
	}
	mode := f.Modes[round.Mode]
	at := f.Modes.Start(*round) + mode.Timing.Round()
	for i, slot := range mode.Slots(round.Index) {
		bytes := mode.Tasks[slot.Task].Sends
		if i < len(received) && received[i] != nil && received[i].Task == slot.Task && f.reads(c.Own.Mode, c.node, slot.Task) {
			dst = append(dst, Entry{*received[i], at + mode.Timing.Slot(bytes) + f.Bolt.WriteTime(bytes)})
		}
		at += mode.Timing.SlotCost(bytes)
	}
	return dst
}
