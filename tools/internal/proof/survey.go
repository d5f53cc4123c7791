package proof

import (
	"slices"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/tools/internal/proof/closedloop"
	"github.com/floodloop/floodloop/transport/glossy"
)

// Source says where a proof takes delivery from, and how much it may cost.
type Source struct {
	Given  *float64 // each message arrives with this chance, independently; nil to measure
	Rounds int      // to emulate; 0 for as many as take about a second
	// Quick takes some milliseconds for the rounds, and leaves out the proofs that would take long.
	Quick bool
}

// The default rounds, and the links that their floods may pass over in all.
const (
	defaultRounds, fewestRounds = 20_000, 200
	defaultWork                 = 200_000_000
	// overlapWork is how much more work each flood of a neighbouring bus is than a lone one.
	overlapWork = 4
)

// flood is one of the messages that a node sends in a round.
type flood struct{ sender, number int }

// reception is a message at one of the nodes that need it.
type reception struct {
	flood
	receiver int
}

// misses is the rounds in which a reception failed.
type misses struct {
	rounds []uint64 // a bit for each
	count  int
}

// survey measures delivery by emulating rounds in which the loops send all their messages.
type survey struct {
	plan   *actors.Plan
	given  *float64
	rounds int
	drops  []actors.Fault // those that last
	// disturbed says that each flood has met one of each neighbouring bus.
	disturbed bool

	missed        map[reception]*misses
	beaconsMissed []int // by node
	bounds        map[[2]int]float64
}

// receptions lists a loop's receptions: the measurement and the input, or a group's links in the order of closedloop.Links.
func (v *survey) receptions(l Loop) []reception {
	nodeOf := func(member int) int { return v.plan.Plants[l.Plants[member]].Node }
	if l.Kind != Sync {
		return []reception{{flood{sender: nodeOf(0)}, l.Controller}, {flood{sender: l.Controller}, nodeOf(0)}}
	}
	floods := make([]flood, len(l.Plants))
	sent := map[int]int{}
	for member := range floods {
		floods[member] = flood{nodeOf(member), sent[nodeOf(member)]}
		sent[nodeOf(member)]++
	}
	var all []reception
	for _, link := range closedloop.Links(len(l.Plants)) {
		all = append(all, reception{floods[link.From], nodeOf(link.To)})
	}
	return all
}

// DefaultRounds returns how many rounds a survey of the subject has if Source.Rounds is 0.
func (s *Subject) DefaultRounds() int {
	rounds := defaultRounds
	for _, bus := range s.EachBus() {
		rounds = min(rounds, bus.roundsFor(len((&survey{plan: s.Plan}).receivers(bus.Loops)), len(s.EachBus()), false))
	}
	return rounds
}

// roundsFor shares the work out among so many buses.
func (s *Subject) roundsFor(floods, buses int, quick bool) int {
	affordable := defaultWork / (1 + len(s.Plan.OwnNetwork().Links)) / (1 + floods) / (1 + overlapWork*len(s.Neighbours))
	if quick {
		affordable /= buses
	}
	if quick {
		return min(max(affordable/400, fewestRounds/10), defaultRounds/50)
	}
	return min(max(affordable, fewestRounds), defaultRounds)
}

func (v *survey) receivers(loops []Loop) map[flood][]int {
	receivers := map[flood][]int{}
	for _, l := range loops {
		if !l.usesNetwork() {
			continue
		}
		for _, r := range v.receptions(l) {
			if !slices.Contains(receivers[r.flood], r.receiver) {
				receivers[r.flood] = append(receivers[r.flood], r.receiver)
			}
		}
	}
	return receivers
}

func (s *Subject) newSurvey(source Source, buses int, loops []Loop) *survey {
	plan := s.Plan
	v := &survey{plan: plan, given: source.Given, missed: map[reception]*misses{}, bounds: map[[2]int]float64{}}
	receivers := v.receivers(loops)
	if source.Given != nil || len(receivers) == 0 {
		return v
	}
	for _, d := range plan.Faults {
		if lasting(plan, d) {
			v.drops = append(v.drops, d)
		}
	}
	v.rounds = source.Rounds
	if v.rounds == 0 {
		v.rounds = s.roundsFor(len(receivers), buses, source.Quick)
	}
	for f, nodes := range receivers {
		for _, receiver := range nodes {
			v.missed[reception{f, receiver}] = &misses{rounds: make([]uint64, (v.rounds+63)/64)}
		}
	}
	v.disturbed = len(s.Neighbours) > 0
	v.emulate(newSurveyAir(plan, s.Neighbours), receivers)
	return v
}

// emulate runs the rounds. As in a run, a node that missed the beacon neither sends, relays nor receives.
func (v *survey) emulate(air *surveyAir, receivers map[flood][]int) {
	plan := v.plan
	nodes := len(plan.Network.Nodes)
	everyone := slices.Repeat([]bool{true}, len(air.nodes))
	takesPart := make([]bool, len(air.nodes))
	drops := draw.New(plan.Seed, draw.Drop)
	beaconKept := v.beaconsKept()
	v.beaconsMissed = make([]int, nodes)
	for round := range int64(v.rounds) {
		for local, outcome := range air.flood(round, 0, everyone, plan.Host) {
			n := air.nodes[local]
			takesPart[local] = outcome.Frame != glossy.NoFrame && drops.With(round).With(int64(n)).Uniform() < beaconKept[n]
			if !takesPart[local] {
				v.beaconsMissed[n]++
			}
		}
		for f, to := range receivers { // each has draws and counts of its own, so the order does not matter
			var outcomes []glossy.Outcome
			if takesPart[air.local(f.sender)] {
				outcomes = air.flood(round, 1+f.sender+f.number*nodes, takesPart, f.sender)
			}
			for _, receiver := range to {
				if outcomes == nil || outcomes[air.local(receiver)].Frame == glossy.NoFrame {
					m := v.missed[reception{f, receiver}]
					m.rounds[round/64] |= 1 << (round % 64)
					m.count++
				}
			}
		}
	}
}

// beaconsKept returns for each node the chance that it does not discard a beacon.
func (v *survey) beaconsKept() []float64 {
	kept := slices.Repeat([]float64{1}, len(v.plan.Network.Nodes))
	for _, d := range v.drops {
		for n := range kept {
			if d.Beacons && n != v.plan.Host && d.Hits(n) {
				kept[n] *= 1 - d.Probability
			}
		}
	}
	return kept
}
