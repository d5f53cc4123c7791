package actors

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os/exec"
	"time"

	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/reports"
)

// ErrInterrupted says that a run was stopped before its end. Its reports so far are whole.
var ErrInterrupted = errors.New("interrupted")

// MaxWorkers bounds the processes of one run.
const MaxWorkers = 256

// Options say where and how a run takes place. None of them changes its result.
type Options struct {
	// Workers is the number of worker processes. With at most one and no NATS, this process is the worker.
	Workers int
	// NATS is the URL of an outside server, or empty for an embedded one.
	NATS string
	// Crew, if set, takes the place of Workers and NATS.
	Crew *Crew
	// Command returns a command that calls Serve with its standard input, in this same build.
	Command func(name string) *exec.Cmd
	// Early is optional, and only saves time.
	Early *EarlyWorkers
	Log   zerolog.Logger

	Controller *Controller

	Trace Tracing
	// Pilot is optional. It is called after each report, and returns the virtual time up to which the
	// workers may run. It may block for a few seconds to slow the run down.
	Pilot func(*Report) (until time.Duration)

	// From is where to go on from, or nil to begin at time 0. The plan may have gained requests,
	// faults and disturbances since, after those that it had, if none begins before that time.
	From *Snapshot
	// SnapshotEvery is the wall-clock time between the reports that carry a snapshot; 0 for none.
	// The last report of an interrupted run then has one too, as it does with a Pilot.
	SnapshotEvery time.Duration
	// Restarts is how often the run goes back to one and the same snapshot when it loses a worker.
	Restarts int
	// Restarting, if set, is told of each such loss.
	Restarting func(cause error, from time.Duration)
}

// workerGroup is the workers of a run as their coordinator sees them.
type workerGroup interface {
	// order returns at once. See ordersAhead for how many may be open.
	order(wire.Order)
	// reports waits for the answers to the oldest open order.
	reports() ([]*Report, error)
	// stop ends the workers and waits until they are gone.
	stop()
}

// Run emulates a plan. It hands record a report every fraction of a second, the first for the time
// at which it begins, while the workers go on to the next. If ctx ends, the run stops at the next report.
func Run(ctx context.Context, plan *Plan, options Options, record func(*Report) error) error {
	if plan.External() && options.Controller == nil {
		return ErrNoController
	}
	c := &coordinator{plan: plan, options: options, record: record, name: rand.Text()}
	for epoch := uint32(0); ; epoch++ {
		err := c.attempt(ctx, epoch)
		_, lost := errors.AsType[lostError](err)
		switch {
		case lost && ctx.Err() != nil:
			return ErrInterrupted // a signal to the whole process group can end a worker first
		case !lost || c.restarts >= options.Restarts || options.Crew != nil:
			return err
		}
		c.restarts++
		if options.Restarting != nil {
			options.Restarting(err, c.snapshotTime())
		}
	}
}

type coordinator struct {
	plan    *Plan
	options Options // From is the latest snapshot
	record  func(*Report) error
	name    string

	recorded    *Report // the latest
	restarts    int     // since the latest snapshot
	snapshotted time.Time
}

func (c *coordinator) snapshotTime() time.Duration {
	if c.options.From == nil {
		return 0
	}
	return c.options.From.At
}

// attempt runs one group of workers from the latest snapshot.
func (c *coordinator) attempt(ctx context.Context, epoch uint32) error {
	var workers workerGroup
	pace, ahead := newPace(c.plan), 1
	if c.options.Workers <= 1 && c.options.NATS == "" && c.options.Crew == nil {
		workers = startInProcess(c.plan, c.options)
	} else {
		var err error
		if workers, err = startProcesses(c.plan, c.options, c.name, epoch); err != nil {
			return err
		}
		ahead = pace.ordersAhead()
	}
	defer workers.stop()

	report, err := c.catchUp(ctx, workers, pace)
	if err != nil {
		return err
	}
	c.snapshotted = time.Now()
	paced := c.options.Pilot != nil
	ordered, open := report.Until, 0
	orderNext := func() {
		o := c.next(ctx, report, ordered, pace)
		workers.order(o)
		ordered = o.Until
		open++
	}
	for {
		finished := report.Until == c.plan.Duration
		needsSnapshot := report.Snapshot == nil && (c.options.SnapshotEvery > 0 || paced)
		last := finished || ctx.Err() != nil && !needsSnapshot
		for !last && !paced && open < ahead && ordered < c.plan.Duration {
			orderNext()
		}
		if err := c.record(report); err != nil || finished {
			return err
		}
		c.recorded = report
		if last {
			return ErrInterrupted
		}
		if report.Snapshot != nil {
			c.options.From, c.restarts = report.Snapshot, 0
		}
		if paced {
			orderNext()
		}
		if report, err = collectReports(workers); err != nil {
			return err
		}
		open--
		if report.Snapshot != nil {
			c.snapshotted = time.Now()
		}
	}
}

// next returns the order that goes on from a time. The report is the latest, and of that time if there is a pilot.
func (c *coordinator) next(ctx context.Context, report *Report, from time.Duration, pace *pace) wire.Order {
	until := min(from+pace.nextSpan(), c.plan.Duration)
	if c.options.Pilot != nil {
		until = max(from, min(until, c.options.Pilot(report)))
		pace.restrain(until - from)
	}
	if ctx.Err() != nil {
		return wire.Order{Until: from, Snapshot: true}
	}
	every := c.options.SnapshotEvery
	snapshot := every > 0 && time.Since(c.snapshotted) >= every
	if snapshot {
		c.snapshotted = time.Now()
	}
	return wire.Order{Until: until, Snapshot: snapshot, Trace: c.options.Trace}
}

// catchUp returns the first report to record. After a restart the workers first repeat what has
// been recorded already, and must arrive at the same digest.
func (c *coordinator) catchUp(ctx context.Context, workers workerGroup, pace *pace) (*Report, error) {
	for until := c.snapshotTime(); ; until = min(until+pace.nextSpan(), c.recorded.Until) {
		workers.order(wire.Order{Until: until})
		report, err := collectReports(workers)
		switch {
		case err != nil || c.recorded == nil:
			return report, err
		case until < c.recorded.Until && ctx.Err() != nil:
			return nil, ErrInterrupted
		case until < c.recorded.Until:
			continue
		case report.Digest() != c.recorded.Digest():
			return nil, fmt.Errorf("after a restart the run came to another state at %v, which is a defect of the emulator", until)
		}
		workers.order(wire.Order{Until: until}) // once more, for a report with nothing new in it
		return collectReports(workers)
	}
}

func collectReports(workers workerGroup) (*Report, error) {
	parts, err := workers.reports()
	if err != nil {
		return nil, err
	}
	return reports.Merge(parts), nil
}
