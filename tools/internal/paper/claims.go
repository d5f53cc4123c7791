package paper

import (
	"fmt"
	"math"
	"strings"

	"github.com/floodloop/floodloop/tools/internal/proof"
)

// The tolerances. The paper shows single runs of real hardware, so they are the same loose ones for every claim.
const (
	// holdsShare of the seeds must hold where the paper's pole did.
	holdsShare = 0.9
	// failsShare of them may hold at most where the paper's fell.
	failsShare = 0.5
	// relativeTolerance is how far a value may be from the paper's, as a share of the paper's.
	relativeTolerance = 0.15
)

// The constants that were chosen to match the paper.
const (
	fittedRounds  = "N, message sizes, task times"
	fittedBeacon  = "N, beacon size, the host's place"
	fittedWeights = "the weight Q"
)

func (l *evaluation) judge(claim, ours, tolerance string, agrees bool, fitted string) {
	c := Claim{l.number, claim, ours, tolerance, Differs, ""}
	if agrees {
		c.Verdict, c.Fitted = Agrees, fitted
	}
	l.summary.Claims = append(l.summary.Claims, c)
}

func describeHeld(trials []*trial) string {
	var counts []string
	for _, t := range trials {
		counts = append(counts, fmt.Sprint(t.held()))
	}
	return fmt.Sprintf("%s of %d hold", strings.Join(counts, ", "), len(trials[0].runs))
}

func (l *evaluation) expectHolds(claim string, trials ...*trial) {
	agrees := true
	for _, t := range trials {
		agrees = agrees && t.survival().Mean >= holdsShare
	}
	l.judge(claim, describeHeld(trials), fmt.Sprintf("≥ %g%% hold", 100*holdsShare), agrees, "")
}

func (l *evaluation) expectFails(claim string, t *trial) {
	l.judge(claim, describeHeld([]*trial{t}), fmt.Sprintf("≤ %g%% hold", 100*failsShare), t.survival().Mean <= failsShare, "")
}

func (l *evaluation) expectNear(claim string, theirs, ours float64, text, fitted string) {
	l.judge(claim, text, fmt.Sprintf("within %g%%", 100*relativeTolerance), math.Abs(ours-theirs) <= relativeTolerance*theirs, fitted)
}

// paperDelivery is what the paper's proofs assume.
const paperDelivery = 0.999

// dwell compares plant A's certified dwell time with the paper's.
func (l *evaluation) dwell(t *trial, intervals string, theirs int) {
	claim := fmt.Sprintf("Theorem 3 asks for %d steps between changes of %s", theirs, intervals)
	if d := t.Subject().Verify(proof.Source{Given: new(paperDelivery)}).Dwell[0]; d.Steps == nil {
		l.expectNear(claim, float64(theirs), math.NaN(), d.DescribeIdeal(), "")
	} else {
		l.expectNear(claim, float64(theirs), float64(*d.Steps), fmt.Sprintf("%d, with other matrices P", *d.Steps), "")
	}
}
