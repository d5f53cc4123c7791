package actors

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/transport/bus"
)

// Controller is where the program is that does the control tasks of loops with the external law.
type Controller struct {
	Address bus.Address
	Subject string
	// Patience is how long, by the wall clock, an answer may take. It is at most MaxPatience.
	Patience time.Duration
}

// MaxPatience is well within the time for which workers wait for one another.
const MaxPatience = 5 * time.Minute

// ErrNoController says that a plan has an external law, and the options no Controller.
var ErrNoController = errors.New("a loop has law: external, and there is no program to ask")

// ControlRequest asks for one plant's next input. It holds all that the answer may depend on.
type ControlRequest struct {
	Version   int     `json:"version"`
	Mode      string  `json:"mode"`
	Plant     string  `json:"plant"`
	Step      int64   `json:"step"` // k, counted from the start of the mode
	TimeS     float64 `json:"time_s"`
	IntervalS float64 `json:"interval_s"`
	// Measurement is y(k−1), or null if it was lost.
	Measurement []float64 `json:"measurement"`
	// State is that of the last reply, or null if the task has just been started.
	State json.RawMessage `json:"state"`

	// The loop's design: x(k+1) = A x(k) + B u(k) and u = F x, within limits that are null for none.
	A          [][]float64 `json:"A"`
	B          [][]float64 `json:"B"`
	F          [][]float64 `json:"F"`
	InputLimit []*float64  `json:"input_limit"`
}

// ControlReply has the input for step k+1 and any state, or else an error.
type ControlReply struct {
	Input []*float64      `json:"input"`
	State json.RawMessage `json:"state,omitempty"`
	Error string          `json:"error,omitempty"`
}

// program asks the external controller on a worker's behalf. Virtual time stands still meanwhile.
type program struct {
	*Controller // nil if the plan needs none
	plan        *Plan
	ctx         context.Context // of the worker's life
	asker       *bus.Asker      // from the first question on
}

func newProgram(ctx context.Context, plan *Plan, c *Controller) *program {
	return &program{Controller: c, plan: plan, ctx: ctx}
}

func (c *program) close() {
	if c.asker != nil {
		c.asker.Close()
	}
}

// askAll is a worker.Asker.
func (c *program) askAll(now time.Duration, mode, onNode int, questions []node.Question) ([]node.Answer, error) {
	var answers []node.Answer
	for _, q := range questions {
		request := ControlRequest{
			Version: 1, Mode: c.plan.Modes[mode].Name, Plant: c.plan.Plants[q.Plant].Name,
			Step: q.Step, TimeS: vtime.Seconds(now), IntervalS: vtime.Seconds(q.Interval),
			Measurement: q.Measurement, State: q.State, A: q.Design.A, B: q.Design.B, F: q.Design.Gain,
		}
		for _, limit := range q.Design.InputLimit {
			var finite *float64
			if !math.IsInf(limit, 1) {
				finite = &limit
			}
			request.InputLimit = append(request.InputLimit, finite)
		}
		answer, err := c.ask(request)
		if err != nil {
			return nil, fmt.Errorf("the external controller of plant %q, on node %s in mode %q, at %s: %w",
				request.Plant, c.plan.Network.Nodes[onNode], request.Mode, vtime.Text(now), err)
		}
		answers = append(answers, answer)
	}
	return answers, nil
}

func (c *program) ask(request ControlRequest) (answer node.Answer, err error) {
	if c.asker == nil {
		if c.asker, err = bus.NewAsker(c.Address, c.Subject); err != nil {
			return answer, err
		}
	}
	data, err := json.Marshal(request)
	if err == nil {
		data, err = c.asker.Ask(c.ctx, data, min(cmp.Or(c.Patience, MaxPatience), MaxPatience))
	}
	if err != nil {
		return answer, err
	}
	var reply ControlReply
	quoted := strconv.Quote(string(data[:min(len(data), 120)]))
	switch err := json.Unmarshal(data, &reply); {
	case err != nil:
		return answer, fmt.Errorf(`its answer %s is not JSON such as {"input": [0.5], "state": null}, with finite numbers: %w`, quoted, err)
	case reply.Error != "":
		return answer, errors.New(reply.Error)
	case len(reply.Input) != len(request.F) || slices.Contains(reply.Input, nil):
		return answer, fmt.Errorf("its answer %s needs an input that is a list of %d numbers", quoted, len(request.F))
	}
	for _, u := range reply.Input {
		answer.Input = append(answer.Input, *u)
	}
	answer.State = bytes.Clone(reply.State)
	return answer, nil
}
