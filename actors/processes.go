package actors

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/transport/bus"
)

// leaveTime is how long a worker that is told to stop gets to end by itself.
const leaveTime = time.Second

// processes is a group of child processes around a NATS server.
type processes struct {
	ctx    context.Context // ends when a worker does
	cancel context.CancelCauseFunc
	server *bus.Server // nil with an outside one
	conn   *nats.Conn
	links  []*bus.Group
	// All workers get the same envelopes, and each sends its own.
	encoder  wire.Encoder
	decoders []wire.Decoder

	children []child
	spools   []*os.File // by child; nil where there is none
	running  sync.WaitGroup
}

// lostError is a fault that another try may not meet: a worker died or fell silent.
type lostError struct{ error }

func startProcesses(plan *Plan, options Options, run string, epoch uint32) (*processes, error) {
	c := new(processes)
	c.ctx, c.cancel = context.WithCancelCause(context.Background())
	a := assignment{Address: bus.Address{URL: options.NATS}, Run: run, Epoch: epoch, Workers: max(1, options.Workers)}
	if options.Crew != nil {
		a = options.Crew.assignment(0)
	}
	if err := c.start(plan, options, a); err != nil {
		c.stop()
		return nil, err
	}
	return c, nil
}

func (c *processes) start(plan *Plan, options Options, a assignment) (err error) {
	if a.Address.URL == "" {
		if c.server, err = bus.StartServer(); err != nil {
			return err
		}
		a.Address = c.server.Address
	}
	if c.conn, err = bus.Connect(a.Address, "floodloop coordinator"); err != nil {
		return err
	}
	c.decoders = make([]wire.Decoder, a.Workers)
	for a.Worker = range a.Workers {
		link, err := bus.Join(c.conn, a.link(coordinatorSide))
		if err != nil {
			return err
		}
		c.links = append(c.links, link)
		if a.Early {
			continue
		}
		started, err := options.nextChild(a.Worker)
		if err != nil {
			return fmt.Errorf("cannot start %s: %w", wire.WorkerName(a.Worker), err)
		}
		c.assign(started, a)
	}

	build, err := thisBuild()
	if err != nil {
		return fmt.Errorf("cannot read this program to identify its build: %w", err)
	}
	hellos, err := c.receive()
	if err != nil {
		return err
	}
	for i, hello := range hellos {
		if hello.Build != build {
			return fmt.Errorf("%s is build %s and the coordinator %s; a result is only repeatable with one build",
				wire.WorkerName(i), hello.Build, build)
		}
		if hello.Spooled {
			c.decoders[i].Spool = wire.NewSpool(c.spools[i])
		}
	}
	c.send(wire.Envelope{Plan: plan, From: options.From, Controller: (*wire.Controller)(options.Controller)})
	_, err = c.receive()
	return err
}

func (c *processes) assign(to child, a assignment) {
	var spool *os.File
	spool, a.Spool = newSpoolFile(a.spoolMark())
	c.children, c.spools = append(c.children, to), append(c.spools, spool)
	cmd := to.cmd
	c.running.Go(func() {
		_ = cmd.Wait() // any end before it is told to stop is a loss, whatever its status
		c.cancel(lostError{fmt.Errorf("%s (process %d) was lost: %v", wire.WorkerName(a.Worker), cmd.Process.Pid, cmd.ProcessState)})
	})
	_ = json.NewEncoder(to.stdin).Encode(a) // fails only if the worker is gone, which the above reports
}

func (c *processes) send(e wire.Envelope) {
	data, err := c.encoder.Encode(e)
	if err != nil {
		c.cancel(err)
		return
	}
	for _, link := range c.links {
		link.Send(bus.Tag{}, data)
	}
}

// receive waits for all workers side by side, so that the first to fail is heard at once, and not
// only after those that are stuck waiting for it.
func (c *processes) receive() ([]wire.Envelope, error) {
	replies := make([]wire.Envelope, len(c.links))
	var waiting sync.WaitGroup
	for i, link := range c.links {
		waiting.Go(func() {
			var err error
			replies[i], err = c.decoders[i].Decode(link.Receive(c.ctx, workerSide, bus.Tag{}))
			_, silent := errors.AsType[*bus.SilentError](err)
			if fault := replies[i].Fault; fault != "" {
				err = fmt.Errorf("%s (seen by %s)", fault, wire.WorkerName(i))
			}
			if silent || replies[i].Lost {
				err = lostError{err}
			}
			if err != nil {
				c.cancel(err)
			}
		})
	}
	waiting.Wait()
	return replies, context.Cause(c.ctx)
}

func (c *processes) order(o wire.Order) { c.send(wire.Envelope{Order: o}) }

func (c *processes) reports() ([]*Report, error) {
	replies, err := c.receive()
	reports := make([]*Report, len(replies))
	for i, reply := range replies {
		reports[i] = reply.Report
	}
	return reports, err
}

func (c *processes) stop() {
	for _, child := range c.children {
		_ = child.stdin.Close()
	}
	stragglers := time.AfterFunc(leaveTime, func() {
		for _, child := range c.children {
			_ = child.cmd.Process.Kill() // fails for those that have left
		}
	})
	c.running.Wait()
	stragglers.Stop()
	c.cancel(nil)
	for _, spool := range c.spools {
		_ = spool.Close() // a nil file only returns an error
	}
	for _, link := range c.links {
		link.Close()
	}
	if c.conn != nil {
		c.conn.Close()
	}
	if c.server != nil {
		c.server.Close()
	}
}
