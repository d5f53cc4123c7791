package node

import (
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/plant/control"
)

// This file keeps programs and checkpoints working whose jobs have Predictors in place of Laws, and
// that tell a CP of each round by the network's time.

// NewFirmware is LoadFirmware for programs whose laws cannot fail. It panics if one does.
func NewFirmware(platform Platform, programs []Program, start int, seed int64) *Firmware {
	f, err := LoadFirmware(platform, programs, start, seed)
	if err != nil {
		panic(err)
	}
	return f
}

// AddRemote is AddRemoteLaws for predictors, and returns the controller's task.
func (b *Builder) AddRemote(sites []Site, controller int, interval time.Duration, predictors []control.Predictor) int {
	laws := make([]control.Binding, len(sites))
	for i := range laws {
		law := &laws[i]
		law.ReportBytes, law.AnswerBytes, law.AnswerValues = predictors[i].Traffic(b.Platform.ValueBytes)
		law.OnPlantSide = predictors[i].Buffering != nil
	}
	task := b.AddRemoteLaws(sites, controller, interval, laws)
	b.Jobs[task].Laws, b.Jobs[task].Predictors = nil, predictors
	for i, sense := range b.Jobs[task].Inputs {
		if buffering := predictors[i].Buffering; buffering != nil {
			b.Jobs[sense].Filter, b.Jobs[b.Jobs[sense].Partner].Filter = &buffering.Filter, &buffering.Filter
		}
	}
	return task
}

func predictorControllers(job *Job) []controller {
	var controllers []controller
	for i := range job.Predictors {
		_, _, values := job.Predictors[i].Traffic(0)
		controllers = append(controllers, controller{Controller: job.Predictors[i].Controller(), answerValues: values})
	}
	return controllers
}

// migrateMemory fills in the Memory of tasks that were stored without one.
func (a *AP) migrateMemory() {
	for i := range a.Tasks {
		t := &a.Tasks[i]
		if len(t.Memory) == a.wiring(t).memorySize {
			continue
		}
		job := a.job(t)
		for j, prediction := range t.Predictions {
			t.Memory = append(t.Memory, job.Predictors[j].Memory(prediction)...)
		}
		if side := a.wiring(t).plantSide; side != nil {
			t.Memory = a.plantMemory(i, control.PredictorOf(side.(control.Controller)))
		}
		t.Predictions, t.Planned, t.Applied = nil, nil, nil
	}
}

// plantMemory gathers the memory of a buffered loop from its Actuate task and its Sense task.
func (a *AP) plantMemory(actuator int, design *control.Predictor) []float64 {
	actuate := &a.Tasks[actuator]
	applied := actuate.Applied
	if a.Running == actuator && len(actuate.Input) > 0 {
		applied = actuate.Input
	}
	var sense TaskState
	for _, t := range a.Tasks {
		if job := a.job(&t); job.Kind == Sense && job.Partner == actuate.Task {
			sense = t
		}
	}
	return design.PlantMemory(sense.Measurement, sense.Applied, applied, actuate.Planned)
}

// BeginRound meets a round that the network begins now, by a perfect clock. If the node changes mode, the AP must restart.
func (c *CP) BeginRound(now time.Duration) host.Waking {
	waking := c.Begin(c.firmware.Modes, now, c.firmware.ListenAfter)
	timing := &c.firmware.Modes[c.Own.Mode].Timing
	c.BeaconTime += time.Duration(waking.InVain) * timing.OnTime(timing.Steps(), timing.BeaconBytes)
	if waking.Changed {
		c.OnTime++
		c.flush(now)
	}
	waking.Awake = waking.Awake || c.Stubborn && !c.Down
	return waking
}

// EndBeacon takes in the beacon slot of such a round, which ends now.
func (c *CP) EndBeacon(now time.Duration, slot BeaconSlot) Turn {
	start := now - c.firmware.beaconEnd
	c.Clock = Sync{start, start}
	if slot.Beacon != nil {
		return c.HearBeacon(now, slot)
	}
	if !c.Listening {
		c.BeaconTime += slot.RadioOn
	}
	if slot.Awake {
		c.Miss(now, c.firmware.ListenAfter)
	}
	c.readBolt(start)
	return Turn{}
}
