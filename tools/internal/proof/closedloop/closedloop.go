// Package closedloop writes a plant's control, as the nodes really run it, as linear steps with
// random coefficients: from the restart at a mode change to each moment at which the mode can end.
//
// A Remote loop is the paper's, and a LocalLaw runs on the plant's node. A Group is plants that exchange their states.
// Open is a plant without control. Times count from the start of the mode, by perfect clocks.
//
// Wrap each plant with NewPlant, fill in one of those types, and call its Restarted method with the Ends of
// the mode. Package moment analyses the result.
package closedloop

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/moment"
	"github.com/floodloop/floodloop/plant"
)

// Plant is a plant's true linear dynamics. It remembers the matrix exponentials that it has computed.
type Plant struct {
	*plant.Spec
	flows, noises map[time.Duration]*mat.Dense
}

// NewPlant returns the dynamics of a spec.
func NewPlant(spec *plant.Spec) *Plant {
	return &Plant{spec, map[time.Duration]*mat.Dense{}, map[time.Duration]*mat.Dense{}}
}

// Held is the size of w = (x, u): the plant's state, and the input that it holds.
func (p *Plant) Held() int { return p.States() + p.Inputs() }

// flow returns the matrix that moves w through a span of time.
func (p *Plant) flow(span time.Duration) *mat.Dense {
	if p.flows[span] == nil {
		a, b := p.Discretize(span)
		flow := dense.Identity(p.Held())
		dense.SetBlock(flow, 0, 0, dense.From(a))
		dense.SetBlock(flow, 0, p.States(), dense.From(b))
		p.flows[span] = flow
	}
	return p.flows[span]
}

// Discrete returns A and B for an interval.
func (p *Plant) Discrete(interval time.Duration) (a, b *mat.Dense) {
	flow, n := p.flow(interval), p.States()
	return mat.DenseCopyOf(flow.Slice(0, n, 0, n)), mat.DenseCopyOf(flow.Slice(0, n, n, p.Held()))
}

// processNoise returns the covariance that a span of time adds to the state.
func (p *Plant) processNoise(span time.Duration) *mat.Dense {
	if p.noises[span] == nil {
		p.noises[span] = dense.From(p.NoiseCovariance(span))
	}
	return p.noises[span]
}

func (p *Plant) measurementNoise() *mat.Dense {
	covariance := mat.NewDense(p.States(), p.States(), nil)
	for i, deviation := range p.MeasurementNoise {
		covariance.Set(i, i, deviation*deviation)
	}
	return covariance
}

// Ends is the moments at which a mode can end. They recur with the period.
type Ends struct {
	Times  []time.Duration
	Period time.Duration
}

// RoundStarts returns the ends of a scheduled mode, since a change always comes with a round.
func RoundStarts(s *schedule.Schedule) Ends {
	ends := Ends{Period: s.Period}
	for _, round := range s.Rounds {
		ends.Times = append(ends.Times, round.Start)
	}
	return ends
}

// Throughout returns ends that are spread evenly over a period, for an average over time.
func Throughout(period time.Duration) Ends {
	const count = 23 // a prime, so that they meet a faster task at many of its phases
	ends := Ends{Period: period}
	for i := range time.Duration(count) {
		ends.Times = append(ends.Times, (2*i+1)*period/(2*count))
	}
	return ends
}

// Midway returns one end in each period, for callers that need only a model's steps.
func Midway(period time.Duration) Ends { return Ends{[]time.Duration{period / 2}, period} }

// fold returns the ends before the time from, and then one in the first period for each phase that
// any later end has. The period divides that of the ends.
func (e Ends) fold(from, period time.Duration) []time.Duration {
	var times []time.Duration
	for _, first := range e.Times {
		for t := first; t < from; t += e.Period {
			if t > 0 {
				times = append(times, t)
			}
		}
		times = append(times, from+modulo(first-from, period))
	}
	slices.Sort(times)
	return slices.Compact(times)
}

func modulo(t, period time.Duration) time.Duration { return (t%period + period) % period }

// Open returns a plant that is in no loop. Its input is set to zero when the mode begins.
func Open(p *Plant, ends Ends) *moment.Restarted {
	n := p.States()
	a, _ := p.Discrete(ends.Period)
	state := mat.DenseCopyOf(dense.Identity(p.Held()).Slice(0, n, 0, p.Held()))
	r := &moment.Restarted{Steps: moment.Operator{{A: state}, {A: a}}, Repeat: 1, Period: ends.Period}
	for _, t := range ends.fold(1, ends.Period) {
		toW := mat.DenseCopyOf(p.flow(t).Slice(0, p.Held(), 0, n))
		r.Exits = append(r.Exits, moment.Exit{At: t, After: 1, Step: moment.Step{A: toW}})
	}
	return r
}
