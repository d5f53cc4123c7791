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

// External reports whether the plan needs a Controller.
func (p *Plan) External() bool {
	return slices.ContainsFunc(p.Modes, func(m node.Program) bool {
		return slices.ContainsFunc(m.Jobs, func(j node.Job) bool { return j.External != nil })
	})
}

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

// consultant asks the program on a worker's behalf. Virtual time stands still meanwhile.
type consultant struct {
	Controller
	ctx   context.Context // of the worker's life
	asker *bus.Asker      // from the first question on
}

func (c *consultant) close() {
	if c != nil && c.asker != nil {
		c.asker.Close()
	}
}

func newConsultant(ctx context.Context, c *Controller) *consultant {
	if c == nil {
		return nil
	}
	return &consultant{Controller: *c, ctx: ctx}
}

// consult returns the answers to an external task's questions, or false if it has failed the run.
func (w *worker) consult(mode, host int, questions []node.Question) ([]node.Answer, bool) {
	var answers []node.Answer
	for _, q := range questions {
		request := ControlRequest{
			Version: 1, Mode: w.plan.Modes[mode].Name, Plant: w.plan.Plants[q.Plant].Name, Step: q.Step, TimeS: vtime.Seconds(w.now), IntervalS: vtime.Seconds(q.Interval),
			Measurement: q.Measurement, State: q.State, A: q.Design.A, B: q.Design.B, F: q.Design.Gain,
		}
		for _, limit := range q.Design.InputLimit {
			request.InputLimit = append(request.InputLimit, nil)
			if !math.IsInf(limit, 1) {
				request.InputLimit[len(request.InputLimit)-1] = &limit
			}
		}
		answer, err := w.consultant.ask(request)
		if err != nil {
			w.fail(fmt.Errorf("the external controller of plant %q, on node %s in mode %q, at %s: %w", request.Plant, w.plan.Network.Nodes[host], request.Mode, vtime.Text(w.now), err))
			return nil, false
		}
		answers = append(answers, answer)
	}
	return answers, true
}

func (c *consultant) ask(request ControlRequest) (answer node.Answer, err error) {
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
