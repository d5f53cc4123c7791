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
	heard.opening, heard.frames, heard.live = nil, heard.frames[:0], own.live
	return heard, e.trade(tag, own.encode(), func(_ int, data []byte) bool {
		if !heard.merge(data, len(floods), e.nodes) {
			return false
		}
		for i, flood := range floods {
			flood.Learn(heard.relays[i])
		}
		return true
	})
}

// handOver gives the other workers their nodes' outcomes in the floods that this one was dealt, and takes those of its own nodes from them.
func (e *exchange) handOver(tag bus.Tag, floods []*glossy.Flood, shares [][]int32) error {
	message := make(writer, 0, e.nodes*(1+len(floods)/e.workers))
	for i := e.self; i < len(floods); i += e.workers {
		others := floods[i].Others()
		for peer, share := range shares {
			if peer != e.self {
				message.putOutcomes(others[:len(share)])
				others = others[len(share):]
			}
		}
	}
	return e.trade(tag, message, func(sender int, data []byte) bool {
		r := reader{data: data}
		for i := sender; i < len(floods); i += e.workers {
			for peer := range shares {
				if peer == e.self {
					r.getOutcomes(floods[i].Outcomes())
				} else if peer != sender {
					r.skipOutcomes()
				}
			}
		}
		return r.whole()
	})
}

// trade sends a message to the other workers, and has take read each of theirs.
func (e *exchange) trade(tag bus.Tag, message []byte, take func(peer int, data []byte) (valid bool)) error {
	e.group.Send(tag, message)
	for peer := range e.workers {
		if peer == e.self {
			continue
		}
		data, err := e.group.Receive(e.ctx, peer, tag)
		if err != nil {
			return err
		}
		if !take(peer, data) {
			return fmt.Errorf("%s sent a damaged message in round %d, step %d", workerName(peer), tag.Round, tag.Step)
		}
	}
	return nil
}
