package proof

import (
	"fmt"

	"github.com/floodloop/floodloop/tools/internal/phrase"
)

// DescribeCritical gives the critical delivery for people.
func (l LoopProof) DescribeCritical() string {
	if l.CriticalDelivery == nil {
		return "none suffices"
	}
	return fmt.Sprintf("%.4f", *l.CriticalDelivery)
}

// Describe gives the dwell time and the verdict on the changes for people.
func (d DwellProof) Describe() string {
	if d.Steps == nil {
		return "not proven: " + d.Reason
	}
	text := fmt.Sprintf("%s on average (α = %.4g, μ = %.4g)", phrase.Plural(*d.Steps, "step"), d.Alpha, d.Mu)
	switch c := d.Changes; {
	case c == nil:
		return text
	case c.Respected:
		return text + ", respected by the scenario's " + phrase.Plural(c.Count, "change")
	default:
		return text + fmt.Sprintf(", not respected: the change at %g s comes too soon; set dwell.defer to have the host wait", *c.FirstTooSoonS)
	}
}
