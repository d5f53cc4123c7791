package actors

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/floodloop/floodloop/transport/bus"
)

// leaveTime is how long a dismissed worker gets to end by itself.
const leaveTime = time.Second

// processes is a crew of child processes around a NATS server.
type processes struct {
	ctx    context.Context // ends when a worker does
	cancel context.CancelCauseFunc
	server *bus.Server // nil with an outside one
	conn   *nats.Conn
	links  []*bus.Group

	children []child
	running  sync.WaitGroup
}

type child struct {
	cmd   *exec.Cmd
	stdin io.Closer // a worker ends when this closes, and so also when this process dies
}

func startProcesses(plan *Plan, options Options) (*processes, error) {
	c := new(processes)
	c.ctx, c.cancel = context.WithCancelCause(context.Background())
	if err := c.start(plan, options); err != nil {
		c.dismiss()
		return nil, err
	}
	return c, nil
}

func (c *processes) start(plan *Plan, options Options) (err error) {
	a := assignment{Address: bus.Address{URL: options.NATS}, Run: rand.Text(), Workers: max(1, options.Workers)}
	if options.NATS == "" {
		if c.server, err = bus.StartServer(); err != nil {
			return err
		}
		a.Address = c.server.Address
	}
	if c.conn, err = bus.Connect(a.Address, "floodloop coordinator"); err != nil {
		return err
	}
	for a.Worker = range a.Workers {
		if err := c.spawn(a, options.Command(workerName(a.Worker))); err != nil {
			return fmt.Errorf("cannot start %s: %w", workerName(a.Worker), err)
		}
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
			return fmt.Errorf("%s is build %s and the coordinator %s; a result is only repeatable with one build", workerName(i), hello.Build, build)
		}
	}
	c.send(envelope{Plan: plan})
	_, err = c.receive()
	return err
}

func (c *processes) spawn(a assignment, cmd *exec.Cmd) error {
	link, err := bus.Join(c.conn, a.link(coordinatorSide))
	if err != nil {
		return err
	}
	c.links = append(c.links, link)
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	c.children = append(c.children, child{cmd, stdin})
	c.running.Go(func() {
		_ = cmd.Wait() // any end before the dismissal is a loss, whatever its status
		c.cancel(fmt.Errorf("%s (process %d) was lost: %v", workerName(a.Worker), cmd.Process.Pid, cmd.ProcessState))
	})
	return json.NewEncoder(stdin).Encode(a)
}

func (c *processes) send(e envelope) {
	data, err := e.encode()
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
func (c *processes) receive() ([]envelope, error) {
	replies := make([]envelope, len(c.links))
	var waiting sync.WaitGroup
	for i, link := range c.links {
		waiting.Go(func() {
			var err error
			if replies[i], err = decodeEnvelope(link.Receive(c.ctx, workerSide, bus.Tag{})); err != nil {
				c.cancel(err)
			} else if fault := replies[i].Fault; fault != "" {
				c.cancel(fmt.Errorf("%s (seen by %s)", fault, workerName(i)))
			}
		})
	}
	waiting.Wait()
	return replies, context.Cause(c.ctx)
}

func (c *processes) order(until time.Duration) { c.send(envelope{Until: until}) }

func (c *processes) reports() ([]*Report, error) {
	replies, err := c.receive()
	reports := make([]*Report, len(replies))
	for i, reply := range replies {
		reports[i] = reply.Report
	}
	return reports, err
}

func (c *processes) dismiss() {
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
