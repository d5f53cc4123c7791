package actors

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/internal/worker"
	"github.com/floodloop/floodloop/transport/bus"
)

// Serve is the life of a worker process that Run started. It reads its assignment from stdin, and
// ends when stdin closes.
func Serve(stdin io.Reader, log zerolog.Logger) error {
	var a assignment
	if err := json.NewDecoder(stdin).Decode(&a); errors.Is(err, io.EOF) {
		return nil // the run has ended before it began
	} else if err != nil {
		return fmt.Errorf("no assignment on standard input: %w", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	go func() {
		_, _ = io.Copy(io.Discard, stdin)
		stop()
	}()
	if err := a.serve(ctx, log); ctx.Err() == nil {
		return err
	}
	return nil
}

// Crew is a group of workers that somebody else starts, on any machines, for one attempt at a run.
// A run that loses one of them ends.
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
	conn, err := bus.Connect(a.Address, "floodloop "+wire.WorkerName(a.Worker))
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

	var encoder wire.Encoder
	var decoder wire.Decoder
	if file := openSpoolFile(a.Spool, a.spoolMark()); file != nil {
		defer file.Close()
		encoder.Spool = wire.NewSpool(file)
	}
	// turn sends a reply and waits for what the coordinator says next.
	turn := func(reply wire.Envelope) (wire.Envelope, error) {
		data, err := encoder.Encode(reply)
		if err != nil {
			return wire.Envelope{}, err
		}
		link.Send(bus.Tag{}, data)
		return decoder.Decode(link.Receive(ctx, coordinatorSide, bus.Tag{}))
	}

	build, err := thisBuild()
	if err != nil {
		return err
	}
	setup, err := turn(wire.Envelope{Build: build, Spooled: encoder.Spool != nil})
	for silent := new(bus.SilentError); a.Early && errors.As(err, &silent); {
		setup, err = decoder.Decode(link.Receive(ctx, coordinatorSide, bus.Tag{}))
	}
	if err != nil {
		return err
	}
	program := newProgram(ctx, setup.Plan, (*Controller)(setup.Controller))
	defer program.close()
	config := worker.Config{Plan: setup.Plan, From: setup.From, Index: a.Worker, Workers: a.Workers, Ask: program.askAll, Log: log}
	if a.Workers > 1 {
		config.Peers = wire.NewExchange(ctx, steps, a.Worker, a.Workers, len(setup.Plan.Network.Nodes))
	}
	w := worker.New(config)
	defer w.Stop()

	// After a fault, too, the worker stays to answer, until the coordinator has heard of it.
	for reply := (wire.Envelope{}); ; {
		next, err := turn(reply)
		if err != nil {
			return err
		}
		if reply.Report, err = w.Advance(ctx, next.Order); err != nil {
			_, silent := errors.AsType[*bus.SilentError](err)
			reply = wire.Envelope{Fault: err.Error(), Lost: silent}
		}
	}
}
