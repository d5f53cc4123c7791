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

// prove fills in Theorem 3's part of a proof, for those of some loops that control the plant from afar.
func (s idealSearch) prove(proof *DwellProof, plant int, loops []int) {
	var models []stability.Loop
	distinct, all, offModel := map[fingerprint]bool{}, newFingerprinter(), false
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
	switch {
	case len(models) < 2:
		proof.Reason = "Theorem 3 is for changes between remote loops under the predictor"
	case offModel:
		proof.Reason = "Theorem 3 takes the controller's model for the plant itself"
	case len(distinct) > maxIdealModes:
		proof.Reason = fmt.Sprintf("it is not searched for more than %d different modes", maxIdealModes)
	case known:
	case !s.afford(analysisCost * cubed(2*s.plants[plant].Held()) * float64(len(distinct)*len(distinct)+len(models)/100)):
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
	proof.Steps, proof.Alpha, proof.Mu, proof.P = &result.dwell.Steps, result.dwell.Alpha, result.dwell.Mu, map[string][][]float64{}
	for i, name := range proof.Modes {
		proof.P[name] = result.dwell.P[i]
	}
}
