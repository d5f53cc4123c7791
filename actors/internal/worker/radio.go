package worker

import (
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/actors/internal/faults"
	"github.com/floodloop/floodloop/actors/internal/monitor"
	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/transport/glossy"
)

// radioActor is the air around one worker's nodes. It runs each round in three phases, and tells the
// CPs only how a phase ended, not each relay step.
type radioActor struct {
	roundState
	nodes  []nodeRadio  // by local node
	frames []wire.Frame // of this round
	tally  reports.Tally
	tracer tracer

	clock     *clock
	log       *eventLog
	monitor   *monitor.Monitor
	plan      *plans.Plan
	modes     host.Modes
	split     split
	own       []int32        // by local node
	peers     *wire.Exchange // nil for a lone worker
	timer     *timer
	cps       []*actor.PID // by local node
	host      *actor.PID   // nil on all workers but the host's
	locals    []int32      // by node
	hostLocal int          // −1 on those
	busy      []int        // the local nodes that have a use for data

	links    *faults.Links
	dropKeys []draw.Key
	floods   []*glossy.Flood // by slot of the current phase
	awake    []bool

	beaconEnded beaconEnded
	dataEnded   dataEnded
}

// roundState is where the network stands in a round.
type roundState struct {
	Phase   phase
	PhaseAt time.Duration
	Began   time.Duration
	// Every worker learns the beacon in the flood's first step, whether or not any node hears it.
	Round  host.Beacon
	Silent bool
	Drops  faults.Drops
}

// nodeRadio is one node's transceiver.
type nodeRadio struct {
	Setting     radioSetting
	HeardBeacon bool
	reports.RadioReport
}

type phase int

const (
	beginPhase  phase = iota // at the start of the round
	beaconPhase              // at the end of the beacon slot
	dataPhase                // at the start of the first data slot
)

func (w *Worker) newRadioActor(peers *wire.Exchange) *radioActor {
	n := len(w.own)
	r := &radioActor{
		clock: &w.clock, log: &w.log, monitor: w.monitor, plan: w.plan, modes: w.firmware.Modes, split: w.split, own: w.own,
		nodes: make([]nodeRadio, n), peers: peers, cps: make([]*actor.PID, n), awake: make([]bool, n),
		links: faults.NewLinks(w.plan, w.split.medium(w.plan)), dropKeys: faults.DropKeys(w.plan),
	}
	r.locals = slices.Repeat([]int32{-1}, len(w.plan.Network.Nodes))
	for local, id := range w.own {
		r.locals[id] = int32(local)
	}
	r.hostLocal = r.local(int32(w.plan.Host))
	listens := slices.ContainsFunc(w.plan.Requests, func(r host.Request) bool { return r.Trigger != nil })
	for local, id := range w.own {
		r.nodes[local].Node = int(id)
		if w.firmware.HasTasks(int(id)) || listens && local == r.hostLocal {
			r.busy = append(r.busy, local)
		}
	}
	return r
}

// local returns a node's number on this worker, or −1 if it is another's.
func (r *radioActor) local(id int32) int { return int(r.locals[id]) }

func (r *radioActor) Receive(ctx actor.Context) {
	switch msg := ctx.Message().(type) {
	case timerFired:
		switch r.Phase {
		case beginPhase:
			r.begin(ctx)
		case beaconPhase:
			r.floodBeacon(ctx)
		case dataPhase:
			r.floodData(ctx)
		}
	case *wire.Opening:
		r.Round, r.Silent = msg.Beacon, msg.Silent
	case *setRadio:
		r.nodes[msg.local].Setting = msg.radioSetting
	case *initiate:
		for _, f := range msg.frames {
			r.monitor.Initiated(msg.local, f)
			r.frames = append(r.frames, wire.Frame{Initiator: r.own[msg.local], Frame: f})
		}
	case reports.Tracing:
		r.tracer.level = msg
	case *collect:
		msg.into.Tally, msg.into.Floods, r.tracer.floods = r.tally, r.tracer.floods, nil
		if r.host != nil {
			msg.into.Round = r.standing()
		}
		for i := range r.nodes {
			msg.into.Radios = append(msg.into.Radios, r.nodes[i].RadioReport)
		}
	case *save:
		msg.into.Round, msg.into.Tally, msg.into.Frames = r.roundState, r.tally, r.frames
		for _, n := range r.nodes {
			msg.node(n.Node).Radio = n
		}
	case *load:
		r.load(msg.from)
	}
}

func (r *radioActor) standing() *reports.Standing {
	timing, began := &r.plan.Timing, r.Began
	if r.Phase == beginPhase {
		began = r.PhaseAt
	}
	if r.Phase == beginPhase && r.tally.Rounds == 0 {
		return &reports.Standing{Beacon: host.First(r.plan.StartMode), Settled: timing.Round() + 1}
	}
	return &reports.Standing{Beacon: r.Round, Silent: r.Silent, Settled: began + timing.Round() + 1}
}

func (r *radioActor) load(from *part) {
	r.roundState, r.tally = from.Round, from.Tally
	if r.hostLocal < 0 { // what the nodes have counted so far stays with one worker
		r.tally = reports.Tally{Rounds: r.tally.Rounds, Floods: r.tally.Floods, ModeChanges: r.tally.ModeChanges}
	}
	r.frames = slices.DeleteFunc(from.Frames, func(f wire.Frame) bool { return r.local(f.Initiator) < 0 })
	for local, id := range r.own {
		r.nodes[local] = from.Nodes[int(id)].Radio
	}
	r.Drops.Until = 0 // the plan may have gained some
	r.links.Update(r.Began)
	r.next(r.Phase, r.PhaseAt)
}

func (r *radioActor) next(p phase, at time.Duration) {
	r.Phase, r.PhaseAt = p, at
	r.clock.set(r.timer, at)
}

// on returns which local radios are on for the beacon, or for data.
func (r *radioActor) on(data bool) []bool {
	for local := range r.nodes {
		if s := r.nodes[local].Setting; data {
			r.awake[local] = s.Data
		} else {
			r.awake[local] = s.Beacon
		}
	}
	return r.awake
}

func (r *radioActor) begin(ctx actor.Context) {
	r.Began = r.clock.now
	r.monitor.RoundBegins(r.on(true))
	r.links.Update(r.clock.now)
	r.Drops.Begin(r.plan, r.clock.now)
	if r.Round.Countdown == 1 {
		r.tally.ModeChanges++
	}
	for local, cp := range r.cps {
		if !r.nodes[local].Setting.Steady {
			ctx.Send(cp, roundBegins{})
		}
	}
	if r.host != nil {
		ctx.Send(r.host, roundBegins{})
	}
	r.next(beaconPhase, r.clock.now+r.plan.Timing.BeaconEnd())
}

func (r *radioActor) floodBeacon(ctx actor.Context) {
	timing := &r.plan.Timing
	round := r.tally.Rounds
	flood := r.prepare(round, 0, 1, r.on(false))[0]
	var opening *wire.Opening
	if r.host != nil {
		r.Silent = r.Silent || !r.awake[r.hostLocal]
		if !r.Silent {
			flood.Initiate(r.hostLocal)
		}
		opening = &wire.Opening{Beacon: r.Round, Silent: r.Silent}
	}
	if !r.relay(round, 0, r.floods[:1], opening) {
		return
	}
	r.tally.Rounds++
	if !r.Silent {
		r.tally.Floods++
		if r.tracer.level != reports.TraceNone {
			r.trace(0, r.plan.Host, -1, timing.BeaconBytes, r.Began+timing.ReadWindow+timing.BeaconGuard)
		}
	}
	r.monitor.BeaconSent(r.Round, r.hostLocal)

	for local, outcome := range flood.Outcomes() {
		n := &r.nodes[local]
		slot := node.BeaconSlot{Awake: n.Setting.Beacon, Hops: int(outcome.Hops)}
		if slot.Awake {
			slot.RadioOn = timing.OnTime(int(outcome.Awake), timing.BeaconBytes)
			n.SendTime += time.Duration(outcome.Sent) * timing.AirTime(timing.BeaconBytes)
		}
		n.HeardBeacon = !r.Silent && r.account(local, 0, outcome, int32(r.plan.Host))
		if n.HeardBeacon {
			slot.Beacon = &r.Round
		} else {
			n.BeaconsMissed++
		}
		r.monitor.BeaconEnded(local, slot.Awake, n.HeardBeacon)
		r.beaconEnded.BeaconSlot = slot
		ctx.Send(r.cps[local], &r.beaconEnded)
	}
	// Even a round without slots has its data phase, which disposes of what a faulty node sends in it.
	r.next(dataPhase, r.clock.now+timing.Gap)
}

// floodData runs all data slots of the round. They do not overlap on the air, so nothing is lost
// by taking them side by side, and one exchange serves a step of all of them.
func (r *radioActor) floodData(ctx actor.Context) {
	modes := r.modes
	slots := modes.Slots(r.Round)
	floods := r.prepare(r.Round.Round, 1, len(slots), r.on(true))
	// A frame finds no slot if its node is faulty, and no radio if that has just crashed.
	r.frames = slices.DeleteFunc(r.frames, func(f wire.Frame) bool { return f.Slot >= len(slots) || !r.awake[r.local(f.Initiator)] })
	for _, f := range r.frames {
		floods[f.Slot].Initiate(r.local(f.Initiator))
	}
	if !r.relay(r.Round.Round, r.plan.Timing.Steps(), floods, nil) {
		return
	}
	start := r.clock.now
	for i, slot := range slots {
		r.accountSlot(i, slot, start, floods[i].Outcomes())
		start += r.plan.Timing.SlotCost(modes[r.Round.Mode].Tasks[slot.Task].Sends)
	}
	for _, local := range r.busy {
		if len(slots) > 0 && r.awake[local] {
			r.dataEnded.received = r.dataEnded.received[:0]
			for i, flood := range floods {
				r.dataEnded.received = append(r.dataEnded.received, r.message(i, flood.Outcomes()[local].Frame))
			}
			ctx.Send(r.cps[local], &r.dataEnded)
		}
	}
	r.frames = r.frames[:0]
	r.next(beginPhase, modes.Start(modes.After(r.Round)))
}

func (r *radioActor) message(slot int, initiator int32) *node.Message {
	for i := range r.frames {
		if f := &r.frames[i]; f.Slot == slot && f.Initiator == initiator {
			return &f.Message
		}
	}
	return nil
}

// prepare resets the floods of count slots from firstSlot on.
func (r *radioActor) prepare(round int64, firstSlot, count int, awake []bool) []*glossy.Flood {
	for len(r.floods) < count {
		r.floods = append(r.floods, r.links.Air.NewFlood())
	}
	for _, flood := range r.floods[:count] {
		flood.Reset(round, firstSlot, awake)
		firstSlot++
	}
	r.tracer.follow(r.floods[:count])
	return r.floods[:count]
}
