package actors

import (
	"context"
	"fmt"

	"github.com/floodloop/floodloop/transport/bus"
	"github.com/floodloop/floodloop/transport/glossy"
)

// exchange tells the other workers who transmits before each stride of relay steps, and waits for
// the same from them. That wait is the only thing that keeps their virtual times together.
type exchange struct {
	ctx           context.Context // of the worker's life, since actors' messages carry none
	group         *bus.Group
	self, workers int
	nodes         int

	heard stepNews
}

// stepNews is what a worker says before a stride.
type stepNews struct {
	opening *announce
	frames  []frame
	live    bool             // one of its nodes has yet to send
	relays  [][]glossy.Relay // by flood
}

// swap brings the floods up to date with those of the other workers. It returns their beacon and
// frames, and whether any worker's floods are live. The result is valid until the next call.
func (e *exchange) swap(tag bus.Tag, own stepNews, floods []*glossy.Flood) (*stepNews, error) {
	heard := &e.heard
	for len(heard.relays) < len(floods) {
		heard.relays = append(heard.relays, nil)
	}
	own.relays = heard.relays[:len(floods)]
	for i, flood := range floods {
		own.relays[i], own.live = flood.Tell(own.relays[i][:0]), own.live || flood.Live()
	}
	e.group.Send(tag, own.encode())

	heard.opening, heard.frames, heard.live = nil, heard.frames[:0], own.live
	for peer := range e.workers {
		if peer == e.self {
			continue
		}
		data, err := e.group.Receive(e.ctx, peer, tag)
		if err != nil {
			return nil, err
		}
		if !heard.merge(data, len(floods), e.nodes) {
			return nil, fmt.Errorf("%s sent a damaged message in round %d, step %d", workerName(peer), tag.Round, tag.Step)
		}
		for i, flood := range floods {
			flood.Learn(heard.relays[i])
		}
	}
	return heard, nil
}
