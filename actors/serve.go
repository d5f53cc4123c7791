package actors

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/transport/bus"
)

// Serve is the life of a worker process that Run started. It reads its assignment from stdin, and
// ends when stdin closes.
func Serve(stdin io.Reader, log zerolog.Logger) error {
	var a assignment
	if err := json.NewDecoder(stdin).Decode(&a); err != nil {
		return fmt.Errorf("no assignment on standard input: %w", err)
	}
	ctx, dismiss := context.WithCancel(context.Background())
	defer dismiss()
	go func() {
		_, _ = io.Copy(io.Discard, stdin)
		dismiss()
	}()
	if err := a.serve(ctx, log); ctx.Err() == nil {
		return err
	}
	return nil
}

func (a assignment) serve(ctx context.Context, log zerolog.Logger) error {
	conn, err := bus.Connect(a.Address, "floodloop "+workerName(a.Worker))
	if err != nil {
		return err
	}
	defer conn.Close()
	link, err := bus.Join(conn, a.link(workerSide))
	if err != nil {
		return err
	}
	defer link.Close()
	steps, err := bus.Join(conn, a.steps())
	if err != nil {
		return err
	}
	defer steps.Close()

	// turn sends a reply and waits for what the coordinator says next.
	turn := func(reply envelope) (envelope, error) {
		data, err := reply.encode()
		if err != nil {
			return envelope{}, err
		}
		link.Send(bus.Tag{}, data)
		return decodeEnvelope(link.Receive(ctx, coordinatorSide, bus.Tag{}))
	}

	build, err := thisBuild()
	if err != nil {
		return err
	}
	briefing, err := turn(envelope{Build: build})
	if err != nil {
		return err
	}
	var peers *exchange
	if a.Workers > 1 {
		peers = &exchange{ctx: ctx, group: steps, self: a.Worker, workers: a.Workers, nodes: len(briefing.Plan.Network.Nodes)}
	}
	w := newWorker(briefing.Plan, a.Worker, a.Workers, peers, log)
	defer w.stop()
	if briefing.From != nil {
		w.fail(w.restore(briefing.From))
	}

	// After a fault, too, the worker stays to answer, until the coordinator has heard of it.
	for reply := (envelope{}); ; {
		next, err := turn(reply)
		if err != nil {
			return err
		}
		if reply.Report, err = w.advance(ctx, next.Order); err != nil {
			_, silent := errors.AsType[*bus.SilentError](err)
			reply = envelope{Fault: err.Error(), Lost: silent}
		}
	}
}
