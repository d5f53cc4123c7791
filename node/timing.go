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
}

// ChainTally counts the instances of one chain.
type ChainTally struct {
	Mode, Chain int
	Instances   int64 // times that its last task ran
	Completed   int64 // of those, with every message on the way received
	MaxDelay    time.Duration
}

// timeUpdate measures an actuation against the one before it.
func (a *AP) timeUpdate(now time.Duration, t *TaskState) {
	task := a.firmware.Modes[a.Mode].Tasks[t.Task]
	if t.ActuatedAt != 0 {
		a.UpdateJitter = max(a.UpdateJitter, (now - t.ActuatedAt - task.Period).Abs())
	}
	t.ActuatedAt = now
	if a.job(t).Kind == Local {
		a.DelayJitter = max(a.DelayJitter, (now - t.StartedAt - task.Time).Abs())
	}
}

// timeChains measures the chains that end with the running task.
func (a *AP) timeChains(t *TaskState) {
	for _, l := range a.firmware.wiring[a.Mode][t.Task].legs {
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
			a.DelayJitter = max(a.DelayJitter, (delay - chain.Deadline).Abs())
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
