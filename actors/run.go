package actors

import (
	"context"
	"errors"
	"os/exec"
	"time"

	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/plant"
)

// ErrInterrupted says that a run was stopped before its end. Its reports so far are whole.
var ErrInterrupted = errors.New("interrupted")

// MaxWorkers bounds the processes of one run.
const MaxWorkers = 256

// Options say where a run takes place. None of them changes its result.
type Options struct {
	// Workers is the number of worker processes. With at most one and no NATS, this process is the worker.
	Workers int
	// NATS is the URL of an outside server, or empty for an embedded one.
	NATS string
	// Command returns a command that calls Serve with its standard input, in this same build.
	Command func(name string) *exec.Cmd
	Log     zerolog.Logger
}

// crew is the workers of a run as their coordinator sees them.
type crew interface {
	// order has all workers run up to a virtual time, and returns at once.
	order(until time.Duration)
	// reports waits for the answers to the last order.
	reports() ([]*Report, error)
	// dismiss ends the workers and waits until they are gone.
	dismiss()
}

// Run emulates a plan. It hands record a report every fraction of a second, the first for time 0,
// while the workers go on to the next. If ctx ends, the run stops at the next report.
func Run(ctx context.Context, plan *Plan, options Options, record func(*Report) error) error {
	var workers crew
	if options.Workers <= 1 && options.NATS == "" {
		workers = startInProcess(plan, options.Log)
	} else {
		var err error
		if workers, err = startProcesses(plan, options); err != nil {
			return interruptedOr(ctx, err)
		}
	}
	defer workers.dismiss()

	pace := newPace(plan)
	workers.order(0)
	for {
		reports, err := workers.reports()
		if err != nil {
			return interruptedOr(ctx, err)
		}
		report := mergeReports(reports)
		finished, interrupted := report.Until == plan.Duration, ctx.Err() != nil
		if !finished && !interrupted {
			workers.order(min(report.Until+pace.nextLeg(), plan.Duration))
		}
		switch err := record(report); {
		case err != nil || finished:
			return err
		case interrupted:
			return ErrInterrupted
		}
	}
}

// interruptedOr accounts for a signal to the whole process group, which may end a worker first.
func interruptedOr(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ErrInterrupted
	}
	return err
}

// pace chooses how much virtual time lies between two reports. It is the one place where the wall
// clock enters a run, and nothing in a result depends on where reports fall.
type pace struct {
	leg, longest time.Duration
	ordered      time.Time
}

const (
	legWall = 100 * time.Millisecond
	// legValues bounds the numbers in one report's rows, and so the memory of a run.
	legValues = 1 << 17
)

func newPace(plan *Plan) *pace {
	p := &pace{leg: 10 * time.Millisecond, longest: time.Minute, ordered: time.Now()}
	values := 0
	for _, spec := range plan.Plants {
		values += spec.States() + spec.Inputs()
	}
	if values > 0 && plan.RecordEvery > 0 {
		p.longest = min(p.longest, min(plan.RecordEvery, time.Minute)*time.Duration(1+legValues/values))
	}
	return p
}

func (p *pace) nextLeg() time.Duration {
	switch took := time.Since(p.ordered); {
	case took < legWall/2:
		p.leg = min(2*p.leg, p.longest)
	case took > 2*legWall:
		p.leg = max(p.leg/2, plant.Step)
	}
	p.ordered = time.Now()
	return p.leg
}

// inProcess is a lone worker on a goroutine of this process.
type inProcess struct {
	cancel  context.CancelFunc
	orders  chan time.Duration
	answers chan answer
}

type answer struct {
	report *Report
	err    error
}

func startInProcess(plan *Plan, log zerolog.Logger) *inProcess {
	ctx, cancel := context.WithCancel(context.Background())
	c := &inProcess{cancel: cancel, orders: make(chan time.Duration, 1), answers: make(chan answer, 1)}
	go func() {
		defer close(c.answers)
		w := newWorker(plan, 0, 1, nil, log)
		defer w.stop()
		for until := range c.orders {
			report, err := w.advance(ctx, until)
			c.answers <- answer{report, err}
		}
	}()
	return c
}

func (c *inProcess) order(until time.Duration) { c.orders <- until }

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
