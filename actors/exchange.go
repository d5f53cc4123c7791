package actors

import (
	"context"
	"fmt"

	"github.com/floodloop/floodloop/transport/bus"
	"github.com/floodloop/floodloop/transport/glossy"
)

// exchange tells the other workers who transmits in a relay step, and waits for the same from
// them. That wait is the only thing that keeps their virtual times together.
type exchange struct {
	ctx           context.Context // of the worker's life, since actors' messages carry none
	group         *bus.Group
	self, workers int
	nodes         int

	heard stepNews
}

// stepNews is what a worker says in one step.
type stepNews struct {
	opening *announce
	frames  []frame
	sending [][]glossy.Transmission // by flood
}

// step returns the other workers' beacon and frames, and all workers' transmissions. The result is
// valid until the next call.
func (e *exchange) step(round int64, step int, own stepNews, floods []*glossy.Flood) (*stepNews, error) {
	heard := &e.heard
	heard.opening, heard.frames = nil, heard.frames[:0]
	for len(heard.sending) < len(floods) {
		heard.sending = append(heard.sending, nil)
	}
	for i, flood := range floods {
		heard.sending[i] = append(heard.sending[i][:0], flood.Sending()...)
	}
	own.sending = heard.sending[:len(floods)]

	tag := bus.Tag{Round: round, Step: int32(step)}
	e.group.Send(tag, own.encode())
	for peer := range e.workers {
		if peer == e.self {
			continue
		}
		data, err := e.group.Receive(e.ctx, peer, tag)
		if err != nil {
			return nil, err
		}
		if !heard.merge(data, len(floods), e.nodes) {
			return nil, fmt.Errorf("%s sent a damaged message in round %d, step %d", workerName(peer), round, step)
		}
	}
	return heard, nil
}
