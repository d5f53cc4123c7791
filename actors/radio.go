package actors

import (
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/transport/glossy"
)

// radioActor is the air around one worker's nodes. It runs each round in three phases, and tells the
// CPs only how a phase ended, not each relay step.
type radioActor struct {
	radioState
	worker *worker
	peers  *exchange // nil for a lone worker
	timer  *timer
	cps    []*actor.PID // by local node
	host   *actor.PID   // nil on all workers but the host's
	busy   []int        // the local nodes whose APs have tasks

	air    *glossy.Air
	floods []*glossy.Flood // by slot of the current phase
	live   []bool

	beaconEnded beaconEnded
	dataEnded   dataEnded
}

// radioState is all of the radio that lasts from one phase to the next.
type radioState struct {
	Phase phase
	Round host.Beacon // every worker learns it in the beacon's first step, whether or not a node hears it

	OnForBeacon, OnForData []bool // by local node
	HeardBeacon            []bool
	Frames                 []frame // of this round
	Drops                  dropState

	Tally Tally
	Nodes []RadioReport // by local node
}

type phase int

const (
	beginPhase  phase = iota // at the start of the round
	beaconPhase              // at the end of the beacon slot
	dataPhase                // at the start of the first data slot
)

// frame is a message and the node that floods it.
type frame struct {
	Initiator int32
	node.Frame
}

func newRadioActor(w *worker, peers *exchange) *radioActor {
	plan, n := w.plan, len(w.own)
	r := &radioActor{
		radioState: radioState{
			OnForBeacon: make([]bool, n), OnForData: make([]bool, n), HeardBeacon: make([]bool, n),
			Drops: newDropState(plan), Nodes: make([]RadioReport, n),
		},
		worker: w, peers: peers, cps: make([]*actor.PID, n),
		air: glossy.NewAir(glossy.NewMedium(plan.Network, &plan.Timing.Profile, w.own), plan.Timing.Steps(), plan.Timing.Transmissions, plan.Seed),
	}
	for local, id := range w.own {
		r.Nodes[local].Node = int(id)
		if w.firmware.HasTasks(int(id)) {
			r.busy = append(r.busy, local)
		}
	}
	return r
}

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
	case *announce:
		r.Round = msg.Beacon
	case *setRadio:
		r.OnForBeacon[msg.local], r.OnForData[msg.local] = msg.Beacon, msg.Data
	case *initiate:
		for _, f := range msg.frames {
			r.Frames = append(r.Frames, frame{r.worker.own[msg.local], f})
		}
	case *collect:
		msg.into.Tally, msg.into.Radios = r.Tally, slices.Clone(r.Nodes)
	}
}

func (r *radioActor) next(p phase, at time.Duration) {
	r.Phase = p
	r.worker.timers.set(r.timer, at)
}

func (r *radioActor) begin(ctx actor.Context) {
	r.Drops.begin(r.worker.plan, r.worker.now)
	for _, cp := range r.cps {
		ctx.Send(cp, roundBegins{})
	}
	if r.host != nil {
		ctx.Send(r.host, roundBegins{})
	}
	r.next(beaconPhase, r.worker.now+r.worker.plan.Timing.BeaconEnd())
}

func (r *radioActor) floodBeacon(ctx actor.Context) {
	w, timing := r.worker, &r.worker.plan.Timing
	round := r.Tally.Rounds
	flood := r.prepare(round, 0, 1, r.OnForBeacon)[0]
	r.Frames = r.Frames[:0]
	var beacon *host.Beacon
	if r.host != nil {
		flood.Initiate(r.local(int32(w.plan.Host)))
		beacon = &r.Round
	}
	if !r.relay(round, 0, r.floods[:1], beacon) {
		return
	}
	r.Tally.Rounds++
	r.Tally.Floods++
	r.Tally.ModeChanges = r.Round.Epoch

	for local, outcome := range flood.Outcomes() {
		slot := node.BeaconSlot{Awake: r.OnForBeacon[local], Hops: int(outcome.Hops)}
		if slot.Awake {
			slot.RadioOn = timing.OnTime(int(outcome.Awake), timing.BeaconBytes)
		}
		if r.HeardBeacon[local] = r.account(local, 0, outcome, slot.Awake, WrongMode); r.HeardBeacon[local] {
			slot.Beacon = &r.Round
		} else {
			r.Nodes[local].BeaconsMissed++
		}
		r.beaconEnded.BeaconSlot = slot
		ctx.Send(r.cps[local], &r.beaconEnded)
	}
	if len(w.firmware.Modes.Slots(r.Round)) > 0 {
		r.next(dataPhase, w.now+timing.Gap)
	} else {
		r.endRound()
	}
}

func (r *radioActor) endRound() {
	modes := r.worker.firmware.Modes
	r.next(beginPhase, modes.Start(modes.After(r.Round)))
}

// floodData runs all data slots of the round. They do not overlap on the air, so nothing is lost
// by taking them side by side, and one exchange serves a step of all of them.
func (r *radioActor) floodData(ctx actor.Context) {
	w, timing := r.worker, &r.worker.plan.Timing
	slots := w.firmware.Modes.Slots(r.Round)
	floods := r.prepare(r.Round.Round, 1, len(slots), r.OnForData)
	for _, f := range r.Frames {
		floods[f.Slot].Initiate(r.local(f.Initiator))
	}
	if !r.relay(r.Round.Round, timing.Steps(), floods, nil) {
		return
	}

	for i, slot := range slots {
		bytes := w.firmware.Modes[r.Round.Mode].Tasks[slot.Task].Sends
		flooded := slices.ContainsFunc(r.Frames, func(f frame) bool { return f.Slot == i })
		if flooded {
			r.Tally.Floods++
		}
		outcomes := floods[i].Outcomes()
		for local, outcome := range outcomes {
			on, absent := r.OnForData[local], MissedBeacon
			if on {
				r.Nodes[local].DataTime += timing.OnTime(int(outcome.Awake), bytes)
			} else if r.HeardBeacon[local] {
				absent = WrongMode
			}
			if flooded && !r.account(local, 1+i, outcome, on, absent) {
				outcomes[local].Frame = glossy.NoFrame
			}
		}
	}
	for _, local := range r.busy {
		if r.OnForData[local] {
			r.dataEnded.received = r.dataEnded.received[:0]
			for i, flood := range floods {
				r.dataEnded.received = append(r.dataEnded.received, r.message(i, flood.Outcomes()[local].Frame))
			}
			ctx.Send(r.cps[local], &r.dataEnded)
		}
	}
	r.endRound()
}

func (r *radioActor) local(id int32) int {
	local, _ := slices.BinarySearch(r.worker.own, id)
	return local
}

func (r *radioActor) message(slot int, initiator int32) *node.Message {
	for i := range r.Frames {
		if f := &r.Frames[i]; f.Slot == slot && f.Initiator == initiator {
			return &f.Message
		}
	}
	return nil
}

// prepare resets the floods of count slots from firstSlot on.
func (r *radioActor) prepare(round int64, firstSlot, count int, awake []bool) []*glossy.Flood {
	for len(r.floods) < count {
		r.floods, r.live = append(r.floods, r.air.NewFlood()), append(r.live, false)
	}
	for i, flood := range r.floods[:count] {
		flood.Reset(round, firstSlot+i, awake)
		r.live[i] = true
	}
	return r.floods[:count]
}

// relay runs floods to their end, and reports whether the other workers kept up. The first step
// also tells them the beacon or the frames that start here.
func (r *radioActor) relay(round int64, firstStep int, floods []*glossy.Flood, beacon *host.Beacon) bool {
	for step := 0; slices.Contains(r.live[:len(floods)], true); step++ {
		var heard *stepNews
		if r.peers != nil {
			news := stepNews{}
			if step == 0 {
				news.beacon, news.frames = beacon, r.Frames
			}
			var err error
			if heard, err = r.peers.step(round, firstStep+step, news, floods); err != nil {
				r.worker.fail(err)
				return false
			}
			if r.Frames = append(r.Frames, heard.frames...); heard.beacon != nil {
				r.Round = *heard.beacon
			}
		}
		for i, flood := range floods {
			if !r.live[i] {
				continue
			}
			all := flood.Sending()
			if heard != nil {
				all = heard.sending[i]
			}
			r.live[i] = flood.Step(step, all)
		}
	}
	return true
}

// account tallies what a flood brought a node, and reports whether the node keeps a frame.
// A node whose radio was off lost it for the cause absent.
func (r *radioActor) account(local, slot int, outcome glossy.Outcome, on bool, absent Cause) bool {
	n := &r.Nodes[local]
	r.Tally.Transmissions += int64(outcome.Sent)
	switch {
	case outcome.Frame == int32(n.Node):
		return true // the initiator has nothing to receive
	case !on:
		r.Tally.Lost[absent]++
	case outcome.Frame == glossy.NoFrame && outcome.Collided:
		r.Tally.Lost[Collision]++
	case outcome.Frame == glossy.NoFrame:
		r.Tally.Lost[Link]++
	case r.Drops.discards(r.worker.plan, n.Node, r.Round.Round, slot):
		r.Tally.Lost[Injected]++
	default:
		r.Tally.Receptions++
		n.Hash = uint64(draw.Key(n.Hash).With(r.Round.Round).With(int64(slot)<<48 | int64(outcome.Hops)<<32 | int64(outcome.Frame)))
		return true
	}
	return false
}
