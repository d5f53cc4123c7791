package schedule

import (
	"fmt"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// overlap returns a chain's tasks that send, and the number of periods over which instances of the chain
// can overlap: the first message of instance k + periods must travel after the last message of instance k.
func (p *Problem) overlap(c Chain) (senders []int, periods int) {
	window := c.Deadline
	var tail time.Duration // the time of the tasks after the last message
	for i, t := range c.Tasks {
		if len(senders) == 0 {
			window -= p.Tasks[t].Time
		} else {
			tail += p.Tasks[t].Time
		}
		if p.Tasks[t].Sends > 0 && i+1 < len(c.Tasks) {
			senders = append(senders, t)
			tail = 0
		}
	}
	return senders, int(max(1, vtime.CeilDiv(window-tail, p.Tasks[c.Tasks[0]].Period)))
}

// demand returns the number of messages in the time h, and the time that their slots take.
func (p *Problem) demand(h time.Duration) (messages int, airtime time.Duration) {
	for _, t := range p.senders() {
		count := h / p.Tasks[t].Period
		messages += int(count)
		airtime += count * p.Timing.SlotCost(p.Tasks[t].Sends)
	}
	return messages, airtime
}

// fewestRounds is a lower bound on the rounds in the time h.
func (p *Problem) fewestRounds(h time.Duration) int {
	fewest := int(vtime.CeilDiv(h, p.BeaconPeriod))
	if p.MaxSlots > 0 {
		messages, _ := p.demand(h)
		fewest = max(fewest, (messages+p.MaxSlots-1)/p.MaxSlots)
	}
	for _, c := range p.Chains {
		// A chain with k messages needs k different rounds within each span in which its instances overlap.
		if senders, periods := p.overlap(c); len(senders) > 0 {
			instances := int(h / p.Tasks[c.Tasks[0]].Period)
			fewest = max(fewest, instances, (instances*len(senders)+periods-1)/periods)
		}
	}
	return fewest
}

// mostRounds bounds the rounds of a best schedule from above. Each message may have its own round,
// and the gaps between those need fewer than h / BeaconPeriod empty ones.
func (p *Problem) mostRounds(h time.Duration) int {
	messages, airtime := p.demand(h)
	useful := max(1, messages) + int(vtime.CeilDiv(h, p.BeaconPeriod)) - 1
	return min(useful, int(vtime.FloorDiv(h-airtime, p.Timing.Round())))
}

// quickInfeasibility tests necessary conditions that need no search. It returns the first that fails as
// a message for the user, or "" if all hold.
func (p *Problem) quickInfeasibility(h time.Duration) string {
	text := vtime.Text
	for _, t := range p.Tasks {
		if t.Time > t.Period {
			return fmt.Sprintf("task %q takes %s, and its period is %s", t.Name, text(t.Time), text(t.Period))
		}
	}
	if empty := p.Timing.Round(); empty > p.BeaconPeriod {
		return fmt.Sprintf("a round with only its beacon takes %s, and the beacon period is %s", text(empty), text(p.BeaconPeriod))
	}
	if rounds := p.fewestRounds(h); rounds > p.mostRounds(h) {
		_, airtime := p.demand(h)
		airtime += time.Duration(rounds) * p.Timing.Round()
		// If the messages repeat sooner than the hyperperiod, the figures for that shorter time are easier to read.
		if short := p.messagePeriod(); rounds == int(h/short) {
			return fmt.Sprintf("the messages need a %s round, the interval is %s", text(airtime/(h/short)), text(short))
		}
		return fmt.Sprintf("the messages need at least %d rounds and %s in every %s", rounds, text(airtime), text(h))
	}
	for _, t := range p.senders() {
		if round := p.Timing.Round(p.Tasks[t].Sends); round > p.BeaconPeriod {
			return fmt.Sprintf("a round with the message of %q takes %s, and the beacon period is %s",
				p.Tasks[t].Name, text(round), text(p.BeaconPeriod))
		}
	}
	for _, c := range p.Chains {
		delay := p.Tasks[c.Tasks[len(c.Tasks)-1]].Time
		for _, t := range c.Tasks[:len(c.Tasks)-1] {
			delay += p.minSuccessorGap(t)
		}
		if delay > c.Deadline {
			return fmt.Sprintf("the tasks and rounds of %q take at least %s, and its deadline is %s", c.Name, text(delay), text(c.Deadline))
		}
	}
	return p.overload(h)
}

// overload returns a message if the tasks of some processor cannot fit on it, or else "".
func (p *Problem) overload(h time.Duration) string {
	busy := map[int]time.Duration{}
	for _, t := range p.Tasks {
		busy[t.Node] += t.Time * (h / t.Period)
		if busy[t.Node] > h {
			return fmt.Sprintf("task %q and those before it need %s of their processor in every %s",
				t.Name, vtime.Text(busy[t.Node]), vtime.Text(h))
		}
	}
	for _, pair := range p.sharedNodes() {
		a, b := p.Tasks[pair[0]], p.Tasks[pair[1]]
		if divisor := vtime.GCD(a.Period, b.Period); a.Time+b.Time > divisor {
			return fmt.Sprintf("tasks %q and %q share a processor and take %s together, "+
				"but periods of %s and %s bring them within %s of each other",
				a.Name, b.Name, vtime.Text(a.Time+b.Time), vtime.Text(a.Period), vtime.Text(b.Period), vtime.Text(divisor))
		}
	}
	return ""
}
