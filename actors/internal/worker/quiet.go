package worker

import (
	"fmt"
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/transport/glossy"
)

// Workers that each follow a beacon through the whole network need to learn only two things of it: what it says, and who is
// awake. Both can be foreseen while no request is due and every node knows the mode. So in each exchange a worker
// promises up to when it will have nothing new to tell of beacons. Until then, or until a node crashes or boots, none is exchanged.

// mayBeQuiet rules out standbys, which act by themselves, and nodes that follow a beacon without adopting its mode.
func mayBeQuiet(plan *plans.Plan, s split) bool {
	misbehaves := slices.ContainsFunc(plan.Faults, func(f plans.Fault) bool { return f.Kind == plans.Misbehave })
	return s.floods != byPlace && len(plan.Standby) == 0 && !misbehaves
}

// quietPromise returns up to when this worker's nodes will all wake for each beacon, and its host will send the expected ones.
func (r *radioActor) quietPromise() time.Duration {
	if !r.mayBeQuiet || len(r.Expected) != 1 {
		return 0
	}
	next := &r.Expected[0].Beacon
	requested := slices.ContainsFunc(r.Rounds, func(round round) bool { return round.Beacon.Countdown > 0 || round.Beacon.Restart })
	if requested || next.Countdown > 0 {
		return 0
	}
	for local := range r.nodes {
		// A node that has followed a beacon of this stay counts its rounds, and its guard covers its drift.
		if r.nodes[local].Setting.Followed.BeaconEnd < next.Since+r.beaconEnd {
			return 0
		}
	}
	if len(r.listed) > 0 {
		return r.nextRequest
	}
	return vtime.Never
}

// floodQuietly runs a beacon that all workers have foreseen.
func (r *radioActor) floodQuietly(round *round, flood *glossy.Flood, awake []bool) {
	id := r.hostOf(round.ID.Rank)
	if slices.Contains(awake, false) || round.Beacon != r.Expected[0].Beacon || r.local(id) >= 0 && !round.Opened {
		r.log.fail(fmt.Errorf("round %d is not as the workers had foreseen, which is a defect of the emulator", round.Beacon.Round))
	}
	round.Opened = true
	flood.Learn([]glossy.Relay{{Node: id, Frame: id}})
	flood.Stride()
}
