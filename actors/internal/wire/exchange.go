// Package wire is what the processes of one run say to each other. Only one build reads it, so it has no version.
//
// A coordinator and a worker take turns with Envelopes. Workers keep their floods in step through an Exchange.
package wire

import (
	"context"
	"fmt"
	"strconv"

	"github.com/floodloop/floodloop/transport/bus"
	"github.com/floodloop/floodloop/transport/glossy"
)

// Exchange tells the other workers who transmits before each stride of relay steps, and waits for
// the same from them. That wait is the only thing that keeps their virtual times together.
type Exchange struct {
	ctx           context.Context // of the worker's life, since actors' messages carry none
	group         *bus.Group
	self, workers int
	nodes         int

	heard News
}

// NewExchange returns one worker's end, for a network of so many nodes.
func NewExchange(ctx context.Context, group *bus.Group, self, workers, nodes int) *Exchange {
	return &Exchange{ctx: ctx, group: group, self: self, workers: workers, nodes: nodes}
}

// WorkerName is what messages call a worker, given its index.
func WorkerName(index int) string { return "worker " + strconv.Itoa(index+1) }

// Swap brings the floods up to date with those of the other workers. It returns their news, in which
// the times and Live take this worker's own into account. The result is valid until the next call.
func (e *Exchange) Swap(tag bus.Tag, own News, floods []*glossy.Flood) (*News, error) {
	heard := &e.heard
	for len(heard.relays) < len(floods) {
		heard.relays = append(heard.relays, nil)
	}
	own.relays = heard.relays[:len(floods)]
	for i, flood := range floods {
		own.relays[i], own.Live = flood.Tell(own.relays[i][:0]), own.Live || flood.Live()
	}
	heard.Openings, heard.Frames, heard.Awake = heard.Openings[:0], heard.Frames[:0], heard.Awake[:0]
	heard.NextHosting, heard.QuietUntil, heard.Live = own.NextHosting, own.QuietUntil, own.Live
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

// HandOver gives the other workers their nodes' outcomes in the floods that this one was dealt, and takes those of its own nodes from them.
func (e *Exchange) HandOver(tag bus.Tag, floods []*glossy.Flood, shares [][]int32) error {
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
func (e *Exchange) trade(tag bus.Tag, message []byte, take func(peer int, data []byte) (valid bool)) error {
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
			return fmt.Errorf("%s sent a damaged message in round %d, step %d", WorkerName(peer), tag.Round, tag.Step)
		}
	}
	return nil
}
