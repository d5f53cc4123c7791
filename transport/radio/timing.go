package radio

import (
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// Timing gives the lengths of slots and rounds for one radio on one network.
//
// A round is the read window, the beacon slot and a gap, then each data slot and its gap.
type Timing struct {
	Profile
	Hops          int // H, the diameter that slots are sized for
	Transmissions int // N, how often each node sends in a flood
	BeaconBytes   int
}

// Steps is the number of relay steps in a flood.
func (t *Timing) Steps() int { return t.Hops + 2*t.Transmissions - 1 }

func (t *Timing) flood(bytes int) time.Duration {
	return time.Duration(t.Steps()) * t.StepTime(bytes)
}

// Slot is the length of a data slot for a payload of this size, without its gap.
func (t *Timing) Slot(bytes int) time.Duration {
	return time.Duration(vtime.CeilDiv(t.flood(bytes)+t.SlotGuard, t.SlotGrain)) * t.SlotGrain
}

// SlotCost is what one more data slot adds to a round.
func (t *Timing) SlotCost(bytes int) time.Duration { return t.Slot(bytes) + t.Gap }

// BeaconEnd is the time from the start of a round to the end of its beacon slot.
func (t *Timing) BeaconEnd() time.Duration {
	return t.ReadWindow + t.BeaconGuard + t.flood(t.BeaconBytes)
}

// Round is the length of a round with data slots for payloads of these sizes.
func (t *Timing) Round(bytes ...int) time.Duration {
	length := t.BeaconEnd() + t.Gap
	for _, b := range bytes {
		length += t.SlotCost(b)
	}
	return length
}

// OnTime is how long a radio is on in a flood that it stays awake in for so many steps.
func (t *Timing) OnTime(steps, bytes int) time.Duration {
	return t.OnPerFlood + time.Duration(steps)*(t.OnPerStep+time.Duration(bytes)*t.ByteTime)
}
