package proof

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/certificate"
	"github.com/floodloop/floodloop/internal/moment"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/proof/closedloop"
)

// How hard the search for one stay tries. The work is in multiplications, and takes some seconds.
const (
	stayTrials, quickStayTrials = 16, 3
	stayWork                    = 3e10
)

// Stays holds the minimum stays of a subject's plants. A stay is the time from one mode change to the next.
type Stays struct {
	source Source
	all    []*stay
}

// stay is the minimum stay of plants that are coupled by a sync loop in some mode. Most plants have one of their own.
type stay struct {
	plants []int
	loops  []int // that control them
	// modes is those whose loops are all proven stable. Modes with a loop that is not judged are left out,
	// as are those that the scenario never enters and that leave an unstable plant without control.
	modes []int
	// obstacle says why no stay can be safe, if one of the other modes is the cause.
	obstacle string

	time        time.Duration
	certificate *certificate.Stay // for the modes above; nil if err says why there is none
	err         error
}

var errLeftOut = errors.New(leftOut)

// FindStays proves the minimum stays, from which DwellRules makes the host's rules.
func (s *Subject) FindStays(source Source) *Stays {
	p := s.newProver(source, s.Loops)
	p.judgeLoops()
	return p.findStays(true)
}

// findStays searches despite an obstacle only if asked, since a host may still keep the stay in the other modes.
func (p *prover) findStays(despiteObstacles bool) *Stays {
	stays := &Stays{source: p.source}
	if len(p.Modes) < 2 {
		return stays
	}
	open := p.withoutLoop()
	entered := p.entered()
	found := map[fingerprint]*stay{}
	for _, s := range p.coupledPlants() {
		p.chooseModes(s, open, entered)
		if len(s.modes) < 2 && s.obstacle == "" {
			continue
		}
		if len(s.modes) >= 2 && (s.obstacle == "" || despiteObstacles) {
			p.search(s, open, found)
		}
		stays.all = append(stays.all, s)
	}
	return stays
}

// coupledPlants divides the plants that are in any loop into those that share a stay.
func (p *prover) coupledPlants() []*stay {
	of := make([]*stay, len(p.plants))
	for plant := range of {
		of[plant] = &stay{plants: []int{plant}}
	}
	for i, l := range p.Loops {
		joined := of[l.Plants[0]]
		joined.loops = append(joined.loops, i)
		for _, plant := range l.Plants {
			if other := of[plant]; other != joined {
				joined.plants = append(joined.plants, other.plants...)
				joined.loops = append(joined.loops, other.loops...)
				for _, moved := range other.plants {
					of[moved] = joined
				}
			}
		}
	}
	var stays []*stay
	for plant, s := range of {
		if slices.Min(s.plants) == plant && s.loops != nil {
			slices.Sort(s.plants)
			slices.Sort(s.loops)
			stays = append(stays, s)
		}
	}
	return stays
}

func (p *prover) chooseModes(s *stay, open [][]int, entered []bool) {
	excluded := make([]bool, len(p.Modes))
	obstruct := func(format string, args ...any) {
		if s.obstacle == "" {
			s.obstacle = fmt.Sprintf(format, args...)
		}
	}
	for _, i := range s.loops {
		l, verdict := p.Loops[i], p.judged[i]
		switch {
		case p.modes[l.Mode] == nil:
			obstruct("mode %q has no schedule", p.Modes[l.Mode])
		case verdict == Unstable:
			obstruct("mode %q is unstable by itself", p.Modes[l.Mode])
		case verdict == NotProven:
			obstruct("mode %q is not proven stable by itself", p.Modes[l.Mode])
		}
		excluded[l.Mode] = excluded[l.Mode] || verdict != Stable
	}
	for _, plant := range s.plants {
		if open[plant] == nil {
			continue
		}
		_, verdict := openGrowth(p.plants[plant].A)
		for _, mode := range open[plant] {
			if verdict != Stable && entered[mode] && p.plants[plant].Linearized() {
				obstruct("plant %q is in no loop of mode %q, and does not settle by itself", p.plants[plant].Name, p.Modes[mode])
			}
			excluded[mode] = excluded[mode] || verdict != Stable
		}
	}
	for mode := range p.Modes {
		if !excluded[mode] && p.modes[mode] != nil {
			s.modes = append(s.modes, mode)
		}
	}
}

// stayProblem is the different loops of some plants, as the search and the certificate need them.
type stayProblem struct {
	kinds  []*closedloop.Plant // plants with the same dynamics share a P
	kindOf map[int]int
	loops  []*moment.Restarted
	places [][]certificate.Place // by loop
	known  map[fingerprint]int
	whole  fingerprinter
}

func (q *stayProblem) add(loop *moment.Restarted, blockPlants []int, place certificate.Place) {
	f := newFingerprinter()
	for _, plant := range blockPlants {
		loop.Blocks = append(loop.Blocks, q.kindOf[plant])
		f.numbers(float64(q.kindOf[plant]))
	}
	f.steps(loop.Steps)
	f.numbers(float64(loop.Repeat), float64(loop.Period))
	for _, e := range loop.Exits {
		f.numbers(float64(e.At), float64(e.After))
		f.steps(moment.Operator{e.Step})
	}
	key := f.sum()
	if _, known := q.known[key]; !known {
		q.known[key] = len(q.loops)
		q.loops = append(q.loops, loop)
		q.places = append(q.places, nil)
		q.whole.Write(key[:])
	}
	q.places[q.known[key]] = append(q.places[q.known[key]], place)
}

func (p *prover) stayProblem(s *stay, open [][]int) *stayProblem {
	q := &stayProblem{kindOf: map[int]int{}, known: map[fingerprint]int{}, whole: newFingerprinter()}
	for _, plant := range s.plants {
		kind := slices.IndexFunc(q.kinds, p.plants[plant].MovesLike)
		if kind < 0 {
			kind = len(q.kinds)
			q.kinds = append(q.kinds, p.plants[plant])
		}
		q.kindOf[plant] = kind
	}
	covered := func(mode int) bool {
		_, found := slices.BinarySearch(s.modes, mode)
		return found
	}
	for _, i := range s.loops {
		if l := p.Loops[i]; covered(l.Mode) {
			loop, blockPlants := p.restartedLoop(l, closedloop.RoundStarts(p.modes[l.Mode].Schedule), false)
			q.add(loop, blockPlants, certificate.Place{Mode: p.Modes[l.Mode], Plants: p.names(l.Plants)})
		}
	}
	for _, plant := range s.plants {
		for _, mode := range open[plant] {
			if covered(mode) {
				loop := closedloop.Open(p.plants[plant], closedloop.RoundStarts(p.modes[mode].Schedule))
				q.add(loop, []int{plant}, certificate.Place{Mode: p.Modes[mode], Plants: []string{p.plants[plant].Name}})
			}
		}
	}
	return q
}

// restartedLoop returns a loop at the lower bounds on its delivery, and the plant of each part of its w.
func (p *prover) restartedLoop(l Loop, ends closedloop.Ends, noisy bool) (*moment.Restarted, []int) {
	switch l.Kind {
	case Remote:
		return p.remoteModel(l).Restarted(p.survey.chances(l, lower), ends, noisy), l.Plants
	case Local:
		return p.local(l).Restarted(ends, noisy), l.Plants
	default:
		g, _ := p.syncModel(l)
		loop := p.restarted(l, g, lower, ends, noisy)
		if g.reduced {
			return loop, l.Plants[:2]
		}
		return loop, l.Plants
	}
}

// search finds a stay's certificate, or takes it from plants with the same loops.
func (p *prover) search(s *stay, open [][]int, found map[fingerprint]*stay) {
	const buildCost = 200
	if !p.afford(buildCost * cubed(p.plants[s.plants[0]].Held()) * float64(len(s.plants)*len(s.modes))) {
		s.err = errLeftOut
		return
	}
	q := p.stayProblem(s, open)
	if earlier := found[q.whole.sum()]; earlier != nil {
		s.time, s.certificate, s.err = earlier.time, earlier.certificate, earlier.err
	} else {
		found[q.whole.sum()] = s
		p.solve(s, q)
	}
	if s.certificate == nil {
		return
	}
	for _, plant := range s.plants {
		s.certificate.Plants[p.plants[plant].Name] = q.kindOf[plant]
	}
	for i, places := range q.places {
		s.certificate.Loops[i].For = append(s.certificate.Loops[i].For, places...)
	}
}

func (p *prover) solve(s *stay, q *stayProblem) {
	search := moment.StaySearch{Average: p.Chatter > 1, Trials: stayTrials, Work: stayWork, Enough: time.Millisecond}
	if p.source.Quick {
		search.Trials, search.Work = quickStayTrials, min(p.work, quickItem)
		p.work -= search.Work
	}
	for _, kind := range q.kinds {
		search.Sizes = append(search.Sizes, kind.Held())
	}
	search.Accept = func(found *moment.Stay) bool { return stayCertificate(q.loops, found).Check() == nil }
	found, err := moment.FindStay(q.loops, search)
	switch {
	case errors.Is(err, moment.ErrWorkLimit) && p.source.Quick:
		s.err = errLeftOut
	case err != nil:
		s.err = err
	default:
		s.time, s.certificate = found.Time, stayCertificate(q.loops, found)
	}
}

func stayCertificate(loops []*moment.Restarted, found *moment.Stay) *certificate.Stay {
	c := &certificate.Stay{StayS: vtime.Seconds(found.Time), RatePerS: found.Rate, Plants: map[string]int{}}
	for _, p := range found.P {
		c.P = append(c.P, rowsOrNil(p))
	}
	for i, loop := range loops {
		printed := certificate.Restarted{
			Blocks: loop.Blocks, Steps: printable(loop.Steps),
			Repeat: loop.Repeat, PeriodS: vtime.Seconds(loop.Period),
		}
		tails := found.Tails[i]
		for _, e := range loop.Exits {
			exit := certificate.Exit{AtS: vtime.Seconds(e.At), After: e.After, Map: rowsOrNil(e.Step.A)}
			if e.After >= loop.Repeat {
				exit.Periods = tails[0].Periods
				exit.Y = rowsOrNil(tails[0].Y)
				tails = tails[1:]
			}
			printed.Exits = append(printed.Exits, exit)
		}
		c.Loops = append(c.Loops, printed)
	}
	return c
}

// rule turns a stay into a rule for the host. It counts in milliseconds, whatever the loops' intervals are.
func (s *Subject) rule(st *stay) host.Dwell {
	rule := host.Dwell{Steps: st.time.Milliseconds(), Chatter: int64(s.Chatter), Intervals: make([]time.Duration, len(s.Modes))}
	for _, mode := range st.modes {
		rule.Intervals[mode] = time.Millisecond
	}
	return rule
}

// DwellRules returns the rules for a host that is to keep the subject's Stays, and says which plants lack one.
func (s *Subject) DwellRules() (rules []host.Dwell, lacking []string) {
	for _, st := range s.Stays.all {
		if why := st.why(); why != "" {
			lacking = append(lacking, fmt.Sprintf("no stay is proven safe for %s: %s", plantList(s.names(st.plants)), why))
		}
		if st.certificate == nil {
			continue
		}
		rule := s.rule(st)
		same := func(other host.Dwell) bool {
			return other.Steps == rule.Steps && slices.Equal(other.Intervals, rule.Intervals)
		}
		if !slices.ContainsFunc(rules, same) {
			rules = append(rules, rule)
		}
	}
	return rules, lacking
}

// why returns the reason why the plants have no stay that covers all their changes, or "" if they have one.
func (s *stay) why() string {
	if s.obstacle == "" && s.err != nil {
		return s.err.Error()
	}
	return s.obstacle
}
