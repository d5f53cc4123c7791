package node

import (
	"fmt"
	"math"
	"slices"

	"github.com/floodloop/floodloop/plant/control"
)

// controller is one plant's controller within a Control or Local task.
type controller struct {
	control.Controller
	answerValues int
	// plantName is empty for the built-in predictors, which may overflow in a long outage. The plant then holds its input.
	plantName string
}

// controllersOf makes the controllers of a job that has any.
func controllersOf(job *Job) ([]controller, error) {
	controllers := predictorControllers(job)
	for _, b := range job.Laws {
		c, err := b.Law.NewController(b.Loop)
		if err != nil {
			return nil, fmt.Errorf("the law of plant %q: %w", b.Loop.Plant.Name, err)
		}
		made := controller{Controller: c, answerValues: b.AnswerValues}
		if control.PredictorOf(c) == nil {
			made.plantName = b.Loop.Plant.Name
		}
		controllers = append(controllers, made)
	}
	return controllers, nil
}

// wireControllers gives each task of a program its controllers and the size of its memory.
func wireControllers(p Program, wires []wiring) error {
	for task := range p.Jobs {
		job := &p.Jobs[task]
		controllers, err := controllersOf(job)
		if err != nil {
			return fmt.Errorf("mode %q: %w", p.Name, err)
		}
		wires[task].controllers = controllers
		for i, c := range controllers {
			wires[task].memorySize += c.MemorySize()
			if side, has := c.Controller.(control.PlantSide); has {
				sense := job.Inputs[i]
				actuate := p.Jobs[sense].Partner
				wires[sense].plantSide, wires[actuate].plantSide = side, side
				wires[actuate].memorySize = side.PlantMemorySize()
			}
		}
	}
	return nil
}

// step runs the controller on its part of a task's answer and memory.
func (c *controller) step(answer, memory, measurement []float64) error {
	c.Step(answer, memory, measurement)
	if c.plantName != "" && slices.ContainsFunc(answer, math.IsNaN) {
		return fmt.Errorf(
			"the law of plant %q answered %v to the measurement %v; an input must be a number",
			c.plantName,
			answer,
			measurement,
		)
	}
	return nil
}

// control runs a Control task: each plant's controller takes its message, and all answers go into one.
func (a *AP) control(t *TaskState, inputs []*Message) {
	controllers, size := a.wiring(t).controllers, 0
	for i := range controllers {
		size += controllers[i].answerValues
	}
	values := make([]float64, size)
	answers, memory := values, t.Memory
	for i := range controllers {
		c := &controllers[i]
		var measurement []float64
		if inputs[i] != nil {
			a.measurement = append(a.measurement[:0], inputs[i].Values...) // the message is not the law's to change
			measurement = a.measurement
		}
		memorySize := c.MemorySize()
		if err := c.step(answers[:c.answerValues:c.answerValues], memory[:memorySize:memorySize], measurement); err != nil {
			a.action.Err = err
			return
		}
		answers, memory = answers[c.answerValues:], memory[memorySize:]
	}
	a.finishWith(values)
}
