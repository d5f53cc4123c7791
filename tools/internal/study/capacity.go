package study

import (
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/interrupt"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/proof"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// CapacitySummary says what fits on each variant of a network.
type CapacitySummary struct {
	Format  string          `json:"format"`
	Version int             `json:"version"`
	Seeds   int             `json:"seeds"`
	Points  []CapacityPoint `json:"points"`
}

// CapacityPoint is one variant. Its answers hold on the networks of all seeds.
type CapacityPoint struct {
	Values Values `json:"values"`
	Nodes  int    `json:"nodes"`
	Radio  string `json:"radio"`
	Buses  int    `json:"buses,omitempty"` // the answers are for each of them
	Answers
	BySeed []SeedAnswers `json:"by_seed,omitempty"` // if there are several
	Detail string        `json:"detail,omitempty"`  // why the point is invalid
}

// Answers is what has a schedule on a network.
type Answers struct {
	Hops int   `json:"hops"`
	Fits []Fit `json:"fits"`
	// ShortestIntervalS is for 1, 2 and so on remote loops, as far as the network has nodes for them.
	ShortestIntervalS []float64 `json:"shortest_interval_s"`
	// ShortestIntervalStability has a verdict for each.
	ShortestIntervalStability []string `json:"shortest_interval_stability,omitempty"`
}

// SeedAnswers is the answers for one seed's network alone. They have no verdicts.
type SeedAnswers struct {
	Seed int64 `json:"seed"`
	Answers
}

// Fit is how many plants have a schedule at one interval, and the verdict on each count that is not zero.
type Fit struct {
	IntervalS     float64 `json:"interval_s"`
	RemoteLoops   int     `json:"remote_loops"`
	OneController int     `json:"plants_on_one_controller"`
	Synchronized  int     `json:"synchronized_plants"`

	RemoteLoopsStability   string `json:"remote_loops_stability,omitempty"`
	OneControllerStability string `json:"plants_on_one_controller_stability,omitempty"`
	SynchronizedStability  string `json:"synchronized_plants_stability,omitempty"`
}

// FailsInRun is the verdict on loops that are not proven unstable, but whose plants fail in a run. The other
// verdicts are those of package proof.
const FailsInRun = "fails in a run"

// verdictOrder lists the verdicts from best to worst.
var verdictOrder = []string{"", proof.Stable, proof.NotProven, FailsInRun, proof.Unstable}

// ListedLoops is the most remote loops that a shortest interval is given for.
const ListedLoops = 5

// trialRounds bounds the survey of delivery for one answer. Without a loss in them, it proves 99.9%.
const trialRounds = 5000

// NewCapacity specifies a capacity study.
func NewCapacity(file textfile.File, overrides []scenario.Override, vary []string, seeds int) (*Spec, error) {
	s, err := newVaried(CapacityFormat, file, overrides, vary, seeds, planner.PrepareNetwork)
	if err != nil {
		return nil, err
	}
	if first, err := s.point(0); err == nil && seeds == 1 && planner.DrawnNetwork(first) {
		s.Warnings = append(s.Warnings,
			"the network is drawn from the seed, and the answers may not hold for another; add --seeds 10 to try several")
	}
	return s, nil
}

// CapacityOptions says what a capacity study asks, and how it is run.
type CapacityOptions struct {
	Options
	Intervals []time.Duration
	// SchedulesOnly leaves out the verdicts on stability, which take most of the time.
	SchedulesOnly bool
}

// Capacity asks the scheduler about each point, and then tries its answers. It keeps no journal.
func (s *Spec) Capacity(ctx context.Context, options CapacityOptions) (*CapacitySummary, error) {
	summary := &CapacitySummary{Format: CapacityFormat, Version: Version, Seeds: s.Seeds, Points: []CapacityPoint{}}
	for point := range s.points() {
		p, err := interrupt.Await(ctx, 0, func() (CapacityPoint, error) { return s.capacityAt(ctx, point, options) })
		if ctx.Err() != nil {
			return summary, actors.ErrInterrupted
		}
		if err != nil {
			return summary, err
		}
		summary.Points = append(summary.Points, p)
	}
	return summary, nil
}

// network returns a point's network for the scenario's seed plus an offset.
func (s *Spec) network(point, offset int) (*planner.Setup, error) {
	loaded, err := s.point(point)
	if err != nil {
		return nil, err
	}
	loaded.Seed += int64(offset)
	setup, err := planner.PrepareNetwork(loaded)
	if err != nil && offset > 0 {
		err = fmt.Errorf("with seed %d: %w", loaded.Seed, err)
	}
	return setup, err
}

func (s *Spec) capacityAt(ctx context.Context, point int, options CapacityOptions) (CapacityPoint, error) {
	p := CapacityPoint{Values: s.values(point), Answers: Answers{Fits: []Fit{}, ShortestIntervalS: []float64{}}}
	var bySeed []SeedAnswers
	byHops := map[int]Answers{} // a schedule depends on nothing else that a seed can change
	options.Progress(float64(point)/float64(s.points()), point)
	for offset := range s.Seeds {
		setup, err := s.network(point, offset)
		switch {
		case ctx.Err() != nil:
			return p, actors.ErrInterrupted
		case err != nil:
			p.Detail = oneLine(err)
			return p, nil
		}
		p.Nodes = len(setup.Plan.Network.Nodes)
		p.Buses = len(setup.Plan.Buses)
		p.Radio = setup.Plan.Timing.Name
		hops := setup.Plan.Timing.Hops
		if _, known := byHops[hops]; !known || p.Buses > 0 { // or the size of the smallest bus
			byHops[hops] = schedulesOn(setup, options.Intervals)
		}
		bySeed = append(bySeed, SeedAnswers{setup.Scenario.Seed, byHops[hops]})
	}
	p.Answers = common(bySeed)
	if s.Seeds > 1 {
		p.BySeed = bySeed
	}
	if options.SchedulesOnly {
		return p, nil
	}

	questions := p.questions(options.Intervals)
	for offset := range s.Seeds {
		options.Progress(float64(point*s.Seeds+offset)/float64(s.points()*s.Seeds), point)
		// Building the network again saves the memory of keeping one for each seed.
		setup, err := s.network(point, offset)
		if err == nil {
			err = answer(ctx, setup, questions, options.Options)
		}
		if err != nil {
			return p, err
		}
	}
	return p, nil
}

func schedulesOn(setup *planner.Setup, intervals []time.Duration) Answers {
	a := Answers{Hops: setup.Plan.Timing.Hops, Fits: []Fit{}, ShortestIntervalS: []float64{}}
	for _, interval := range intervals {
		a.Fits = append(a.Fits, Fit{
			IntervalS:     vtime.Seconds(interval),
			RemoteLoops:   setup.Capacity(planner.OwnControllers, interval),
			OneController: setup.Capacity(planner.OneController, interval),
			Synchronized:  setup.Capacity(planner.Synchronized, interval),
		})
	}
	for loops := 1; loops <= ListedLoops; loops++ {
		interval := setup.IntervalFor(planner.OwnControllers, loops)
		if interval == 0 {
			break
		}
		a.ShortestIntervalS = append(a.ShortestIntervalS, vtime.Seconds(interval))
	}
	return a
}

// common returns the fewest plants and the longest intervals of any seed.
func common(bySeed []SeedAnswers) Answers {
	all := Answers{Fits: slices.Clone(bySeed[0].Fits), ShortestIntervalS: slices.Clone(bySeed[0].ShortestIntervalS)}
	for _, a := range bySeed {
		all.Hops = max(all.Hops, a.Hops)
		for i, fit := range a.Fits {
			least := &all.Fits[i]
			least.RemoteLoops = min(least.RemoteLoops, fit.RemoteLoops)
			least.OneController = min(least.OneController, fit.OneController)
			least.Synchronized = min(least.Synchronized, fit.Synchronized)
		}
		all.ShortestIntervalS = all.ShortestIntervalS[:min(len(all.ShortestIntervalS), len(a.ShortestIntervalS))]
		for i := range all.ShortestIntervalS {
			all.ShortestIntervalS[i] = max(all.ShortestIntervalS[i], a.ShortestIntervalS[i])
		}
	}
	return all
}

// question asks whether one answer is stable. The worst verdict of any seed goes into the answer.
type question struct {
	arrangement planner.Arrangement
	plants      int
	interval    time.Duration
	verdict     *string
}

func (a *Answers) questions(intervals []time.Duration) []question {
	var all []question
	for i, interval := range intervals {
		fit := &a.Fits[i]
		all = append(all,
			question{planner.OwnControllers, fit.RemoteLoops, interval, &fit.RemoteLoopsStability},
			question{planner.OneController, fit.OneController, interval, &fit.OneControllerStability},
			question{planner.Synchronized, fit.Synchronized, interval, &fit.SynchronizedStability})
	}
	a.ShortestIntervalStability = make([]string, len(a.ShortestIntervalS))
	for i, seconds := range a.ShortestIntervalS {
		interval := time.Duration(seconds * 1e9).Round(time.Millisecond)
		all = append(all, question{planner.OwnControllers, i + 1, interval, &a.ShortestIntervalStability[i]})
	}
	return slices.DeleteFunc(all, func(q question) bool { return q.plants == 0 })
}

func answer(ctx context.Context, network *planner.Setup, questions []question, options Options) error {
	var group errgroup.Group
	group.SetLimit(options.Workers)
	for _, q := range questions {
		// Planning writes defaults into what the trials share, so they are planned one at a time.
		trial, err := network.Trial(q.arrangement, q.plants, q.interval)
		if err != nil {
			plants := phrase.Plural(q.plants, "plant")
			options.Warn(fmt.Sprintf("%s at %s could not be tried: %s", plants, vtime.Text(q.interval), oneLine(err)))
		}
		group.Go(func() error {
			verdict := proof.NotProven
			runErr := error(nil)
			if err == nil {
				verdict, runErr = judgeTrial(ctx, trial, options)
			}
			worst := max(slices.Index(verdictOrder, *q.verdict), slices.Index(verdictOrder, verdict))
			*q.verdict = verdictOrder[worst]
			return runErr
		})
	}
	return group.Wait()
}

// judgeTrial proves the loops and runs them. A proof alone would miss what sensors and limits do to a plant.
func judgeTrial(ctx context.Context, trial *planner.Setup, options Options) (string, error) {
	if ctx.Err() != nil {
		return "", actors.ErrInterrupted
	}
	subject := trial.Subject()
	verdict := subject.WorstVerdict(proof.Source{Rounds: min(trialRounds, subject.DefaultRounds())})
	if verdict == proof.Unstable {
		return verdict, nil
	}
	err := emulate(ctx, trial.Plan, options, func(r *actors.Report) bool {
		if slices.ContainsFunc(r.Plants, func(p actors.PlantReport) bool { return p.Failure != nil }) {
			verdict = FailsInRun
		}
		return verdict == FailsInRun
	})
	return verdict, err
}
