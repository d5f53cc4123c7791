package proof

import (
	"math"
	"slices"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/host"
)

// Unaddressed is something in a scenario that no theorem speaks of.
type Unaddressed struct {
	What   string   `json:"what"`
	Plants []string `json:"plants"`
	Detail string   `json:"detail"`
}

func (s *Subject) unaddressed(source Source) []Unaddressed {
	plan, all := s.Plan, []Unaddressed{}
	kinds := make([][]Kind, len(plan.Plants))
	for _, l := range s.Loops {
		kinds[l.Plant] = append(kinds[l.Plant], l.Kind)
	}
	add := func(what, detail string, applies func(p *actors.Plant, kinds []Kind) bool) {
		u := Unaddressed{What: what, Detail: detail}
		for i := range plan.Plants {
			if applies(&plan.Plants[i], kinds[i]) {
				u.Plants = append(u.Plants, plan.Plants[i].Name)
			}
		}
		if u.Plants != nil {
			all = append(all, u)
		}
	}
	bounded := func(limit float64) bool { return !math.IsInf(limit, 1) }
	otherLoss := source.Given != nil && len(plan.Faults) > 0 || slices.ContainsFunc(plan.Faults, func(d actors.Fault) bool { return !lasting(plan, d) })

	add("synchronization", "the paper gives no proof for it",
		func(_ *actors.Plant, k []Kind) bool { return slices.Contains(k, Sync) })
	add("the buffered law", "the theorems are for the paper's predictor",
		func(_ *actors.Plant, k []Kind) bool { return slices.Contains(k, Buffered) })
	add("model error", "the theorems take the controller's model for the plant itself",
		func(_ *actors.Plant, k []Kind) bool { return slices.Contains(k, OffModel) })
	add("changes to or from local control", "Theorem 3 covers changes between remote loops only",
		func(_ *actors.Plant, k []Kind) bool {
			return len(k) > 1 && (slices.Contains(k, Local) || slices.Contains(k, Sync))
		})
	add("modes without a loop", "nothing controls the plant there",
		func(_ *actors.Plant, k []Kind) bool { return len(k) < len(s.Modes) })
	add("dead time", "Theorem 3 takes a change as instant, where the input is held and the controller starts afresh",
		func(_ *actors.Plant, k []Kind) bool { return len(s.Modes) > 1 && slices.Contains(k, Remote) })
	add("saturation and limits", "the theorems let inputs and states take any size",
		func(p *actors.Plant, k []Kind) bool {
			return len(k) > 0 && slices.ContainsFunc(slices.Concat(p.InputLimit, p.StateLimit), bounded)
		})
	add("nonlinear dynamics and sensors", "a cart-pole is proven as its linearisation, without friction, encoders or velocity filter",
		func(p *actors.Plant, k []Kind) bool { return len(k) > 0 && p.CartPole != nil })
	add("disturbances", "pushes and holds are not part of the model",
		func(p *actors.Plant, _ []Kind) bool { return len(p.Pushes)+len(p.Holds) > 0 })
	add("injected faults", "the delivery above leaves out some of the scenario's faults",
		func(_ *actors.Plant, k []Kind) bool { return otherLoss && slices.Contains(k, Remote) })
	add("links that change", "the delivery above is that of the links before any change, or of a trace's average",
		func(_ *actors.Plant, k []Kind) bool {
			return len(plan.Network.Changes) > 0 && slices.Contains(k, Remote)
		})
	add("an external law", "nothing is known of what the program does",
		func(_ *actors.Plant, k []Kind) bool { return slices.Contains(k, External) })
	add("triggered changes", "when they come is not known beforehand, so they are not judged against the dwell time",
		func(_ *actors.Plant, k []Kind) bool {
			return slices.Contains(k, Remote) && slices.ContainsFunc(plan.Requests, func(r host.Request) bool { return r.Trigger != nil })
		})
	add("losses that come together", "the theorems take a loop's two messages as independent, and a missed beacon costs both",
		func(_ *actors.Plant, k []Kind) bool { return slices.Contains(k, Remote) })
	return all
}
