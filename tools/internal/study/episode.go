package study

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/proof"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// settlingTime is how long an episode goes on after the last of the scenario's own events begins.
const settlingTime = 10 * time.Second

// episodeGenerator makes a soak's episodes. Each is an ordinary run with a seed of its own,
// the scenario's events, and random ones. Episodes are independent, so they spread over cores, need no
// memory beyond one run's, and can be shrunk.
type episodeGenerator struct {
	base   *planner.Setup
	mix    scenario.Soak
	length time.Duration // of an episode
	total  time.Duration // 0 for no end
	// These are by bus: its nodes, and those of them that have tasks or are in the list of hosts.
	members, involved [][]int
	senders           []string // the nodes that have a slot
	proofs            func() *proof.Document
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
	loaded.Monitor = scenario.FullMonitor
	g.proofs = sync.OnceValue(g.prove)
	if g.base, err = planner.Plan(loaded); err != nil {
		return nil, err
	}

	at := loaded.Place.Key("soak")
	modes := []string{}
	for _, m := range g.base.Plan.Modes {
		modes = append(modes, m.Name)
	}
	g.listNodes()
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

func (g *episodeGenerator) listNodes() {
	plan := g.base.Plan
	g.members = make([][]int, plan.BusCount())
	for node, bus := range plan.BusOf() {
		g.members[bus] = append(g.members[bus], node)
	}
	for _, bus := range plan.EachBus() {
		involved := append([]int{bus.Host}, bus.Standby...)
		for _, m := range bus.Modes {
			for _, task := range m.Schedule.Tasks {
				involved = append(involved, task.Node)
				if task.Sends > 0 {
					g.senders = append(g.senders, plan.Network.Nodes[task.Node])
				}
			}
		}
		slices.Sort(involved)
		g.involved = append(g.involved, slices.Compact(involved))
	}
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

// recipe is what one episode is drawn from.
type recipe struct {
	length                  time.Duration
	changeEvery, faultEvery time.Duration
	faultsUntil             time.Duration
	weights                 weights
	triggers                int
}

// recipe varies the mix from episode to episode. Each fourth has all of it, and that includes the first.
func (g *episodeGenerator) recipe(number int, r *randomStream) recipe {
	length := g.length
	if g.total != 0 {
		length = min(length, g.total-time.Duration(number)*g.length)
	}
	all := weightsOf(g.mix.Faults)
	varied := recipe{length, g.mix.ChangeEvery, g.mix.FaultEvery, length, all, 0}
	switch {
	case !g.mix.Vary || number%4 == 0:
	case number%8 == 7: // long stays without faults, in which all must make progress and no plant may fall
		varied.changeEvery, varied.faultsUntil = max(g.mix.ChangeEvery, 5*time.Second), length/8
	default:
		varied.weights, varied.faultsUntil = all.some(r), length*7/8
	}
	// A trigger shifts the rounds in a way that cannot be foreseen, and so spoils the aim of the faults.
	if g.mix.Vary && number%4 == 1 {
		varied.triggers = 2
	}
	return varied
}

// episode returns the setup of an episode.
func (g *episodeGenerator) episode(number int) (*planner.Setup, error) {
	key := draw.New(g.base.Scenario.Seed, draw.Soak).With(int64(number))
	return g.draw(key, g.recipe(number, &randomStream{key: key.With(3)}))
}

// standingEvents returns those that every episode has.
func (g *episodeGenerator) standingEvents() []scenario.Event {
	events := slices.Clone(g.base.Scenario.Events)
	if g.mix.BackgroundLoss > 0 {
		loss := &scenario.Drop{Probability: &g.mix.BackgroundLoss, Beacons: true}
		events = append(events, scenario.Event{At: new(time.Duration), Drop: loss})
	}
	return events
}

func (g *episodeGenerator) draw(key draw.Key, from recipe) (*planner.Setup, error) {
	seed := int64(key >> 11) // 53 bits, so that any JSON reader takes it exactly
	requests := &randomStream{key: key.With(1)}
	events := append(g.standingEvents(), g.triggers(requests, from.triggers)...)
	drawn := g.changes(requests, from)
	faultless, err := g.base.Variant(seed, from.length, slices.Concat(events, drawn))
	if err != nil {
		return nil, err
	}
	faults := g.newAimer(faultless.Plan, &randomStream{key: key.With(2)}, from.weights)
	faults.random.poissonTimes(from.faultEvery, from.faultsUntil, faults.strike)
	drawn = append(drawn, faults.events...)
	slices.SortStableFunc(drawn, func(a, b scenario.Event) int { return cmp.Compare(*a.At, *b.At) })
	return g.base.Variant(seed, from.length, append(events, drawn...))
}

func (g *episodeGenerator) changes(r *randomStream, from recipe) (events []scenario.Event) {
	mode := g.base.Scenario.Start
	r.poissonTimes(from.changeEvery, from.length, func(at time.Duration) {
		others := slices.DeleteFunc(slices.Clone(g.mix.Modes), func(name string) bool { return name == mode })
		if len(others) == 0 {
			return
		}
		mode = r.pick(others)
		e := scenario.Event{At: &at, Mode: []string{mode}, Rounds: r.between(g.mix.MinRounds, g.mix.MaxRounds)}
		if len(g.base.Plan.Buses) > 1 && r.uniform() < 0.5 { // so that the buses' rounds shift against each other
			e.Bus = g.base.Plan.Buses[g.bus(r)].Name
		}
		events = append(events, e)
	})
	return events
}

func (g *episodeGenerator) triggers(r *randomStream, count int) (events []scenario.Event) {
	for i := 0; i < count && len(g.senders) > 0; i++ {
		events = append(events, scenario.Event{
			When: &scenario.When{Silent: r.pick(g.senders), Rounds: r.between(2, 4)},
			Mode: []string{r.pick(g.mix.Modes)}, Rounds: r.between(g.mix.MinRounds, g.mix.MaxRounds),
		})
	}
	return events
}

func (g *episodeGenerator) bus(r *randomStream) int {
	if len(g.base.Plan.Buses) < 2 {
		return 0
	}
	return r.between(0, len(g.base.Plan.Buses)-1)
}
