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

// settlingTime is how long an episode goes on after the last of the scenario's own events begins.
const settlingTime = 10 * time.Second

// episodeGenerator makes a soak's episodes. Each is an ordinary run with a seed of its own,
// the scenario's events, and random ones. Episodes are independent, so they spread over cores, need no
// memory beyond one run's, and can be shrunk.
type episodeGenerator struct {
	base     *planner.Setup
	mix      scenario.Soak
	length   time.Duration // of an episode
	total    time.Duration // 0 for no end
	involved []string      // the nodes that have tasks
}

func (s *Spec) newEpisodeGenerator() (*episodeGenerator, error) {
	loaded, err := s.Load()
	if err != nil {
		return nil, err
	}
	g := &episodeGenerator{mix: scenario.DefaultSoak(), total: s.Duration}
	if loaded.Soak != nil {
		g.mix = *loaded.Soak
	}
	for i := range loaded.Plants {
		if p := &loaded.Plants[i]; p.ResetAfter == 0 {
			p.ResetAfter = g.mix.ResetAfter
		}
	}
	if g.base, err = planner.Plan(loaded); err != nil {
		return nil, err
	}

	at := loaded.Place.Key("soak")
	modes := []string{}
	for _, m := range g.base.Plan.Modes {
		modes = append(modes, m.Name)
	}
	for _, m := range g.base.Plan.Programs() {
		for _, task := range m.Schedule.Tasks {
			if label := g.base.Plan.Network.Nodes[task.Node]; !slices.Contains(g.involved, label) {
				g.involved = append(g.involved, label)
			}
		}
	}
	for i, name := range g.mix.Modes {
		if !slices.Contains(modes, name) {
			return nil, at.Key("modes").Item(i).Errorf("there is no mode %q; %s", name, scenario.Suggest(name, modes))
		}
	}
	if len(g.mix.Modes) == 0 {
		g.mix.Modes = modes
	}
	if g.mix.MinRounds > g.mix.MaxRounds {
		return nil, at.Key("min_rounds").Errorf("min_rounds %d is above max_rounds %d; raise that as well",
			g.mix.MinRounds, g.mix.MaxRounds)
	}
	g.length = episodeLength(loaded, g.total)
	drawn := g.length/g.mix.ChangeEvery + g.length/g.mix.FaultEvery
	if drawn > maxDrawn {
		return nil, at.Errorf("an episode of %v would have about %d drawn events, and the limit is %d; make it shorter, or them rarer",
			g.length, drawn, maxDrawn)
	}
	return g, nil
}

func episodeLength(s *scenario.Scenario, total time.Duration) time.Duration {
	length := cmp.Or(s.Soak, new(scenario.DefaultSoak())).Episode
	for _, e := range s.Events {
		if e.At != nil && (total == 0 || *e.At < total) {
			length = max(length, *e.At+settlingTime)
		}
	}
	return length
}

// maxDrawn bounds the events of one episode.
const maxDrawn = 250_000

// has reports whether the soak's duration reaches into an episode.
func (g *episodeGenerator) has(episode int) bool {
	return g.total == 0 || time.Duration(episode)*g.length < g.total
}

// randomStream is a reproducible sequence of random numbers, drawn from one key.
type randomStream struct {
	key   draw.Key
	count int64
}

func (r *randomStream) uniform() float64 {
	r.count++
	return r.key.With(r.count).Uniform()
}

func (r *randomStream) between(least, most int) int {
	return least + int(r.uniform()*float64(most-least+1))
}

func (r *randomStream) pick(from []string) string { return from[r.between(0, len(from)-1)] }

// upTo draws a whole number of milliseconds, from 1 ms to most.
func (r *randomStream) upTo(most time.Duration) time.Duration {
	return time.Duration(r.between(1, max(1, int(most/time.Millisecond)))) * time.Millisecond
}

// poissonTimes calls visit at the times of a Poisson process with the mean spacing every, in whole milliseconds.
func (r *randomStream) poissonTimes(every, until time.Duration, visit func(at time.Duration)) {
	for at := 0.0; ; {
		at -= math.Log(r.uniform()) * float64(every)
		if at >= float64(until) {
			return
		}
		visit(time.Duration(at).Truncate(time.Millisecond))
	}
}

// episode returns the setup of an episode.
func (g *episodeGenerator) episode(number int) (*planner.Setup, error) {
	s := g.base.Scenario
	length := g.length
	if g.total != 0 {
		length = min(length, g.total-time.Duration(number)*g.length)
	}
	key := draw.New(s.Seed, draw.Soak).With(int64(number))
	events := slices.Clone(s.Events)
	if g.mix.BackgroundLoss > 0 {
		loss := &scenario.Drop{Probability: &g.mix.BackgroundLoss, Beacons: true}
		events = append(events, scenario.Event{At: new(time.Duration), Drop: loss})
	}

	var drawn []scenario.Event
	changes := &randomStream{key: key.With(1)}
	mode := s.Start
	changes.poissonTimes(g.mix.ChangeEvery, length, func(at time.Duration) {
		others := slices.DeleteFunc(slices.Clone(g.mix.Modes), func(name string) bool { return name == mode })
		if len(others) == 0 {
			return
		}
		mode = changes.pick(others)
		rounds := changes.between(g.mix.MinRounds, g.mix.MaxRounds)
		e := scenario.Event{At: &at, Mode: []string{mode}, Rounds: rounds}
		if len(g.base.Plan.Buses) > 1 && changes.uniform() < 0.5 { // so that the buses' rounds shift against each other
			e.Bus = g.base.Plan.Buses[g.bus(changes)].Name
		}
		drawn = append(drawn, e)
	})
	faults := &randomStream{key: key.With(2)}
	faults.poissonTimes(g.mix.FaultEvery, length, func(at time.Duration) { drawn = append(drawn, g.fault(faults, at)...) })
	slices.SortStableFunc(drawn, func(a, b scenario.Event) int { return int(*a.At - *b.At) })

	// The seed has 53 bits, so that any JSON reader takes it exactly.
	return g.base.Variant(int64(key>>11), length, append(events, drawn...))
}

func (g *episodeGenerator) bus(r *randomStream) int {
	if len(g.base.Plan.Buses) < 2 {
		return 0
	}
	return r.between(0, len(g.base.Plan.Buses)-1)
}

// fault draws one fault by the weights of the mix.
func (g *episodeGenerator) fault(r *randomStream, at time.Duration) []scenario.Event {
	nodes := g.base.Plan.Network.Nodes
	mix := g.mix.Faults
	length := r.upTo(g.mix.LongestFault)
	// In a large network nearly all nodes only relay, and faults there alone would test little.
	node := func() string {
		if r.uniform() < 0.5 && len(g.involved) > 0 {
			return r.pick(g.involved)
		}
		return r.pick(nodes)
	}
	group := func() []string {
		first := r.between(0, len(nodes)-1)
		labels := []string{node()}
		for i := range r.between(1, max(1, len(nodes)/2)) - 1 {
			labels = append(labels, nodes[(first+i)%len(nodes)])
		}
		return labels
	}

	remaining := r.uniform() * (mix.Crash + mix.HostCrash + mix.Join + mix.Cut + mix.Jam + mix.Move + mix.Burst + mix.BeaconLoss)
	is := func(weight float64) bool {
		remaining -= weight
		return remaining < 0
	}
	e := scenario.Event{At: &at}
	switch {
	case is(mix.Crash):
		e.Crash = &scenario.Crash{Node: node(), For: length}
	case is(mix.HostCrash):
		e.Crash = &scenario.Crash{Node: nodes[g.base.Plan.OnBus(g.bus(r)).Host], For: length}
	case is(mix.Join):
		e.At = new(5 * length)
		e.Join = &scenario.Join{Node: node()}
	case is(mix.Cut):
		e.Cut = &scenario.Cut{Nodes: group(), For: length}
	case is(mix.Jam):
		e.Jam = &scenario.Jam{Nodes: group(), PowerDBm: float64(r.between(-85, -40)), For: length}
	case is(mix.Move):
		traveller := node()
		e.Move = &scenario.Move{Node: traveller, To: []string{r.pick(nodes)}, For: length}
		back := &scenario.Move{Node: traveller, To: []string{traveller}, For: length}
		return []scenario.Event{e, {At: new(at + 2*length), Move: back}}
	case is(mix.Burst):
		e.Drop = &scenario.Drop{Burst: new(r.between(1, 20)), Nodes: group(), Beacons: r.uniform() < 0.5}
	case is(mix.BeaconLoss):
		e.Drop = &scenario.Drop{Probability: new(float64(r.between(2, 9)) / 10), For: length, Beacons: true}
	default:
		return nil
	}
	return []scenario.Event{e}
}
