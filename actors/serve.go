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

// Crew is the workers of one go at a run, on any machines. A run that loses one of them ends.
type Crew struct {
	Address bus.Address
	Name    string // unique, and one token of a subject
	Workers int
}

func (c Crew) assignment(worker int) assignment {
	return assignment{Address: c.Address, Run: c.Name, Worker: worker, Workers: c.Workers, Early: true}
}

// Serve is the life of one of the crew's workers, counted from 0. It waits for the run to begin,
// and ends with the context or when the run has fallen silent.
func (c Crew) Serve(ctx context.Context, worker int, log zerolog.Logger) error {
	return c.assignment(worker).serve(ctx, log)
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
	for silent := new(bus.SilentError); a.Early && errors.As(err, &silent); {
		briefing, err = decodeEnvelope(link.Receive(ctx, coordinatorSide, bus.Tag{}))
	}
	if err != nil {
		return err
	}
	var peers *exchange
	if a.Workers > 1 {
		peers = &exchange{ctx: ctx, group: steps, self: a.Worker, workers: a.Workers, nodes: len(briefing.Plan.Network.Nodes)}
	}
	w := newWorker(briefing.Plan, a.Worker, a.Workers, peers, log)
	w.consultant = newConsultant(ctx, briefing.Controller)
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
