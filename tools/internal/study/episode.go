package study

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// aftermath is how long an episode goes on after the last of the scenario's own events begins.
const aftermath = 10 * time.Second

// soaker makes a soak's episodes. Each is an ordinary run with a seed of its own, the scenario's
// events, and drawn ones. They are independent, so they spread over cores, need no memory beyond one
// run's, and can be shrunk.
type soaker struct {
	base     *planner.Setup
	mix      scenario.Soak
	length   time.Duration // of an episode
	total    time.Duration // 0 for no end
	involved []string      // the nodes that have tasks
}

func (s *Spec) newSoaker() (*soaker, error) {
	loaded, err := s.Load()
	if err != nil {
		return nil, err
	}
	k := &soaker{mix: scenario.DefaultSoak(), total: s.Duration}
	if loaded.Soak != nil {
		k.mix = *loaded.Soak
	}
	for i := range loaded.Plants {
		if p := &loaded.Plants[i]; p.ResetAfter == 0 {
			p.ResetAfter = k.mix.ResetAfter
		}
	}
	if k.base, err = planner.Plan(loaded); err != nil {
		return nil, err
	}

	at, modes := loaded.Place.Key("soak"), []string{}
	for _, m := range k.base.Plan.Modes {
		modes = append(modes, m.Name)
		for _, task := range m.Schedule.Tasks {
			if label := k.base.Plan.Network.Nodes[task.Node]; !slices.Contains(k.involved, label) {
				k.involved = append(k.involved, label)
			}
		}
	}
	for i, name := range k.mix.Modes {
		if !slices.Contains(modes, name) {
			return nil, at.Key("modes").Item(i).Errorf("there is no mode %q; %s", name, scenario.Suggest(name, modes))
		}
	}
	if len(k.mix.Modes) == 0 {
		k.mix.Modes = modes
	}
	if k.mix.MinRounds > k.mix.MaxRounds {
		return nil, at.Key("min_rounds").Errorf("min_rounds %d is above max_rounds %d; raise that as well", k.mix.MinRounds, k.mix.MaxRounds)
	}
	k.length = episodeLength(loaded, k.total)
	if drawn := k.length/k.mix.ChangeEvery + k.length/k.mix.FaultEvery; drawn > maxDrawn {
		return nil, at.Errorf("an episode of %v would have about %d drawn events, and the limit is %d; make it shorter, or them rarer", k.length, drawn, maxDrawn)
	}
	return k, nil
}

func episodeLength(s *scenario.Scenario, total time.Duration) time.Duration {
	length := cmp.Or(s.Soak, new(scenario.DefaultSoak())).Episode
	for _, e := range s.Events {
		if e.At != nil && (total == 0 || *e.At < total) {
			length = max(length, *e.At+aftermath)
		}
	}
	return length
}

// maxDrawn bounds the events of one episode.
const maxDrawn = 250_000

// has reports whether the soak's duration reaches into an episode.
func (k *soaker) has(episode int) bool {
	return k.total == 0 || time.Duration(episode)*k.length < k.total
}

// dice is a series of draws.
type dice struct {
	key   draw.Key
	rolls int64
}

func (d *dice) uniform() float64 {
	d.rolls++
	return d.key.With(d.rolls).Uniform()
}

func (d *dice) between(least, most int) int { return least + int(d.uniform()*float64(most-least+1)) }

func (d *dice) pick(from []string) string { return from[d.between(0, len(from)-1)] }

// upTo draws whole milliseconds from one to a most.
func (d *dice) upTo(most time.Duration) time.Duration {
	return time.Duration(d.between(1, max(1, int(most/time.Millisecond)))) * time.Millisecond
}

// moments calls visit at the times of a Poisson process, in whole milliseconds.
func (d *dice) moments(every, until time.Duration, visit func(at time.Duration)) {
	for at := 0.0; ; {
		at -= math.Log(d.uniform()) * float64(every)
		if at >= float64(until) {
			return
		}
		visit(time.Duration(at).Truncate(time.Millisecond))
	}
}

// episode returns the setup of an episode.
func (k *soaker) episode(number int) (*planner.Setup, error) {
	s, length := k.base.Scenario, k.length
	if k.total != 0 {
		length = min(length, k.total-time.Duration(number)*k.length)
	}
	key := draw.New(s.Seed, draw.Soak).With(int64(number))
	events := slices.Clone(s.Events)
	if k.mix.BackgroundLoss > 0 {
		events = append(events, scenario.Event{At: new(time.Duration), Drop: &scenario.Drop{Probability: &k.mix.BackgroundLoss, Beacons: true}})
	}

	var drawn []scenario.Event
	changes, mode := &dice{key: key.With(1)}, s.Start
	changes.moments(k.mix.ChangeEvery, length, func(at time.Duration) {
		if others := slices.DeleteFunc(slices.Clone(k.mix.Modes), func(name string) bool { return name == mode }); len(others) > 0 {
			mode = changes.pick(others)
			drawn = append(drawn, scenario.Event{At: &at, Mode: []string{mode}, Rounds: changes.between(k.mix.MinRounds, k.mix.MaxRounds)})
		}
	})
	faults := &dice{key: key.With(2)}
	faults.moments(k.mix.FaultEvery, length, func(at time.Duration) { drawn = append(drawn, k.fault(faults, at)...) })
	slices.SortStableFunc(drawn, func(a, b scenario.Event) int { return int(*a.At - *b.At) })

	// The seed is kept within what any JSON reader takes exactly.
	return k.base.Variant(int64(key>>11), length, append(events, drawn...))
}

// fault draws one fault by the weights of the mix.
func (k *soaker) fault(d *dice, at time.Duration) []scenario.Event {
	nodes, mix, length := k.base.Plan.Network.Nodes, k.mix.Faults, d.upTo(k.mix.LongestFault)
	// In a large network nearly all nodes only relay, and faults there alone would test little.
	node := func() string {
		if d.uniform() < 0.5 && len(k.involved) > 0 {
			return d.pick(k.involved)
		}
		return d.pick(nodes)
	}
	group := func() []string {
		first, labels := d.between(0, len(nodes)-1), []string{node()}
		for i := range d.between(1, max(1, len(nodes)/2)) - 1 {
			labels = append(labels, nodes[(first+i)%len(nodes)])
		}
		return labels
	}

	roll := d.uniform() * (mix.Crash + mix.HostCrash + mix.Join + mix.Cut + mix.Jam + mix.Move + mix.Burst + mix.BeaconLoss)
	is := func(weight float64) bool {
		roll -= weight
		return roll < 0
	}
	e := scenario.Event{At: &at}
	switch {
	case is(mix.Crash):
		e.Crash = &scenario.Crash{Node: node(), For: length}
	case is(mix.HostCrash):
		e.Crash = &scenario.Crash{Node: k.base.Scenario.Network.Host, For: length}
	case is(mix.Join):
		e.At, e.Join = new(5*length), &scenario.Join{Node: node()}
	case is(mix.Cut):
		e.Cut = &scenario.Cut{Nodes: group(), For: length}
	case is(mix.Jam):
		e.Jam = &scenario.Jam{Nodes: group(), PowerDBm: float64(d.between(-85, -40)), For: length}
	case is(mix.Move):
		traveller := node()
		e.Move = &scenario.Move{Node: traveller, To: []string{d.pick(nodes)}, For: length}
		return []scenario.Event{e, {At: new(at + 2*length), Move: &scenario.Move{Node: traveller, To: []string{traveller}, For: length}}}
	case is(mix.Burst):
		e.Drop = &scenario.Drop{Burst: new(d.between(1, 20)), Nodes: group(), Beacons: d.uniform() < 0.5}
	case is(mix.BeaconLoss):
		e.Drop = &scenario.Drop{Probability: new(float64(d.between(2, 9)) / 10), For: length, Beacons: true}
	default:
		return nil
	}
	return []scenario.Event{e}
}
