package proof

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/tools/internal/proof/closedloop"
)

// limitDeviations is how many standard deviations of its noise a state is expected to reach early in a run.
const limitDeviations = 4

// nearLimits says for each plant whether noise alone would soon fail it in a remote or local loop that is stable.
func (p *prover) nearLimits() []bool {
	near := make([]bool, len(p.plants))
	known := map[fingerprint]bool{}
	for i, l := range p.Loops {
		spec := p.Plan.Plants[l.Plants[0]].Spec
		if p.judged[i] != Stable || l.Kind == Sync || math.IsInf(slices.Min(spec.StateLimit), 1) {
			continue
		}
		spec.MeasurementNoise = spec.ReadingNoise()
		f := newFingerprinter()
		f.controller(l)
		f.rows(spec.A, spec.B, [][]float64{spec.MeasurementNoise, spec.ProcessNoise, spec.StateLimit})
		if _, done := known[f.sum()]; !done && p.afford(analysisCost/10*cubed(2*(spec.States()+spec.Inputs()))) {
			known[f.sum()] = reachesLimit(p.losslessCovariance(l, closedloop.NewPlant(&spec)), spec.StateLimit)
		}
		near[l.Plants[0]] = near[l.Plants[0]] || known[f.sum()]
	}
	return near
}

// losslessCovariance returns a covariance that begins with the plant's state, or nil.
func (p *prover) losslessCovariance(l Loop, noisy *closedloop.Plant) *mat.Dense {
	if l.Kind == Remote {
		r := closedloop.Remote{Plant: noisy, Predictor: l.Feedback, Law: l.Law, Interval: l.Interval, SameRound: []bool{true}}
		return r.Cycle(closedloop.Chances{Sensor: 1, Control: 1, Both: 1}, true).Covariance()
	}
	model := p.local(l)
	model.Plant = noisy
	return model.Restarted(closedloop.Midway(l.Interval), true).Covariance()
}

func reachesLimit(covariance *mat.Dense, limits []float64) bool {
	for i, limit := range limits {
		if covariance != nil && limitDeviations*math.Sqrt(covariance.At(i, i)) > limit {
			return true
		}
	}
	return false
}
