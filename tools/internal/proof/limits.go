package proof

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/tools/internal/proof/closedloop"
)

// limitDeviations is how many standard deviations a state soon reaches.
const limitDeviations = 4

// nearLimits says for each plant whether noise alone would soon fail it in a remote or local loop that is stable.
func (p *prover) nearLimits() []bool {
	near, known := make([]bool, len(p.plants)), map[fingerprint]bool{}
	for i, l := range p.Loops {
		spec := p.Plan.Plants[l.Plants[0]].Spec
		if p.judged[i] != Stable || l.Kind == Sync || math.IsInf(slices.Min(spec.StateLimit), 1) {
			continue
		}
		spec.MeasurementNoise = sensorNoise(&spec)
		f := newFingerprinter()
		f.numbers(float64(l.Kind), float64(l.Interval))
		f.rows(spec.A, spec.B, l.Feedback.A, l.Feedback.B, l.Feedback.Gain, [][]float64{spec.MeasurementNoise, spec.ProcessNoise, spec.StateLimit})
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
		r := closedloop.Remote{Plant: noisy, Predictor: l.Feedback, Interval: l.Interval, SameRound: []bool{true}}
		return r.Cycle(closedloop.Chances{Sensor: 1, Control: 1, Both: 1}, true).Covariance()
	}
	g, _ := p.group(l)
	g.Members[0].Plant = noisy
	return g.Restarted(nil, closedloop.Midway(g.Period), true).Covariance()
}

func reachesLimit(covariance *mat.Dense, limits []float64) bool {
	for i, limit := range limits {
		if covariance != nil && limitDeviations*math.Sqrt(covariance.At(i, i)) > limit {
			return true
		}
	}
	return false
}

// sensorNoise returns a plant's measurement noise. A cart-pole's takes in the rounding of its encoders, as
// uniform errors, and what the velocity filter makes of them with a sample every 10 ms.
func sensorNoise(spec *plant.Spec) []float64 {
	c := spec.CartPole
	if c == nil {
		return spec.MeasurementNoise
	}
	const span = 0.01
	memory := math.Exp(-span / c.VelocityFilter.Seconds())
	noise := slices.Clone(spec.MeasurementNoise)
	for i, count := range []float64{plant.Position: c.PositionCount, plant.Angle: c.AngleCount} {
		noise[i] = math.Hypot(noise[i], count/math.Sqrt(12))
		filtered := noise[i] * (1 - memory) / span * math.Sqrt(2/(1+memory))
		noise[i+plant.Velocity] = math.Hypot(noise[i+plant.Velocity], filtered)
	}
	return noise
}
