package proof

import (
	"fmt"
	"slices"

	"github.com/floodloop/floodloop/plant/stability"
)

// maxIdealModes bounds the different modes of Theorem 3, whose certificate compares each with each.
const maxIdealModes = 50

// idealSearch applies Theorem 3, which takes a change as instant and its messages as independent.
type idealSearch struct {
	*prover
	found map[fingerprint]idealResult
}

type idealResult struct {
	dwell *stability.Dwell
	err   error
}

func newIdealSearch(p *prover) idealSearch { return idealSearch{p, map[fingerprint]idealResult{}} }

// prove fills in Theorem 3's part of a proof, from those of the given loops that are remote and control the plant.
func (s idealSearch) prove(proof *DwellProof, plant int, loops []int) {
	var models []stability.Loop
	distinct := map[fingerprint]bool{}
	all := newFingerprinter()
	offModel := false
	proof.Modes = []string{}
	for _, i := range loops {
		l := s.Loops[i]
		if l.Kind != Remote || l.Law != nil || !slices.Contains(l.Plants, plant) {
			continue
		}
		claim := remoteClaim(s.remote(l), s.survey.chances(l, lower))
		offModel = offModel || !onModel(claim)
		proof.Modes = append(proof.Modes, s.Modes[l.Mode])
		delivery := stability.Delivery{Sensor: claim.Sensor, Control: claim.Control}
		models = append(models, stability.Loop{A: claim.A, B: claim.B, F: claim.F, Delivery: delivery})

		one := newFingerprinter()
		one.rows(claim.A, claim.B, claim.F, [][]float64{{claim.Sensor, claim.Control}})
		key := one.sum()
		distinct[key] = true
		all.Write(key[:])
	}

	result, known := s.found[all.sum()]
	comparisons := len(distinct)*len(distinct) + len(models)/100
	switch {
	case len(models) < 2:
		proof.Reason = "Theorem 3 is for changes between remote loops under the predictor"
	case offModel:
		proof.Reason = "Theorem 3 takes the controller's model for the plant itself"
	case len(distinct) > maxIdealModes:
		proof.Reason = fmt.Sprintf("it is not searched for more than %d different modes", maxIdealModes)
	case known:
	case !s.afford(analysisCost * cubed(2*s.plants[plant].Held()) * float64(comparisons)):
		proof.Reason = leftOut
	case s.source.Quick:
		result.dwell, result.err = stability.RoughDwellTime(models)
	default:
		result.dwell, result.err = stability.DwellTime(models)
	}
	if proof.Reason != "" {
		return
	}
	s.found[all.sum()] = result
	if result.err != nil {
		proof.Reason = result.err.Error()
		return
	}
	proof.Steps = &result.dwell.Steps
	proof.Alpha = result.dwell.Alpha
	proof.Mu = result.dwell.Mu
	proof.P = map[string][][]float64{}
	for i, name := range proof.Modes {
		proof.P[name] = result.dwell.P[i]
	}
}
