package node

import (
	"slices"
	"time"
)

// APTally is what an AP's timestamps show.
type APTally struct {
	UpdateJitter time.Duration // the most by which the time between two actuations was off T_U
	DelayJitter  time.Duration // the most by which the time from sample to actuation was off T_D
	Chains       []ChainTally  // those that end here

	Late      int64 // messages that arrived after the task that reads them had begun
	Fallbacks int64 // times that a plant's node took its plant over

	Updates, Delays Histogram // of those errors, with their signs
}

// Histogram counts errors of timing in bins of Clocks.JitterBin, with zero at the start of the
// middle one. The outermost bins also take all beyond them.
type Histogram [64]int64

// JitterBin is 2 µs for the paper's clocks, so that a histogram reaches a little past their bound.
func (c Clocks) JitterBin() time.Duration {
	return max(c.JitterBound(100*time.Millisecond).Round(time.Microsecond)/25, 1)
}

func (a *AP) noteJitter(largest *time.Duration, h *Histogram, off time.Duration) {
	*largest = max(*largest, off, -off)
	// Without a sign there is no branch, which jitter would have mispredicted half the time.
	bin, bins := a.firmware.jitterBin, time.Duration(len(h))
	fromLowest := min(max(off+bins/2*bin, 0), (bins-1)*bin)
	h[fromLowest/bin]++
}

// ChainTally counts the instances of one chain.
type ChainTally struct {
	Mode, Chain int
	Instances   int64 // times that its last task ran
	Completed   int64 // of those, with every message on the way received
	MaxDelay    time.Duration
}

// timeUpdate measures an actuation against the one before it.
func (a *AP) timeUpdate(now time.Duration, t *TaskState, setup *taskSetup) {
	if t.ActuatedAt != 0 {
		a.noteJitter(&a.UpdateJitter, &a.Updates, now-t.ActuatedAt-setup.period)
	}
	t.ActuatedAt = now
	if setup.kind == Local {
		a.noteJitter(&a.DelayJitter, &a.Delays, now-t.StartedAt-setup.time)
	}
}

// timeChains measures the chains that end with the running task.
func (a *AP) timeChains(t *TaskState) {
	for _, l := range a.wiring(t).chains {
		if !l.last {
			continue
		}
		tally := a.chainTally(l.chain)
		tally.Instances++
		i := slices.IndexFunc(t.Stamps, func(s Stamp) bool { return s.Chain == l.chain })
		if i < 0 {
			continue
		}
		delay := a.EndsAt - t.Stamps[i].At
		tally.Completed++
		tally.MaxDelay = max(tally.MaxDelay, delay)
		if chain := a.firmware.Modes[a.Mode].Chains[l.chain]; chain.Exact {
			a.noteJitter(&a.DelayJitter, &a.Delays, delay-chain.Deadline)
		}
	}
}

func (a *AP) chainTally(chain int) *ChainTally {
	i := slices.IndexFunc(a.Chains, func(c ChainTally) bool { return c.Mode == a.Mode && c.Chain == chain })
	if i < 0 {
		i, a.Chains = len(a.Chains), append(a.Chains, ChainTally{Mode: a.Mode, Chain: chain})
	}
	return &a.Chains[i]
}
