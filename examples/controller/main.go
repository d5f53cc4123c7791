// Controller is an external law in Go. It adds integral action on the first state to the paper's
// predictor, so that a steady push no longer leaves the plant off its centre.
//
//	go build -o controller ./examples/controller
//	floodloop run loss --set modes.remote.loops.0.law=external --controller ./controller
package main

import (
	"cmp"
	"encoding/json"
	"log"
	"os"

	"github.com/nats-io/nats.go"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/plant/control"
)

// integralTime is the time constant of the integral action, in seconds.
const integralTime = 5

type state struct {
	Prediction control.Prediction
	SetPoint   float64
}

func step(request actors.ControlRequest) (actors.ControlReply, error) {
	predictor := control.Predictor{Model: control.Model{A: request.A, B: request.B}, Gain: request.F}
	s := state{Prediction: predictor.Start()}
	if err := json.Unmarshal(request.State, &s); err != nil { // null leaves it as it is
		return actors.ControlReply{}, err
	}
	if y := request.Measurement; y != nil {
		s.SetPoint -= y[0] * request.IntervalS / integralTime
		y[0] -= s.SetPoint
	}
	s.Prediction = predictor.Step(s.Prediction, request.Measurement)
	var reply actors.ControlReply
	for _, u := range s.Prediction.Input {
		reply.Input = append(reply.Input, &u)
	}
	var err error
	reply.State, err = json.Marshal(s)
	return reply, err
}

func answer(data []byte) []byte {
	var request actors.ControlRequest
	var reply actors.ControlReply
	err := json.Unmarshal(data, &request)
	if err == nil {
		reply, err = step(request)
	}
	if err == nil {
		data, err = json.Marshal(reply)
	}
	if err != nil {
		data, _ = json.Marshal(actors.ControlReply{Error: err.Error()}) // cannot fail for a text
	}
	return data
}

func main() {
	closed := make(chan struct{})
	onClose := nats.ClosedHandler(func(*nats.Conn) { close(closed) })
	conn, err := nats.Connect(os.Getenv("FLOODLOOP_NATS_URL"), nats.NoReconnect(), onClose)
	if err != nil {
		log.Fatal(err)
	}
	subject := cmp.Or(os.Getenv("FLOODLOOP_CONTROL_SUBJECT"), "floodloop.control")
	_, err = conn.QueueSubscribe(subject, "controllers", func(m *nats.Msg) {
		_ = m.Respond(answer(m.Data)) // the run asks again if an answer is lost
	})
	if err != nil {
		log.Fatal(err)
	}
	<-closed
}
