package schedule

import (
	"errors"
	"fmt"
	"time"
)

// Check tests a schedule against every rule of its problem. It shares no code with the search.
func (s *Schedule) Check() error {
	if len(s.Offsets) != len(s.Tasks) || len(s.Rounds) == 0 || s.Rounds[0].Start != 0 || s.Period <= 0 {
		return errors.New("a schedule needs an offset for each task, a period, and a round at time 0")
	}
	if err := errors.Join(s.checkTasks(), s.checkRounds()); err != nil {
		return err
	}
	return errors.Join(s.checkMessages(), s.checkChains())
}

func (s *Schedule) checkTasks() error {
	onNode := map[int][]int{}
	for i, a := range s.Tasks {
		if s.Offsets[i] < 0 || a.Time > a.Period || s.Period%a.Period != 0 {
			return fmt.Errorf("task %s starts before its mode, outlasts its period or does not repeat with the schedule", a.Name)
		}
		for _, j := range onNode[a.Node] {
			// The starts of two periodic tasks differ by their offsets plus any multiple of the
			// greatest common divisor of their periods (Korst et al., PARLE 1991).
			b := s.Tasks[j]
			divisor := a.Period
			for rest := b.Period; rest != 0; {
				divisor, rest = rest, divisor%rest
			}
			after := ((s.Offsets[j]-s.Offsets[i])%divisor + divisor) % divisor
			if after < a.Time || after+b.Time > divisor {
				return fmt.Errorf("tasks %s and %s overlap on their node", b.Name, a.Name)
			}
		}
		onNode[a.Node] = append(onNode[a.Node], i)
	}
	return nil
}

func (s *Schedule) checkRounds() error {
	for i, r := range s.Rounds {
		next := s.Period
		if i+1 < len(s.Rounds) {
			next = s.Rounds[i+1].Start
		}
		var sizes []int
		carried := map[int]bool{}
		for _, slot := range r.Slots {
			if slot.Task < 0 || slot.Task >= len(s.Tasks) || s.Tasks[slot.Task].Sends == 0 || carried[slot.Task] {
				return fmt.Errorf("round %d has a slot for no message, or two for one", i)
			}
			carried[slot.Task] = true
			sizes = append(sizes, s.Tasks[slot.Task].Sends)
		}
		switch {
		case r.Length != s.Timing.Round(sizes...):
			return fmt.Errorf("round %d is given %v but takes %v", i, r.Length, s.Timing.Round(sizes...))
		case s.MaxSlots > 0 && len(r.Slots) > s.MaxSlots:
			return fmt.Errorf("round %d has %d slots, more than %d", i, len(r.Slots), s.MaxSlots)
		case r.Start+r.Length > next:
			return fmt.Errorf("round %d overlaps the next", i)
		case next-r.Start > s.BeaconPeriod:
			return fmt.Errorf("round %d is followed by none for %v", i, next-r.Start)
		}
	}
	return nil
}

func (s *Schedule) checkMessages() error {
	// usable is the latest arrival of each task's result, shifted back to instance 0.
	usable := make([]time.Duration, len(s.Tasks))
	served := make([]map[int64]bool, len(s.Tasks))
	for t, task := range s.Tasks {
		usable[t] = s.Offsets[t] + task.Time
		served[t] = map[int64]bool{}
	}
	for i, r := range s.Rounds {
		for _, slot := range r.Slots {
			task := s.Tasks[slot.Task]
			start := r.Start - time.Duration(slot.Instance)*task.Period
			if start < s.Offsets[slot.Task]+task.Time+s.Margins.Late {
				return fmt.Errorf("round %d starts before the message of %s is ready", i, task.Name)
			}
			usable[slot.Task] = max(usable[slot.Task], start+r.Length+s.Margins.Early)
			count := int64(s.Period / task.Period)
			instance := (slot.Instance%count + count) % count
			if served[slot.Task][instance] {
				return fmt.Errorf("a message of %s is sent twice", task.Name)
			}
			served[slot.Task][instance] = true
		}
	}
	for t, task := range s.Tasks {
		if task.Sends > 0 && len(served[t]) != int(s.Period/task.Period) {
			return fmt.Errorf("a message of %s has no slot", task.Name)
		}
	}
	for _, c := range s.Chains {
		for i, t := range c.Tasks[1:] {
			if from := c.Tasks[i]; s.Offsets[t] < usable[from] {
				return fmt.Errorf("task %s starts before it has the result of %s", s.Tasks[t].Name, s.Tasks[from].Name)
			}
		}
	}
	return nil
}

func (s *Schedule) checkChains() error {
	for _, c := range s.Chains {
		if delay := s.Delay(c); delay > c.Deadline || c.Exact && delay != c.Deadline {
			return fmt.Errorf("%s takes %v against a deadline of %v", c.Name, delay, c.Deadline)
		}
	}
	return nil
}
