package proof

import (
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/plant/stability"
	"github.com/floodloop/floodloop/transport/glossy"
	"github.com/floodloop/floodloop/transport/radio"
)

// Confidence is that of each one-sided bound on a delivery.
const Confidence = 0.99

// Source says where a proof takes delivery from: a given figure, or else so many emulated rounds.
type Source struct {
	Given  *float64
	Rounds int  // 0 for as many as take about a second
	Quick  bool // or as take some milliseconds
}

// The default rounds, and the links that their floods may pass over in all.
const (
	defaultRounds, fewestRounds = 20_000, 200
	defaultWork                 = 200_000_000
)

// survey counts how often messages got from one node to another.
type survey struct {
	subject *Subject
	given   *float64
	rounds  int
	arrived map[[2]int]int
}

// survey emulates rounds in which each node of the loops floods once. As in a run, a node that
// missed the beacon neither sends, relays nor receives.
func (s *Subject) survey(source Source, loops []Loop) *survey {
	v := &survey{subject: s, given: source.Given, rounds: source.Rounds, arrived: map[[2]int]int{}}
	if source.Given != nil || len(loops) == 0 {
		v.rounds = 0
		return v
	}
	plan, receivers := s.Plan, map[int][]int{}
	for _, l := range loops {
		for _, pair := range [][2]int{{plan.Plants[l.Plant].Node, l.Controller}, {l.Controller, plan.Plants[l.Plant].Node}} {
			if !slices.Contains(receivers[pair[0]], pair[1]) {
				receivers[pair[0]] = append(receivers[pair[0]], pair[1])
			}
		}
	}
	if v.rounds == 0 {
		affordable := defaultWork / (1 + len(plan.Network.Links)) / (1 + len(receivers))
		if v.rounds = min(max(affordable, fewestRounds), defaultRounds); source.Quick {
			v.rounds = min(max(affordable/400, fewestRounds/10), defaultRounds/50)
		}
	}

	air := glossy.NewAir(glossy.NewMedium(plan.Network, radio.NewCapture(&plan.Timing.Profile)), plan.Timing.Steps(), plan.Timing.Transmissions, plan.Seed)
	flood, everyone, takesPart := air.NewFlood(), slices.Repeat([]bool{true}, len(plan.Network.Nodes)), make([]bool, len(plan.Network.Nodes))
	drops := draw.New(plan.Seed, draw.Drop)
	for round := range int64(v.rounds) {
		flood.Reset(round, 0, everyone)
		for n, outcome := range flood.Alone(plan.Host) {
			takesPart[n] = outcome.Frame != glossy.NoFrame && (n == plan.Host || drops.With(round).With(int64(n)).Uniform() < kept(plan, n, true))
		}
		for sender, to := range receivers { // each has draws and counts of its own, so the order does not matter
			if !takesPart[sender] {
				continue
			}
			flood.Reset(round, 1+sender, takesPart)
			outcomes := flood.Alone(sender)
			for _, receiver := range to {
				if outcomes[receiver].Frame != glossy.NoFrame {
					v.arrived[[2]int{sender, receiver}]++
				}
			}
		}
	}
	return v
}

// side picks a confidence bound, or the share itself.
type side int

const (
	lower side = iota
	middle
	upper
)

// delivery returns that of a loop's two messages.
func (v *survey) delivery(l Loop, s side) stability.Delivery {
	if v.given != nil {
		return stability.Delivery{Sensor: *v.given, Control: *v.given}
	}
	plan := v.subject.Plan
	one := func(sender, receiver int) float64 {
		share := clopperPearson(v.arrived[[2]int{sender, receiver}], v.rounds, s)
		if sender != receiver {
			share *= kept(plan, receiver, false)
		}
		return share
	}
	node := plan.Plants[l.Plant].Node
	return stability.Delivery{Sensor: one(node, l.Controller), Control: one(l.Controller, node)}
}

func clopperPearson(successes, trials int, s side) float64 {
	k, n := float64(successes), float64(trials)
	switch {
	case s == lower && successes > 0:
		return distuv.Beta{Alpha: k, Beta: n - k + 1}.Quantile(1 - Confidence)
	case s == upper && successes < trials:
		return distuv.Beta{Alpha: k + 1, Beta: n - k}.Quantile(Confidence)
	}
	return k / n
}

// lasting reports whether a fault is independent loss that stays to the end of the run.
func lasting(plan *actors.Plan, d actors.Fault) bool {
	return d.Kind == actors.Drop && d.Burst == 0 && d.At < plan.Duration && d.At+d.For >= plan.Duration
}

// kept is the chance that no lasting drop makes a node discard a beacon, or a data message.
func kept(plan *actors.Plan, node int, beacon bool) float64 {
	chance := 1.0
	for _, d := range plan.Faults {
		if lasting(plan, d) && (d.Beacons || !beacon) && d.Hits(node) {
			chance *= 1 - d.Probability
		}
	}
	return chance
}
