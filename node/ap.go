package node

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/plant/control"
)

// AP is an application processor. It runs its tasks by its own clock, which each SYNC edge sets.
type AP struct {
	firmware         *Firmware
	node             int
	drift            float64
	syncKey, taskKey draw.Key
	setups           []taskSetup // like Tasks
	action           Action
	actuation        Actuation
	APState

	// Scratch space.
	entry       Entry
	inputs      []*Message
	received    []Message
	measurement []float64
}

// taskSetup is what each instance of a task needs from the firmware. The firmware's tables span all nodes,
// and on a large network every look into one of them would miss the cache.
type taskSetup struct {
	kind                  Kind
	plant                 int
	start, period, time   time.Duration // start is nominal, and that of instance 0
	reads, sends, chained bool
	controllers           []controller
}

// APState is all of an AP that changes.
type APState struct {
	Mode  int
	Epoch int64
	Since time.Duration // when the mode began
	Clock Sync          // the latest edge, as the AP saw it

	FromCP  Queue
	Tasks   []TaskState
	Running int           // the task that has yet to actuate, or idle
	EndsAt  time.Duration // when it will
	APTally
}

const idle = -1

// TaskState is a task's memory, which a mode change wipes.
type TaskState struct {
	Task      int
	Instance  int64 // the one that runs or comes next
	First     int64 // the instance that it was started with
	StartedAt time.Duration
	Inbox     []Message // read from Bolt, for this instance or later ones
	Stamps    []Stamp   // of the chains that reached this instance

	Measurement []float64
	Input       []float64 // to apply; empty to hold the last
	Coupling    []float64 // what the other plants add to a Local task's input
	Peers       [][]float64
	Memory      []float64 // of its controllers, one after another; for an Actuate task, that of its law's plant side
	External    [][]byte  // what an external law remembers of each plant

	Starved int  // Actuate: its instances in a row without an input
	Active  bool // Fallback: it controls the plant

	ActuatedAt time.Duration // by the instance before; 0 if there was none

	// Checkpoints of version 1 have these in place of Memory.
	Predictions      []control.Prediction
	Planned, Applied []float64
}

// NewAP returns an AP whose tasks start with the run.
func NewAP(f *Firmware, node int) *AP {
	a := &AP{
		firmware: f, node: node,
		drift:   f.Clocks.drift(f.seed, node, apClock),
		syncKey: draw.New(f.seed, draw.SyncDelay).With(int64(node)),
		taskKey: draw.New(f.seed, draw.TaskTime).With(int64(node)),
	}
	a.Restart(0, f.start, 0, 0)
	return a
}

// Restore puts the AP in a state that another one, with the same firmware, was in.
func (a *AP) Restore(state APState) {
	a.APState = state
	a.migrateMemory()
	a.setUpTasks()
}

func (a *AP) setUpTasks() {
	a.setups = a.setups[:0]
	table := a.firmware.Modes[a.Mode]
	for i := range a.Tasks {
		t := &a.Tasks[i]
		job, wires, task := a.job(t), a.wiring(t), &table.Tasks[t.Task]
		a.setups = append(a.setups, taskSetup{
			kind: job.Kind, plant: job.Plant,
			start: a.Since + table.TaskStart(t.Task, 0), period: task.Period, time: task.Time,
			reads: len(job.Inputs) > 0, sends: task.Sends > 0, chained: len(wires.chains) > 0,
			controllers: wires.controllers,
		})
	}
}

// Write takes an entry that the CP writes to Bolt, and reports whether the queue had room.
//
// Only a faulty node can bring it a message of another mode. That is reported by whoever watches,
// and not fed to tasks that would misread it.
func (a *AP) Write(e Entry) bool {
	return e.Epoch != a.Epoch || a.FromCP.put(e, a.firmware.Bolt.Capacity)
}

// Halt aborts all tasks and flushes Bolt.
func (a *AP) Halt() { a.FromCP, a.Tasks, a.Running = nil, nil, idle }

// Synchronize sets the clock by an edge on the SYNC line, which the AP notices within one cycle.
func (a *AP) Synchronize(edge Sync) {
	edge.Actual += time.Duration(a.syncKey.With(int64(edge.Nominal)).Uniform() * 1e9 / a.firmware.Clocks.APHertz)
	a.Clock = edge
}

// Restart aborts all tasks, flushes Bolt, and starts those of a mode that began at since, each with
// its first instance that is not yet past. Both times are nominal.
func (a *AP) Restart(now time.Duration, mode int, epoch int64, since time.Duration) {
	a.Mode, a.Epoch, a.Since = mode, epoch, since
	a.Halt()
	program := &a.firmware.programs[mode]
	for _, t := range a.firmware.onNode[mode][a.node] {
		past := now - since - program.Schedule.Offsets[t]
		state := TaskState{Task: t, Instance: max(0, vtime.CeilDiv(past, program.Schedule.Tasks[t].Period))}
		state.First = state.Instance
		state.Memory = make([]float64, a.wiring(&state).memorySize)
		state.Peers = make([][]float64, len(program.Jobs[t].Couplings))
		a.Tasks = append(a.Tasks, state)
	}
	a.setUpTasks()
}

// FallenBack returns the plants that Fallback tasks control now.
func (a *AP) FallenBack() (plants []int) {
	for i := range a.Tasks {
		if t := &a.Tasks[i]; t.Active {
			plants = append(plants, a.job(t).Plant)
		}
	}
	return plants
}

// Drives reports whether a task of the current mode actuates the plant.
func (a *AP) Drives(plant int) bool {
	return slices.ContainsFunc(a.Tasks, func(t TaskState) bool {
		job := a.job(&t)
		return job.Plant == plant && (job.Kind == Local || job.Kind == Actuate || job.Kind == Fallback)
	})
}

func (a *AP) job(t *TaskState) *Job { return &a.firmware.programs[a.Mode].Jobs[t.Task] }

func (a *AP) wiring(t *TaskState) *wiring { return &a.firmware.wiring[a.Mode][t.Task] }

// running returns the task that has begun and not ended.
func (a *AP) running() (*TaskState, *taskSetup) { return &a.Tasks[a.Running], &a.setups[a.Running] }

// upcoming returns the task that starts next, or idle if there are none.
func (a *AP) upcoming() (task int, nominal time.Duration) {
	task, nominal = idle, vtime.Never
	for i := range a.Tasks {
		setup := &a.setups[i]
		if start := setup.start + time.Duration(a.Tasks[i].Instance)*setup.period; start < nominal {
			task, nominal = i, start
		}
	}
	return task, nominal
}

// NextWake returns when Wake is due, which may be just past after a SYNC edge, or vtime.Never.
func (a *AP) NextWake() time.Duration {
	if a.Running != idle {
		return a.EndsAt
	}
	task, nominal := a.upcoming()
	if task == idle {
		return vtime.Never
	}
	return a.Clock.at(nominal, a.drift)
}

// Action is what an AP asks of the world around it. The zero Action asks nothing.
type Action struct {
	Plant  int
	Sample bool       // measure the plant, and call Measured with the result
	Input  []float64  // apply this to the plant
	Ask    []Question // put these to the external law, and call Answered
	Write  *Entry     // to Bolt

	// Actuation is set when a task that actuates has ended, also if it held the last input.
	Actuation *Actuation
	// FellBack and Returned say that the plant's Fallback task has taken it over, or has handed it back.
	FellBack, Returned bool
	// Err says that a law has failed, and the run cannot go on.
	Err error
}

// Actuation is the timestamps of a task that actuates. It is valid until the AP's next call.
type Actuation struct {
	Task      int
	StartedAt time.Duration
	SampledAt time.Duration // of the measurement behind it; −1 if that was lost on the way
}

// Wake starts the next task, or ends the one that is running.
func (a *AP) Wake(now time.Duration) Action { return detach(a.WakeInPlace(now)) }

// detach returns a copy of an action whose entry outlasts the AP's next call.
func detach(action *Action) Action {
	copied := *action
	if action.Write != nil {
		copied.Write = new(*action.Write)
	}
	return copied
}

// WakeInPlace is a faster Wake. The action and its entry are valid until the AP's next call.
func (a *AP) WakeInPlace(now time.Duration) *Action {
	a.action = Action{}
	if a.Running != idle {
		a.actuate(now)
		return &a.action
	}
	var nominal time.Duration
	a.Running, nominal = a.upcoming()
	t, setup := a.running()
	early := time.Duration(a.taskKey.With(int64(nominal)).Uniform() * float64(min(a.firmware.Clocks.TaskError, setup.time)))
	t.StartedAt = now
	a.EndsAt = max(now, a.Clock.at(nominal+setup.time, a.drift)-early)
	var inputs []*Message
	if setup.reads {
		inputs = a.readInputs(now, t)
	}
	if setup.chained {
		a.stamp(now, t, setup, inputs)
	}
	a.start(t, setup, inputs)
	return &a.action
}

// readInputs returns this instance's message from each of a task's inputs, nil where it is missing.
// They are valid until the next task starts.
func (a *AP) readInputs(now time.Duration, t *TaskState) []*Message {
	a.FromCP.drain(func(e Entry) bool {
		if e.ReadyAt <= now {
			a.deliver(&e.Message)
		}
		return e.ReadyAt <= now
	})
	senders := a.job(t).Inputs
	if len(a.inputs) < len(senders) {
		a.inputs, a.received = make([]*Message, len(senders)), make([]Message, len(senders))
	}
	inputs := a.inputs[:len(senders)]
	clear(inputs)
	later := t.Inbox[:0]
	for i := range t.Inbox {
		switch m := &t.Inbox[i]; {
		case m.Instance > t.Instance:
			later = append(later, *m)
		case m.Instance == t.Instance:
			input := slices.Index(senders, m.Task)
			a.received[input] = *m
			inputs[input] = &a.received[input]
		case m.Instance >= t.First:
			a.Late++
		}
	}
	t.Inbox = later
	return inputs
}

// stamp notes which chains have come through to a task's instance.
func (a *AP) stamp(now time.Duration, t *TaskState, setup *taskSetup, inputs []*Message) {
	wires := a.wiring(t)
	t.Stamps = t.Stamps[:0]
	if setup.sends || len(wires.successors) > 0 {
		t.Stamps = nil // the last instance's message has the old ones
	}
	for _, l := range wires.chains {
		if l.input < 0 {
			t.Stamps = append(t.Stamps, Stamp{l.chain, now})
		} else if m := inputs[l.input]; m != nil {
			if i := slices.IndexFunc(m.Stamps, func(s Stamp) bool { return s.Chain == l.chain }); i >= 0 {
				t.Stamps = append(t.Stamps, m.Stamps[i])
			}
		}
	}
}

// deliver puts a message before each task here that reads it.
func (a *AP) deliver(m *Message) {
	wires := a.firmware.wiring[a.Mode]
	for _, reader := range wires[m.Task].successors {
		if a.firmware.Modes[a.Mode].Tasks[reader].Node == a.node {
			t := &a.Tasks[wires[reader].local]
			t.Inbox = append(t.Inbox, *m)
		}
	}
}

// finish ends the running instance.
func (a *AP) finish() {
	t, setup := a.running()
	if setup.chained {
		a.timeChains(t)
	}
	t.Instance++
	a.Running = idle
}

// finishWith ends the running instance with a result. That goes to Bolt, or straight to the tasks here that follow it.
func (a *AP) finishWith(values []float64) {
	t, setup := a.running()
	a.entry.Message = Message{Epoch: a.Epoch, Task: t.Task, Instance: t.Instance, Values: values, Stamps: t.Stamps}
	a.entry.ReadyAt = a.EndsAt
	a.finish()
	if setup.sends {
		a.action.Write = &a.entry
	} else {
		a.deliver(&a.entry.Message)
	}
}
