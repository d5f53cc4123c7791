package actors

import (
	"context"

	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/internal/worker"
)

// inProcess is a lone worker on a goroutine of this process.
type inProcess struct {
	cancel  context.CancelFunc
	orders  chan wire.Order
	answers chan answer
}

type answer struct {
	report *Report
	err    error
}

func startInProcess(plan *Plan, options Options) *inProcess {
	ctx, cancel := context.WithCancel(context.Background())
	c := &inProcess{cancel: cancel, orders: make(chan wire.Order, 1), answers: make(chan answer, 1)}
	go func() {
		defer close(c.answers)
		program := newProgram(ctx, plan, options.Controller)
		defer program.close()
		w := worker.New(worker.Config{Plan: plan, From: options.From, Ask: program.askAll, Log: options.Log})
		defer w.Stop()
		for o := range c.orders {
			report, err := w.Advance(ctx, o)
			c.answers <- answer{report, err}
		}
	}()
	return c
}

func (c *inProcess) order(o wire.Order) { c.orders <- o }

func (c *inProcess) reports() ([]*Report, error) {
	a := <-c.answers
	return []*Report{a.report}, a.err
}

func (c *inProcess) stop() {
	c.cancel()
	close(c.orders)
	for range c.answers {
	}
}
