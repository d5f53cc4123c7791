// Package worker has the actors of one process, and the messages between them.
//
// New spawns a supervised tree with a CP, an AP and any plants for each node of the worker's share. Advance
// runs them in virtual time and returns a report, and Stop ends them. One goroutine does all of this.
package worker

import (
	"context"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/actors/internal/monitor"
	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/node"
)

// Config says which part of which run a worker has.
type Config struct {
	Plan *plans.Plan
	// From is where to go on from, or nil to begin at time 0.
	From *reports.Snapshot
	// The worker is number Index of Workers. Peers is nil for a lone worker.
	Index, Workers int
	Peers          *wire.Exchange
	Ask            Asker
	Log            zerolog.Logger
	// Taps see, and may tamper with, every message to an actor. Tests use them.
	Taps []actor.ReceiverMiddleware
	// Plain has every CP go by its own timer, and treats every flood as one that others may overlap.
	// That is slower, and tests check that it gives the same result.
	Plain bool
}

// Asker puts the questions of a task on some node to the program of the external law.
type Asker func(now time.Duration, mode, onNode int, questions []node.Question) ([]node.Answer, error)

// Worker owns the actors of some of a plan's nodes, and their virtual time.
type Worker struct {
	plan     *plans.Plan
	firmware *node.Firmware
	split    split
	own      []int32 // by local number

	// The actors share these three. See docs/architecture.md.
	clock   clock
	log     eventLog
	monitor *monitor.Monitor

	system *actor.ActorSystem
	// All children share their props, which every message looks at.
	childProps *actor.Props
	nextChild  actor.Actor
	root       *actor.PID
	radio      *actor.PID
	// members are all actors that have a state: not the supervisors, nor the APs without tasks.
	members []*actor.PID
}

// New spawns a worker's actors. If that fails, Advance says why.
func New(config Config) *Worker {
	plan := config.Plan
	w := &Worker{plan: plan, split: newSplit(plan, config.Index, max(1, config.Workers))}
	w.own = w.split.shares[config.Index]
	w.log.clock = &w.clock
	w.monitor = monitor.New(plan, w.own, &w.clock.now)
	w.firmware, w.log.fault = node.LoadFirmware(plan.Platform, plan.Modes, plan.StartMode, plan.Seed)
	if w.log.fault == nil {
		w.startActors(config)
	}
	if config.From != nil && w.log.fault == nil {
		w.log.fail(w.restore(config.From))
	}
	return w
}

// Advance carries out an order.
func (w *Worker) Advance(ctx context.Context, order wire.Order) (*reports.Report, error) {
	if w.log.fault != nil {
		return nil, w.log.fault
	}
	w.system.Root.Send(w.radio, order.Trace)
	for count := 0; w.log.fault == nil && w.clock.first().at < order.Until; count++ {
		if count%1024 == 0 && ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		t := w.clock.first()
		w.clock.now = t.at
		w.system.Root.Send(t.owner, timerFired{})
	}
	w.clock.now = order.Until

	report := &reports.Report{Until: order.Until}
	report.Radios, report.CPs = make([]reports.RadioReport, 0, len(w.own)), make([]reports.CPReport, 0, len(w.own))
	w.broadcast(&collect{report})
	report.Events = append(w.log.events, w.monitor.TakeEvents()...)
	w.log.events = nil
	if order.Snapshot && w.log.fault == nil {
		data, err := w.snapshot()
		w.log.fail(err)
		report.Snapshot = &reports.Snapshot{At: order.Until, Parts: [][]byte{data}}
	}
	return report, w.log.fault
}

func (w *Worker) broadcast(message any) {
	for _, pid := range w.members {
		if w.log.fault == nil {
			w.system.Root.Send(pid, message)
		}
	}
}

// Stop ends all actors, which shutting the system down would not do.
func (w *Worker) Stop() {
	if w.system != nil {
		w.system.Root.Stop(w.root)
		w.system.Shutdown()
	}
}
