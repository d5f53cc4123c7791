package inspect

import (
	"cmp"
	"math"
	"strings"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/planner"
)

// Schedules has the schedule of each mode.
type Schedules struct {
	Format  string                   `json:"format"`
	Version int                      `json:"version"`
	Modes   map[string]ScheduledMode `json:"modes"`
	// With Buses, each of Modes is that of the bus that has no schedule for it, or else needs the longest interval.
	Buses map[string]ScheduledBus `json:"buses,omitempty"`
}

// ScheduledBus has the schedules of one bus.
type ScheduledBus struct {
	Modes map[string]ScheduledMode `json:"modes"`
}

// ScheduledMode is one mode's schedule, or why it has none.
type ScheduledMode struct {
	Feasible          *bool    `json:"feasible"` // null if unknown
	Verdict           string   `json:"verdict"`
	Reason            string   `json:"reason,omitempty"`
	FewestRounds      int      `json:"fewest_rounds,omitempty"`
	DelayProven       *bool    `json:"delay_proven,omitempty"`
	ShortestIntervalS *float64 `json:"shortest_interval_s"`

	HyperperiodS float64 `json:"hyperperiod_s"`
	Rounds       []Round `json:"rounds"`
	Tasks        []Task  `json:"tasks"`
	Chains       []Chain `json:"chains"`
}

// Round is a beacon and the data slots after it.
type Round struct {
	StartS  float64 `json:"start_s"`
	LengthS float64 `json:"length_s"`
	Slots   []Slot  `json:"slots"`
}

// Slot is the flood of one message.
type Slot struct {
	Task     string  `json:"task"`
	Node     string  `json:"node"`
	Bytes    int     `json:"bytes"`
	Instance int64   `json:"instance"`
	StartS   float64 `json:"start_s"`
	LengthS  float64 `json:"length_s"`
}

// Task is when a task runs.
type Task struct {
	Name        string  `json:"name"`
	Node        string  `json:"node"`
	OffsetS     float64 `json:"offset_s"`      // within its period
	FirstStartS float64 `json:"first_start_s"` // of instance 0, from the start of the mode
	TimeS       float64 `json:"time_s"`
	PeriodS     float64 `json:"period_s"`
}

// Chain is a loop or an app from end to end.
type Chain struct {
	Name      string   `json:"name"`
	Tasks     []string `json:"tasks"`
	DelayS    float64  `json:"delay_s"`
	DeadlineS float64  `json:"deadline_s"`
}

// NewSchedules takes a setup whose scheduling has been tried.
func NewSchedules(setup *planner.Setup) Schedules {
	d := Schedules{Format: "floodloop-schedule", Version: 1, Modes: map[string]ScheduledMode{}}
	if len(setup.Plan.Buses) == 0 {
		d.Modes = scheduledModes(setup)
		return d
	}
	d.Buses = map[string]ScheduledBus{}
	for _, bus := range setup.EachBus() {
		d.Buses[bus.Bus] = ScheduledBus{scheduledModes(bus)}
		for name, mode := range d.Buses[bus.Bus].Modes {
			if other, known := d.Modes[name]; !known || mode.need() > other.need() {
				d.Modes[name] = mode
			}
		}
	}
	return d
}

func (m *ScheduledMode) need() float64 {
	if len(m.Rounds) == 0 {
		return math.Inf(1)
	}
	return *cmp.Or(m.ShortestIntervalS, new(0.0))
}

func scheduledModes(setup *planner.Setup) map[string]ScheduledMode {
	modes := map[string]ScheduledMode{}
	for _, m := range setup.Modes {
		r := m.Result
		mode := ScheduledMode{
			Verdict: r.Verdict.String(), Reason: r.Reason, FewestRounds: r.FewestRounds,
			Rounds: []Round{}, Tasks: []Task{}, Chains: []Chain{},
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
		modes[m.Name] = mode
	}
	return modes
}

func (m *ScheduledMode) list(s *schedule.Schedule, nodes []string) {
	seconds := vtime.Seconds
	for _, r := range s.Rounds {
		round := Round{seconds(r.Start), seconds(r.Length), []Slot{}}
		at := r.Start + s.Timing.Round()
		for _, slot := range r.Slots {
			t := s.Tasks[slot.Task]
			length := s.Timing.Slot(t.Sends)
			round.Slots = append(round.Slots, Slot{t.Name, nodes[t.Node], t.Sends, slot.Instance, seconds(at), seconds(length)})
			at += s.Timing.SlotCost(t.Sends)
		}
		m.Rounds = append(m.Rounds, round)
	}
	for i, t := range s.Tasks {
		m.Tasks = append(m.Tasks, Task{
			Name: t.Name, Node: nodes[t.Node], OffsetS: seconds(s.Offsets[i] % t.Period), FirstStartS: seconds(s.Offsets[i]),
			TimeS: seconds(t.Time), PeriodS: seconds(t.Period),
		})
	}
	for _, c := range s.Chains {
		chain := Chain{Name: c.Name, DelayS: seconds(s.Delay(c)), DeadlineS: seconds(c.Deadline)}
		for _, t := range c.Tasks {
			chain.Tasks = append(chain.Tasks, s.Tasks[t].Name)
		}
		m.Chains = append(m.Chains, chain)
	}
}

// Program returns the integer linear program of all modes, in the CPLEX LP format.
func Program(setup *planner.Setup) ([]byte, error) {
	var program schedule.Program
	for _, bus := range setup.EachBus() {
		for _, m := range bus.Modes {
			rounds := 0
			if s := m.Result.Schedule; s != nil {
				rounds = len(s.Rounds) // a checked schedule shows that no more are needed
			}
			if err := program.Add(strings.TrimSpace(bus.Bus+" "+m.Name), &m.Problem, rounds); err != nil {
				return nil, err
			}
		}
	}
	return program.Text(), nil
}
