package proof_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/certificate"
	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/tools/internal/proof"
)

// predictions returns the w that a certificate's steps give after a stay, for each exit at that time.
func predictions(loop certificate.Restarted, w []float64, stay time.Duration) (all []*mat.Dense) {
	for _, exit := range loop.Exits {
		periods := (stay.Seconds() - exit.AtS) / loop.PeriodS
		whole := int(math.Round(periods))
		if math.Abs(periods-float64(whole)) > 1e-7 || whole < 0 || whole > 0 && exit.After < loop.Repeat {
			continue
		}
		steps := loop.Steps[:exit.After]
		if exit.After >= loop.Repeat {
			steps = slices.Concat(loop.Steps[:loop.Repeat], slices.Repeat(loop.Steps[loop.Repeat:], whole),
				loop.Steps[loop.Repeat:exit.After])
		}
		z := mat.NewDense(len(w), 1, w)
		for _, step := range steps {
			z = dense.Mul(dense.From(step.A), z)
		}
		all = append(all, dense.Mul(dense.From(exit.Map), z))
	}
	return all
}

// path is a run with a row for each millisecond.
type path struct {
	plan    *actors.Plan
	rows    [][]float64 // by plant
	changes []actors.Event
}

func record(t *testing.T, plan *actors.Plan) path {
	p := path{plan: plan, rows: make([][]float64, len(plan.Plants)), changes: []actors.Event{{Mode: plan.StartMode}}}
	emulate(t, plan, func(r *actors.Report) {
		for _, plant := range r.Plants {
			p.rows[plant.Plant] = append(p.rows[plant.Plant], plant.Rows...)
		}
		for _, e := range r.Events {
			if e.Kind == actors.ModeChanged {
				p.changes = append(p.changes, e)
			}
		}
	})
	return p
}

// held returns w at a change, or nil if there is no such row. The input is that of a millisecond later,
// which is the one held. That is zero if the new mode has no loop.
func (p path) held(names []string, at time.Duration) (w []float64) {
	for _, name := range names {
		i := slices.IndexFunc(p.plan.Plants, func(spec actors.Plant) bool { return spec.Name == name })
		n, width := p.plan.Plants[i].States(), p.plan.Plants[i].States()+p.plan.Plants[i].Inputs()
		row := int(at.Milliseconds()) * width
		if at%time.Millisecond != 0 || row+2*width > len(p.rows[i]) {
			return nil
		}
		w = slices.Concat(w, p.rows[i][row:row+n], p.rows[i][row+width+n:row+2*width])
	}
	return w
}

// With perfect clocks and no loss, the steps of a stay's certificate are the run itself.
func TestTheCertifiedMapOfAStayIsWhatTheEmulatorDoes(t *testing.T) {
	compared, groups, enough := 0, 0, 600
	if testing.Short() {
		enough = 50
	}
	for seed := int64(1); compared < enough; seed++ {
		text := drawScenario(seed, false)
		setup, err := plan(text, "duration=8s", "record.interval=1ms", "dwell=null", "events.0.every=330ms",
			"platform.clocks={drift_ppm: 0, reference_error: 0s, task_error: 0s, ap_hz: 1e10}")
		if err != nil {
			continue
		}
		d := setup.Subject().Verify(proof.Source{Given: new(1.0)})
		if len(d.StayCertificates) == 0 || len(d.OpenLoops) > 0 && seed%2 == 0 {
			continue
		}
		run := record(t, setup.Plan)
		for _, c := range d.StayCertificates {
			for _, loop := range c.Loops {
				for _, place := range loop.For {
					stays := compareStays(t, run, loop, place, len(d.OpenLoops) == 0)
					compared += stays
					if len(place.Plants) > 1 {
						groups += stays
					}
				}
			}
		}
		if t.Failed() {
			t.Fatal(text)
		}
	}
	if groups == 0 && !testing.Short() {
		t.Error("no synchronized group was compared")
	}
}

// compareStays returns how many it compared. Inputs count only if asked.
func compareStays(t *testing.T, run path, loop certificate.Restarted, place certificate.Place, inputs bool) (compared int) {
	if len(loop.Blocks) != len(place.Plants) {
		return 0 // a symmetric group, whose model is tested against the exact one
	}
	states, width := run.plan.Plants[0].States(), run.plan.Plants[0].States()+run.plan.Plants[0].Inputs()
	for i, end := range run.changes[1:] {
		begin := run.changes[i]
		from, to := run.held(place.Plants, begin.At), run.held(place.Plants, end.At)
		if run.plan.Modes[begin.Mode].Name != place.Mode || from == nil || to == nil || slices.Max(to) > 1e3 || slices.Min(to) < -1e3 {
			continue
		}
		scale := mat.Norm(mat.NewVecDense(2*len(to), slices.Concat(from, to)), 2)
		matches := func(predicted *mat.Dense) bool {
			for k, x := range to {
				if (inputs || k%width < states) && math.Abs(predicted.At(k, 0)-x) > 1e-6*scale {
					return false
				}
			}
			return true
		}
		if all := predictions(loop, from, end.At-begin.At); !slices.ContainsFunc(all, matches) {
			t.Errorf("%v from %v to %v: the run gives %v, and the certificate %v", place, begin.At, end.At, to, all)
		}
		compared++
	}
	return compared
}
