package proof

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/moment"
	"github.com/floodloop/floodloop/tools/internal/proof/closedloop"
)

// maxLosslessSize bounds the variables of a group without symmetry whose eigenvalues are computed.
const maxLosslessSize = 400

// lossless computes and caches the loops' spectral radii when every message arrives.
type lossless struct {
	*models
	radii map[fingerprint]float64 // of single plants' loops, since many are alike
}

func newLossless(m *models) *lossless { return &lossless{m, map[fingerprint]float64{}} }

// radius returns a loop's spectral radius for one interval. It is NaN if that is not known.
func (m *lossless) radius(l Loop) float64 {
	switch l.Kind {
	case External, Opaque:
		return math.NaN()
	case Sync:
		return m.groupRadius(l)
	default:
	}
	spec := &m.Plan.Plants[l.Plants[0]]
	f := newFingerprinter()
	f.rows(spec.A, spec.B)
	f.controller(l)
	radius, known := m.radii[f.sum()]
	switch {
	case known:
	case l.Kind == Local:
		radius = dense.SpectralRadius(m.local(l).Restarted(closedloop.Midway(l.Interval), false).Cycle()[0].A)
	default:
		model := closedloop.Remote{Plant: m.plants[l.Plants[0]], Predictor: l.Feedback, Law: l.Law, Interval: l.Interval}
		radius = model.LosslessRadius()
	}
	m.radii[f.sum()] = radius
	return min(radius, math.MaxFloat64)
}

func (m *lossless) groupRadius(l Loop) float64 {
	g, why := m.group(l)
	var loop *moment.Restarted
	switch {
	case why != "":
		return math.NaN()
	case g.Symmetric():
		loop = g.Reduced(1, nil, closedloop.Midway(g.Period), false)
	case g.Size(false) > maxLosslessSize:
		return math.NaN()
	default:
		loop = g.Restarted(nil, closedloop.Midway(g.Period), false)
	}
	// The operator's radius is the square of the eigenvalue, and for a whole period.
	return min(math.Pow(loop.Cycle().Radius(0), float64(l.Interval)/float64(2*g.Period)), math.MaxFloat64)
}

// openGrowth returns the largest real part of a plant's eigenvalues, and the verdict on the plant without control.
func openGrowth(a [][]float64) (growth float64, verdict string) {
	var eigen mat.Eigen
	if a == nil || !eigen.Factorize(dense.From(a), mat.EigenNone) {
		return 0, NotProven
	}
	growth, largest := math.Inf(-1), 0.0
	for _, value := range eigen.Values(nil) {
		growth = max(growth, real(value))
		largest = max(largest, math.Abs(real(value)), math.Abs(imag(value)))
	}
	switch {
	case growth < -1e-12*mat.Norm(dense.From(a), 1):
		return growth, Stable
	case growth > radiusTolerance*max(largest, 1):
		return growth, Unstable
	}
	return growth, NotProven
}

// Warning is a sentence about a loop in a mode.
type Warning struct {
	Mode int
	Text string
}

func (s *Subject) unstableIn(l Loop) string {
	return fmt.Sprintf("mode %q is unstable for %s", s.Modes[l.Mode], plantList(s.names(l.Plants)))
}

// UnstableLoops describes the loops that diverge even if every message arrives.
func (s *Subject) UnstableLoops() []Warning {
	var warnings []Warning
	for _, bus := range s.Buses {
		warnings = append(warnings, bus.UnstableLoops()...)
	}
	if len(s.Loops) == 0 {
		return warnings
	}
	m := newLossless(newModels(s))
	for _, l := range s.Loops {
		if radius := m.radius(l); verdictOnRadius(radius) == Unstable {
			text := fmt.Sprintf("%s even without loss: its closed loop has an eigenvalue of size %.5g; change its design or params",
				s.unstableIn(l), radius)
			warnings = append(warnings, Warning{l.Mode, text})
		}
	}
	return warnings
}

// UnstableWithoutLoss describes those loops, and the plants that diverge in a mode which has no loop for them.
func (s *Subject) UnstableWithoutLoss() []Warning {
	warnings := s.UnstableLoops()
	for _, bus := range s.EachBus() {
		warnings = append(warnings, bus.unstableWithoutLoop()...)
	}
	return warnings
}

func (s *Subject) unstableWithoutLoop() (warnings []Warning) {
	for plant, modes := range s.withoutLoop() {
		spec := &s.Plan.Plants[plant]
		if modes == nil || spec.Describe().WithoutControl != "" { // the planner warns of such a plant
			continue
		}
		if growth, verdict := openGrowth(spec.A); verdict == Unstable {
			text := fmt.Sprintf("plant %q is in no loop of mode %q, and grows there at a rate of %.4g a second",
				spec.Name, s.Modes[modes[0]], growth)
			warnings = append(warnings, Warning{modes[0], text})
		}
	}
	return warnings
}
