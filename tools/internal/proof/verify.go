package proof

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/vtime"
)

// The format of the document.
const (
	Format  = "floodloop-verify"
	Version = 1
)

// The verdicts on a loop.
const (
	Stable    = "stable"
	Unstable  = "unstable"
	NotProven = "not proven"
)

// Document is all that can be said of a subject before it runs.
type Document struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// Holds says that all that the theorems cover is proven stable. It says nothing of the rest.
	Holds      bool          `json:"holds"`
	Loops      []LoopProof   `json:"loops"`
	LocalLoops []LocalProof  `json:"local_loops"`
	Dwell      []DwellProof  `json:"dwell"`
	Jitter     JitterBound   `json:"jitter"`
	NotCovered []Unaddressed `json:"not_covered"`
}

// LoopProof is Theorems 1 and 2 for one remote loop.
type LoopProof struct {
	Mode      string      `json:"mode"`
	Plant     string      `json:"plant"`
	IntervalS float64     `json:"interval_s"`
	A         [][]float64 `json:"A"`
	B         [][]float64 `json:"B"`
	F         [][]float64 `json:"F"`

	Delivery         Delivery `json:"delivery"`
	SpectralRadius   float64  `json:"spectral_radius"`
	Stable           bool     `json:"stable"` // P was found and has passed the check
	Verdict          string   `json:"verdict"`
	CriticalDelivery *float64 `json:"critical_delivery"` // null if unstable without any loss

	P          [][]float64 `json:"P"`
	Covariance [][]float64 `json:"covariance"`
	Jitter     JitterBound `json:"jitter"`
}

// Delivery is what a proof assumes of a loop's two messages, and on what grounds.
type Delivery struct {
	Sensor  float64 `json:"sensor"`
	Control float64 `json:"control"`

	// Where they were measured, the two above are lower bounds.
	Rounds          int      `json:"rounds,omitempty"`
	Confidence      float64  `json:"confidence,omitempty"`
	MeasuredSensor  *float64 `json:"measured_sensor,omitempty"`
	MeasuredControl *float64 `json:"measured_control,omitempty"`
}

// LocalProof is the eigenvalue test for a loop that sends nothing.
type LocalProof struct {
	Mode           string  `json:"mode"`
	Plant          string  `json:"plant"`
	IntervalS      float64 `json:"interval_s"`
	SpectralRadius float64 `json:"spectral_radius"` // of the closed loop itself, not of its second moment
	Verdict        string  `json:"verdict"`
}

// JitterBound is equation 1 for the update interval and the end-to-end delay.
type JitterBound struct {
	UpdateUs float64 `json:"update_bound_us"`
	DelayUs  float64 `json:"delay_bound_us"`
}

// Verify proves what can be proven.
func (s *Subject) Verify(source Source) *Document {
	d := &Document{Format: Format, Version: Version, Holds: true, Loops: []LoopProof{}, LocalLoops: []LocalProof{}}
	v := s.survey(source, s.loops(isRemote))
	for _, l := range s.Loops {
		switch l.Kind {
		case Remote:
			p := s.proveLoop(l, v, d.Loops)
			d.Loops, d.Holds = append(d.Loops, p), d.Holds && p.Stable
			d.Jitter = JitterBound{max(d.Jitter.UpdateUs, p.Jitter.UpdateUs), max(d.Jitter.DelayUs, p.Jitter.DelayUs)}
		case Local:
			p := s.proveLocal(l)
			d.LocalLoops, d.Holds = append(d.LocalLoops, p), d.Holds && p.Verdict == Stable
		default:
		}
	}
	var dwellHolds bool
	d.Dwell, dwellHolds = s.proveDwells(v, source.Quick)
	d.Holds = d.Holds && dwellHolds
	d.NotCovered = s.unaddressed(source)
	return d
}

// finite keeps a radius that has overflowed fit for JSON.
func finite(radius float64) float64 { return min(radius, math.MaxFloat64) }

// proveLoop takes the critical delivery from an earlier proof of the same design, if there is one.
func (s *Subject) proveLoop(l Loop, v *survey, earlier []LoopProof) LoopProof {
	spec, loop := &s.Plan.Plants[l.Plant], l.at(v.delivery(l, lower))
	bound := func(nominal time.Duration) float64 { return float64(s.Plan.Platform.Clocks.JitterBound(nominal)) / 1e3 }
	p := LoopProof{
		Mode: s.Modes[l.Mode], Plant: spec.Name, IntervalS: vtime.Seconds(l.Interval), A: loop.A, B: loop.B, F: loop.F,
		Delivery:       Delivery{Sensor: loop.Sensor, Control: loop.Control},
		SpectralRadius: finite(loop.Radius()), Verdict: NotProven,
		Jitter: JitterBound{bound(l.Interval), bound(2 * l.Interval)},
	}
	if measured := v.delivery(l, middle); v.given == nil {
		p.Delivery = Delivery{loop.Sensor, loop.Control, v.rounds, Confidence, &measured.Sensor, &measured.Control}
	}
	if twin := slices.IndexFunc(earlier, func(e LoopProof) bool {
		return reflect.DeepEqual([][][]float64{e.A, e.B, e.F}, [][][]float64{p.A, p.B, p.F})
	}); twin >= 0 {
		p.CriticalDelivery = earlier[twin].CriticalDelivery
	} else if critical, exists := loop.CriticalDelivery(); exists {
		p.CriticalDelivery = &critical
	}
	if lyapunov := loop.Lyapunov(); p.SpectralRadius < 1 && loop.CheckLMI(lyapunov) == nil {
		variances := slices.Clone(spec.MeasurementNoise)
		for i := range variances {
			variances[i] *= variances[i]
		}
		p.Stable, p.Verdict, p.P = true, Stable, lyapunov
		p.Covariance = loop.Covariance(spec.NoiseCovariance(l.Interval), dense.Diagonal(variances...))
	} else if p.SpectralRadius >= 1 && !l.at(v.delivery(l, upper)).Stable() {
		p.Verdict = Unstable
	}
	return p
}

// proveLocal takes the task's own time as a delay: the last input holds until the task ends.
func (s *Subject) proveLocal(l Loop) LocalProof {
	spec, times := &s.Plan.Plants[l.Plant], s.Plan.Platform.Tasks
	n, m, delay := spec.States(), spec.Inputs(), min(times.Sense+times.Control+times.Actuate, l.Interval)
	_, late := spec.Discretize(l.Interval - delay)
	closed := mat.NewDense(n+m, n+m, nil)
	dense.SetBlock(closed, 0, 0, dense.Sum(dense.From(l.Feedback.A), 1, dense.Mul(dense.From(late), dense.From(l.Feedback.Gain))))
	dense.SetBlock(closed, 0, n, dense.Sum(dense.From(l.Feedback.B), -1, dense.From(late)))
	dense.SetBlock(closed, n, 0, dense.From(l.Feedback.Gain))
	p := LocalProof{s.Modes[l.Mode], spec.Name, vtime.Seconds(l.Interval), finite(dense.SpectralRadius(closed)), NotProven}
	// A repeated eigenvalue is only known to about the root of the rounding error.
	const doubt = 1e-7
	if p.SpectralRadius < 1-doubt {
		p.Verdict = Stable
	} else if p.SpectralRadius > 1+doubt {
		p.Verdict = Unstable
	}
	return p
}

// Unstable describes the loops of a mode that are unstable even at the upper confidence bound on their delivery.
func (s *Subject) Unstable(mode int) []string {
	var found []string
	inMode := s.loops(func(l Loop) bool { return l.Mode == mode })
	v := s.survey(Source{Quick: true}, slices.DeleteFunc(slices.Clone(inMode), func(l Loop) bool { return !isRemote(l) }))
	for _, l := range inMode {
		start := fmt.Sprintf("mode %q is unstable for plant %q", s.Modes[mode], s.Plan.Plants[l.Plant].Name)
		switch l.Kind {
		case Remote:
			if loop := l.at(v.delivery(l, upper)); !loop.Stable() {
				found = append(found, fmt.Sprintf("%s: at a delivery of at most %.3g and %.3g its spectral radius is %.4f (Theorem 1); running it anyway",
					start, loop.Sensor, loop.Control, loop.Radius()))
			}
		case Local:
			if p := s.proveLocal(l); p.Verdict == Unstable {
				found = append(found, fmt.Sprintf("%s: its closed loop has an eigenvalue of size %.4f; running it anyway", start, p.SpectralRadius))
			}
		default:
		}
	}
	return found
}
