package proof_test

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/floodloop/floodloop/internal/certificate"
	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/tools/internal/proof"
)

const twoModes = `
network: {topology: {line: {nodes: 3}}}
plants: {A: {node: 1}, B: {node: 2}}
modes:
  remote: {loops: [{type: remote, plants: [A, B], controller: 3, interval: 40ms}]}
  together: {loops: [{type: sync, plants: [A, B], interval: 50ms}]}
`

// reread returns a document as somebody outside gets it.
func reread(t *testing.T, d *proof.Document) (copied proof.Document) {
	t.Helper()
	data, err := json.Marshal(d)
	if err == nil {
		err = json.Unmarshal(data, &copied)
	}
	if err != nil {
		t.Fatal(err)
	}
	return copied
}

func times(factor float64, m [][]float64) [][]float64 {
	return dense.Rows(dense.Scaled(factor, dense.From(m)))
}

func TestTheCheckRejectsStaysBrokenOnPurpose(t *testing.T) {
	lastExit := func(s *certificate.Stay) *certificate.Exit { return &s.Loops[0].Exits[len(s.Loops[0].Exits)-1] }
	for _, chatter := range []string{"1", "3"} {
		d := mustPlan(t, twoModes, "dwell.chatter_bound="+chatter).Subject().Verify(proof.Source{Given: new(0.9)})
		if valid := reread(t, d).StayCertificates[0]; valid.Check() != nil || (valid.RatePerS > 0) != (chatter != "1") {
			t.Fatal(valid.Check(), valid.RatePerS)
		}
		for name, damage := range map[string]func(*certificate.Stay){
			"a millisecond less": func(s *certificate.Stay) { s.StayS -= 0.002 },
			"a faster decay":     func(s *certificate.Stay) { s.RatePerS = 2*s.RatePerS + 0.1 },
			"a negated P":        func(s *certificate.Stay) { s.P[0] = times(-1, s.P[0]) },
			"a NaN":              func(s *certificate.Stay) { s.Loops[1].Steps[0].A[0][0] = math.NaN() },
			"a smaller Y":        func(s *certificate.Stay) { lastExit(s).Y = times(1e-4, lastExit(s).Y) },
			"a larger Y":         func(s *certificate.Stay) { lastExit(s).Y = times(2, lastExit(s).Y) },
			"a Y that grows":     func(s *certificate.Stay) { lastExit(s).Y[0][0] *= 1.5 },
			"an earlier tail":    func(s *certificate.Stay) { lastExit(s).Periods = 0 },
			"more loss":          func(s *certificate.Stay) { s.Loops[0].Steps[1].Cov = times(30, s.Loops[0].Steps[1].Cov) },
			"no covariance":      func(s *certificate.Stay) { s.Loops[0].Steps[1].Cov = times(-1, s.Loops[0].Steps[1].Cov) },
			"no exits":           func(s *certificate.Stay) { s.Loops[0].Exits = nil },
			"a missing row":      func(s *certificate.Stay) { lastExit(s).Map = lastExit(s).Map[1:] },
			"an unknown P":       func(s *certificate.Stay) { s.Loops[0].Blocks[0] = 7 },
		} {
			broken := reread(t, d).StayCertificates[0]
			damage(broken)
			if broken.Check() == nil {
				t.Errorf("with a chatter bound of %s, %s passes", chatter, name)
			}
		}
		group := reread(t, d).SyncLoops[0]
		if certificate.CheckCycle(group.Steps, group.P) != nil ||
			certificate.CheckCycle(group.Steps, dense.Rows(dense.Identity(len(group.P)))) == nil {
			t.Error("the check of a group does not tell its P from the unit matrix")
		}
	}
}
