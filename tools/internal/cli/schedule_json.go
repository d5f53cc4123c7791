package cli

import (
	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/planner"
)

type scheduleDocument struct {
	Format  string                  `json:"format"`
	Version int                     `json:"version"`
	Modes   map[string]scheduleMode `json:"modes"`
}

type scheduleMode struct {
	Feasible          *bool    `json:"feasible"` // null if unknown
	Verdict           string   `json:"verdict"`
	Reason            string   `json:"reason,omitempty"`
	FewestRounds      int      `json:"fewest_rounds,omitempty"`
	DelayProven       *bool    `json:"delay_proven,omitempty"`
	ShortestIntervalS *float64 `json:"shortest_interval_s"`

	HyperperiodS float64         `json:"hyperperiod_s"`
	Rounds       []scheduleRound `json:"rounds"`
	Tasks        []scheduleTask  `json:"tasks"`
	Chains       []scheduleChain `json:"chains"`
}

type scheduleRound struct {
	StartS  float64        `json:"start_s"`
	LengthS float64        `json:"length_s"`
	Slots   []scheduleSlot `json:"slots"`
}

type scheduleSlot struct {
	Task     string  `json:"task"`
	Node     string  `json:"node"`
	Bytes    int     `json:"bytes"`
	Instance int64   `json:"instance"`
	StartS   float64 `json:"start_s"`
	LengthS  float64 `json:"length_s"`
}

type scheduleTask struct {
	Name        string  `json:"name"`
	Node        string  `json:"node"`
	OffsetS     float64 `json:"offset_s"`      // within its period
	FirstStartS float64 `json:"first_start_s"` // of instance 0, from the start of the mode
	TimeS       float64 `json:"time_s"`
	PeriodS     float64 `json:"period_s"`
}

type scheduleChain struct {
	Name      string   `json:"name"`
	Tasks     []string `json:"tasks"`
	DelayS    float64  `json:"delay_s"`
	DeadlineS float64  `json:"deadline_s"`
}

func newScheduleDocument(setup *planner.Setup) scheduleDocument {
	d := scheduleDocument{Format: "floodloop-schedule", Version: 1, Modes: map[string]scheduleMode{}}
	for _, m := range setup.Modes {
		r := m.Result
		mode := scheduleMode{
			Verdict: r.Verdict.String(), Reason: r.Reason, FewestRounds: r.FewestRounds,
			Rounds: []scheduleRound{}, Tasks: []scheduleTask{}, Chains: []scheduleChain{},
		}
		if r.Verdict != schedule.Unknown {
			mode.Feasible = new(r.Schedule != nil)
		}
		if period := m.Problem.Hyperperiod(); period != vtime.Never {
			mode.HyperperiodS = vtime.Seconds(period)
		}
		if interval := setup.ShortestInterval(m); interval > 0 {
			mode.ShortestIntervalS = new(vtime.Seconds(interval))
		}
		if r.Schedule != nil {
			mode.list(r.Schedule, setup.Plan.Network.Nodes)
			if setup.Scenario.Scheduler.Optimize == "delay" {
				mode.DelayProven = &r.DelayProven
			}
		}
		d.Modes[m.Name] = mode
	}
	return d
}

func (m *scheduleMode) list(s *schedule.Schedule, nodes []string) {
	seconds := vtime.Seconds
	for _, r := range s.Rounds {
		round, at := scheduleRound{seconds(r.Start), seconds(r.Length), []scheduleSlot{}}, r.Start+s.Timing.Round()
		for _, slot := range r.Slots {
			t := s.Tasks[slot.Task]
			round.Slots = append(round.Slots, scheduleSlot{t.Name, nodes[t.Node], t.Sends, slot.Instance, seconds(at), seconds(s.Timing.Slot(t.Sends))})
			at += s.Timing.SlotCost(t.Sends)
		}
		m.Rounds = append(m.Rounds, round)
	}
	for i, t := range s.Tasks {
		m.Tasks = append(m.Tasks, scheduleTask{t.Name, nodes[t.Node], seconds(s.Offsets[i] % t.Period), seconds(s.Offsets[i]), seconds(t.Time), seconds(t.Period)})
	}
	for _, c := range s.Chains {
		chain := scheduleChain{Name: c.Name, DelayS: seconds(s.Delay(c)), DeadlineS: seconds(c.Deadline)}
		for _, t := range c.Tasks {
			chain.Tasks = append(chain.Tasks, s.Tasks[t].Name)
		}
		m.Chains = append(m.Chains, chain)
	}
}
