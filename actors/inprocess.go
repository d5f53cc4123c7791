package actors

import "context"

// inProcess is a lone worker on a goroutine of this process.
type inProcess struct {
	cancel  context.CancelFunc
	orders  chan order
	answers chan answer
}

type answer struct {
	report *Report
	err    error
}

func startInProcess(plan *Plan, options Options) *inProcess {
	ctx, cancel := context.WithCancel(context.Background())
	c := &inProcess{cancel: cancel, orders: make(chan order, 1), answers: make(chan answer, 1)}
	go func() {
		defer close(c.answers)
		w := newWorker(plan, 0, 1, nil, options.Log)
		w.consultant = newConsultant(ctx, options.Controller)
		defer w.stop()
		if options.From != nil {
			w.fail(w.restore(options.From))
		}
		for o := range c.orders {
			report, err := w.advance(ctx, o)
			c.answers <- answer{report, err}
		}
	}()
	return c
}

func (c *inProcess) order(o order) { c.orders <- o }

func (c *inProcess) reports() ([]*Report, error) {
	a := <-c.answers
	return []*Report{a.report}, a.err
}

func (c *inProcess) dismiss() {
	c.cancel()
	close(c.orders)
	for range c.answers {
	}
}
