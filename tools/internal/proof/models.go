package proof

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/tools/internal/proof/closedloop"
)

// models reads the timing of a subject's loops from its schedules.
type models struct {
	*Subject
	plants []*closedloop.Plant // nil for those of other buses
	modes  []*timetable        // nil where a mode has no schedule
}

// timetable is a mode's schedule, indexed for look-up.
type timetable struct {
	*schedule.Schedule
	jobs    []node.Job
	tasks   map[taskOf]int
	slotsOf map[int][]messageSlot // by task: the slots of its message in one hyperperiod
}

type taskOf struct {
	kind  node.Kind
	plant int
}

// messageSlot is the round of the hyperperiod that carries one instance of a message.
type messageSlot struct{ round, instance int64 }

func newModels(s *Subject) *models {
	m := &models{Subject: s, modes: make([]*timetable, len(s.Modes))}
	m.plants = make([]*closedloop.Plant, len(s.Plan.Plants))
	for i := range m.plants {
		if s.has(i) {
			m.plants[i] = closedloop.NewPlant(&s.Plan.Plants[i].Spec)
		}
	}
	for _, program := range s.Plan.Modes {
		m.modes[slices.Index(s.Modes, program.Name)] = newTimetable(program)
	}
	return m
}

func newTimetable(program node.Program) *timetable {
	t := &timetable{Schedule: program.Schedule, jobs: program.Jobs, tasks: map[taskOf]int{}, slotsOf: map[int][]messageSlot{}}
	for task, job := range program.Jobs {
		switch job.Kind {
		case node.Sense, node.Actuate, node.Local:
			t.tasks[taskOf{job.Kind, job.Plant}] = task
		case node.Share, node.Gather:
			t.tasks[taskOf{job.Kind, program.Jobs[job.Partner].Plant}] = task
		default:
		}
	}
	for round, r := range t.Rounds {
		for _, slot := range r.Slots {
			t.slotsOf[slot.Task] = append(t.slotsOf[slot.Task], messageSlot{int64(round), slot.Instance})
		}
	}
	for _, slots := range t.slotsOf {
		slices.SortFunc(slots, func(a, b messageSlot) int { return cmp.Compare(a.instance, b.instance) })
	}
	return t
}

// roundOf returns the index of the round that carries an instance of a task's message. A hyperperiod
// carries instances that follow one another, and the first of them is at most 0.
func (t *timetable) roundOf(task int, instance int64) int64 {
	slots := t.slotsOf[task]
	ahead, count := instance-slots[0].instance, int64(len(slots))
	return ahead/count*int64(len(t.Rounds)) + slots[ahead%count].round
}

// senders returns the tasks whose messages a loop needs.
func (t *timetable) senders(l Loop) []int {
	if l.Kind != Sync {
		actuate := t.tasks[taskOf{node.Actuate, l.Plants[0]}]
		return []int{t.tasks[taskOf{node.Sense, l.Plants[0]}], t.jobs[actuate].Inputs[0]}
	}
	var tasks []int
	for _, plant := range l.Plants {
		tasks = append(tasks, t.tasks[taskOf{node.Share, plant}])
	}
	return tasks
}

// shortestPattern returns the shortest start of a list whose repetition gives all of it.
func shortestPattern[T any](list []T, equal func(a, b T) bool) []T {
	for length := 1; length < len(list); length++ {
		if len(list)%length == 0 && slices.EqualFunc(list[length:], list[:len(list)-length], equal) {
			return list[:length]
		}
	}
	return list
}

// remote returns a remote loop's model. Without a schedule, its two messages are taken to share a round.
func (m *models) remote(l Loop) closedloop.Remote {
	r := closedloop.Remote{Plant: m.plants[l.Plants[0]], Predictor: l.Feedback, Law: l.Law, Interval: l.Interval, SameRound: []bool{true}}
	t := m.modes[l.Mode]
	if t == nil {
		return r
	}
	senders := t.senders(l)
	sense, control := senders[0], senders[1]
	// Step k brings the measurement k, and the input that was computed from the measurement before.
	var same []bool
	for k := range int64(t.Period / l.Interval) {
		same = append(same, t.roundOf(sense, k+1) == t.roundOf(control, k))
	}
	r.FirstSample, r.SameRound = t.Offsets[sense], shortestPattern(same, func(a, b bool) bool { return a == b })
	return r
}

// maxLocalSteps bounds the local tasks of one plant in a group's period, which its model goes through one by one.
const maxLocalSteps = 20_000

// localDelay is the time from a local task's sample to its input.
func (m *models) localDelay(interval time.Duration) time.Duration {
	times := m.Plan.Platform.Tasks
	return min(times.Sense+times.Control+times.Actuate, interval)
}

// local returns the model of a local loop.
func (m *models) local(l Loop) closedloop.LocalLaw {
	model := closedloop.LocalLaw{Plant: m.plants[l.Plants[0]], Law: l.Law, Interval: l.Interval, Delay: m.localDelay(l.Interval)}
	if t := m.modes[l.Mode]; t != nil {
		model.FirstSample = t.Offsets[t.tasks[taskOf{node.Local, l.Plants[0]}]]
	}
	return model
}

// group returns the model of a synchronized group. If it has none, it says why.
func (m *models) group(l Loop) (g *closedloop.Group, why string) {
	t := m.modes[l.Mode]
	if t == nil {
		return nil, "its timing is not known without a schedule"
	}
	g = &closedloop.Group{Gains: l.Joint, Interval: l.Interval, LocalInterval: l.LocalInterval, Delay: m.localDelay(l.LocalInterval)}
	for _, plant := range l.Plants {
		offset := func(kind node.Kind) time.Duration { return t.Offsets[t.tasks[taskOf{kind, plant}]] }
		member := closedloop.Member{
			Plant: m.plants[plant],
			Local: offset(node.Local), Share: offset(node.Share), Gather: offset(node.Gather),
		}
		g.Members = append(g.Members, member)
	}
	g.Batches, g.Period = t.batches(l)
	if g.Period/g.LocalInterval > maxLocalSteps {
		return nil, fmt.Sprintf("its timing repeats only after %s, or more than %d local steps", vtime.Text(g.Period), maxLocalSteps)
	}
	return g, ""
}

// batches returns which of a group's states each round carries, over the shortest period that repeats.
func (t *timetable) batches(l Loop) ([]closedloop.Batch, time.Duration) {
	byRound := make([]closedloop.Batch, len(t.Rounds))
	for member, task := range t.senders(l) {
		for _, c := range t.slotsOf[task] {
			// The hyperperiod that is added keeps the time of a negative instance positive.
			batch := &byRound[c.round]
			shared := t.TaskStart(task, c.instance) + 2*t.Period
			batch.At = max(batch.At, shared)
			batch.Senders = append(batch.Senders, member)
		}
	}
	// Each window of the two intervals' common period lists its batches by their time within it.
	base := vtime.LCM(l.Interval, l.LocalInterval)
	windows := make([][]closedloop.Batch, t.Period/base)
	for _, batch := range byRound {
		if batch.Senders != nil {
			at := batch.At % t.Period
			windows[at/base] = append(windows[at/base], closedloop.Batch{At: at % base, Senders: batch.Senders})
		}
	}
	windows = shortestPattern(windows, func(a, b []closedloop.Batch) bool {
		return slices.EqualFunc(a, b, func(x, y closedloop.Batch) bool { return x.At == y.At && slices.Equal(x.Senders, y.Senders) })
	})
	var batches []closedloop.Batch
	for i, window := range windows {
		for _, batch := range window {
			batch.At += time.Duration(i) * base
			batches = append(batches, batch)
		}
	}
	return batches, time.Duration(len(windows)) * base
}
