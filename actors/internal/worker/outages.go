package worker

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors/internal/faults"
	"github.com/floodloop/floodloop/transport/glossy"
)

// A phase is worked out when it ends, so the radio must remember who lost power during it, and when.

// outage is a loss of power, at any node of the network.
type outage struct {
	Node int32
	At   time.Duration
}

// crash is an outage of one of the worker's own nodes.
type crash struct {
	At     time.Duration
	Before radioSetting
}

func (r *radioActor) noteCondition(c *faults.Condition) {
	r.quietUntil = 0
	switch {
	case c.Down:
		r.Outages = append(r.Outages, outage{int32(c.Node), r.clock.now})
	case r.plan.Succession(c.Node).Hosts > 0: // it may have booted, and begin a round
		r.Unforeseen = min(r.Unforeseen, r.clock.now)
		r.setTimer()
	}
}

func (n *nodeRadio) set(now time.Duration, setting radioSetting) {
	if setting.Down && !n.Setting.Down {
		n.Crashes = append(n.Crashes, crash{now, n.Setting})
	}
	n.Setting = setting
}

// settingFrom returns the setting that a node had before its first crash from some time on, or else its present one.
func (n *nodeRadio) settingFrom(from time.Duration) (setting *radioSetting, crashed bool) {
	for i := range n.Crashes {
		if c := &n.Crashes[i]; c.At >= from {
			return &c.Before, true
		}
	}
	return &n.Setting, false
}

// cutoffs returns where the nodes leave a slot's flood that have lost power in its phase. A step counts only if it had
// left the air by then.
func (r *radioActor) cutoffs(round *round, slot *slotResult) []glossy.Cutoff {
	timing := &r.plan.Timing
	var cutoffs []glossy.Cutoff
	for _, o := range r.Outages {
		if o.At < r.phaseStart(round) {
			continue
		}
		step := 0
		if past := o.At - slot.start - timing.AirTime(slot.bytes); past >= 0 {
			step = 1 + int(past/timing.StepTime(slot.bytes))
		}
		if step < timing.Steps() {
			cutoffs = append(cutoffs, glossy.Cutoff{Node: o.Node, Step: step})
		}
	}
	return cutoffs
}

// cuts reports whether a node is off by the end of the slot's flood.
func (s *slotResult) cuts(node int32) bool {
	return slices.ContainsFunc(s.cutoffs, func(c glossy.Cutoff) bool { return c.Node == node })
}

// cutsAtOnce reports whether a node is off before it has completed a step of the slot's flood.
func (s *slotResult) cutsAtOnce(node int32) bool {
	return slices.Contains(s.cutoffs, glossy.Cutoff{Node: node})
}

// beaconGoesOut reports whether a host has begun a round, and has lived to send the beacon once.
func (r *radioActor) beaconGoesOut(round *round, slot *slotResult) bool {
	id, start := r.hostOf(round.ID.Rank), round.ID.BeaconEnd-r.beaconEnd
	diedBefore := slices.ContainsFunc(r.Outages, func(o outage) bool { return o.Node == id && start < o.At && o.At < slot.start })
	return round.Opened && !diedBefore && !slot.cutsAtOnce(id)
}

// shortenCut ends the radio-on time of each local node that a slot cuts off.
func (r *radioActor) shortenCut(slot *slotResult) {
	for _, c := range slot.cutoffs {
		local := r.local(c.Node)
		switch {
		case local < 0:
		case c.Step == 0:
			slot.outcomes[local] = glossy.Outcome{Frame: glossy.NoFrame}
		default:
			slot.outcomes[local].Awake = min(slot.outcomes[local].Awake, int16(c.Step))
		}
	}
}

// forgetPast drops the outages that no round can need any more, and the frames of rounds that are over.
func (r *radioActor) forgetPast() {
	horizon := r.clock.now - r.beaconEnd
	if len(r.Rounds) > 0 {
		horizon = min(horizon, r.Rounds[0].ID.BeaconEnd-r.beaconEnd)
	}
	r.frames = slices.DeleteFunc(r.frames, func(f roundFrame) bool { return f.Round.BeaconEnd < horizon })
	for len(r.Outages) > 0 && r.Outages[0].At < horizon {
		if local := r.local(r.Outages[0].Node); local >= 0 {
			n := &r.nodes[local]
			n.Crashes = slices.DeleteFunc(n.Crashes, func(c crash) bool { return c.At < horizon })
		}
		r.Outages = r.Outages[1:]
	}
}
