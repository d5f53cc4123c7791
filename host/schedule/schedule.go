package schedule

import "time"

// Schedule is the rounds and task offsets of one mode. Time counts from the start of the mode,
// which is the start of its first round.
type Schedule struct {
	Problem
	Period time.Duration // the hyperperiod
	// Offsets are when instance 0 of each task starts; instance k starts k periods later. Equal
	// instances along a chain belong together, so an offset may exceed the task's period.
	Offsets []time.Duration
	Rounds  []Round // of one hyperperiod
}

// Round is a beacon slot and the data slots after it.
type Round struct {
	Start, Length time.Duration
	Slots         []Slot
}

// Slot is the flood of one task's message.
type Slot struct {
	Task int
	// Instance is the one carried in the first hyperperiod. If it is negative, the slot stays
	// silent while the pipeline fills.
	Instance int64
}

// RoundStart returns when the round with this index, counted from the start of the mode, begins.
func (s *Schedule) RoundStart(index int64) time.Duration {
	n := int64(len(s.Rounds))
	return time.Duration(index/n)*s.Period + s.Rounds[index%n].Start
}

// LongestGap returns the longest time from the start of one round to that of the next. It is at most the
// BeaconPeriod, and far less where messages need more rounds than that.
func (s *Schedule) LongestGap() (longest time.Duration) {
	for i := range int64(len(s.Rounds)) {
		longest = max(longest, s.RoundStart(i+1)-s.RoundStart(i))
	}
	return longest
}

// Slots returns the data slots of a round. The first round of a mode has none.
func (s *Schedule) Slots(index int64) []Slot {
	if index == 0 {
		return nil
	}
	return s.Rounds[index%int64(len(s.Rounds))].Slots
}

// Instance returns the instance of its message that a slot carries in the round with this index.
func (s *Schedule) Instance(slot Slot, index int64) int64 {
	return slot.Instance + index/int64(len(s.Rounds))*int64(s.Period/s.Tasks[slot.Task].Period)
}

// TaskStart returns when an instance of a task begins.
func (s *Schedule) TaskStart(task int, instance int64) time.Duration {
	return s.Offsets[task] + time.Duration(instance)*s.Tasks[task].Period
}

// Delay returns the time from the start of a chain's first task to the end of its last.
func (s *Schedule) Delay(c Chain) time.Duration {
	last := c.Tasks[len(c.Tasks)-1]
	return s.Offsets[last] + s.Tasks[last].Time - s.Offsets[c.Tasks[0]]
}
