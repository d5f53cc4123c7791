package proof

import (
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/certificate"
	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/moment"
	"github.com/floodloop/floodloop/internal/vtime"
)

// radiusTolerance is the distance from 1 within which a spectral radius gives no verdict. A repeated eigenvalue
// is only known to about the square root of the rounding error.
const radiusTolerance = 1e-7

// Costs are in multiplications, so that what a quick proof leaves out is the same on every machine.
const (
	// quickWork is for all of a quick proof, and quickItem for any one part.
	quickWork, quickItem = 7e8, 1.5e8
	// analysisCost is about how many applications of an operator it takes to judge and describe it.
	analysisCost = 3000
	// eigenvalueCost is about how many products of matrices it takes to find their eigenvalues.
	eigenvalueCost = 30
)

// leftOut is the reason given for what a quick proof skips.
const leftOut = "it would take too long here; floodloop verify has the time"

// prover holds what the proofs of one subject share.
type prover struct {
	*models
	*shared
	survey *survey
	// judged is the verdict on each of the subject's loops. It is empty for one that was not judged.
	judged []string
	// The scenario's first stay and the shortest after that, once its changes have been judged.
	firstStay, shortestStay time.Duration
}

// shared is what the provers of all buses have in common.
type shared struct {
	source Source
	buses  int
	work   float64 // the multiplications that are left in the budget
	// What is known of each operator and of each loop's critical delivery, since many loops are alike.
	analyses  map[fingerprint]*analysis
	criticals map[fingerprint]*float64
}

func newShared(source Source, buses int) *shared {
	s := &shared{source: source, buses: buses, work: math.Inf(1)}
	s.analyses, s.criticals = map[fingerprint]*analysis{}, map[fingerprint]*float64{}
	if source.Quick {
		s.work = quickWork
	}
	return s
}

func (s *Subject) newProver(source Source, loops []Loop) *prover {
	return s.proverSharing(newShared(source, 1), loops)
}

func (s *Subject) proverSharing(shared *shared, loops []Loop) *prover {
	return &prover{
		models: newModels(s), shared: shared, survey: s.newSurvey(shared.source, shared.buses, loops),
		firstStay: vtime.Never, shortestStay: vtime.Never, judged: make([]string, len(s.Loops)),
	}
}

// afford takes a cost from the work budget, and reports whether there was enough.
func (p *prover) afford(cost float64) bool {
	if cost > p.work || p.source.Quick && cost > quickItem {
		return false
	}
	p.work -= cost
	return true
}

// cubed is about the cost of multiplying two matrices of some size, with the overhead of a small one.
func cubed(size int) float64 { return 10_000 + math.Pow(float64(size), 3) }

// analysis is the results for one operator. Each is worked out when it is first asked for.
type analysis struct {
	op       moment.Operator
	radius   *float64
	lyapunov *[][]float64
	stable   *bool
}

func (p *prover) analyse(op moment.Operator) *analysis {
	key := fingerprintOf(op)
	if p.analyses[key] == nil {
		p.analyses[key] = &analysis{op: op}
	}
	return p.analyses[key]
}

// spectralRadius returns a finite value, which JSON can hold.
func (a *analysis) spectralRadius(tolerance float64) float64 {
	if a.radius == nil {
		a.radius = new(min(a.op.Radius(tolerance), math.MaxFloat64))
	}
	return *a.radius
}

// lyapunovMatrix is nil if none is found.
func (a *analysis) lyapunovMatrix() [][]float64 {
	if a.lyapunov == nil {
		a.lyapunov = new(rowsOrNil(a.op.Lyapunov()))
	}
	return *a.lyapunov
}

// clearlyUnstable reports whether the operator is unstable by more than rounding could explain.
func (a *analysis) clearlyUnstable() bool { return !a.isStable() && !a.op.Below(1+2*radiusTolerance) }

func (a *analysis) isStable() bool {
	if a.stable == nil {
		a.stable = new(a.op.Below(1))
	}
	return *a.stable
}

// verdictOn judges a loop under loss. The loop is stable if it has a certificate at the lower bounds on its
// delivery and is also stable at the best delivery. It is unstable only if it is so at both bounds.
func (p *prover) verdictOn(at func(side) moment.Operator, check func([][]float64) error) (verdict, reason string) {
	worst := p.analyse(at(lower))
	if !worst.isStable() {
		switch optimistic := p.analyse(at(upper)); {
		case optimistic.isStable() && p.survey.disturbed:
			return NotProven, "it is not stable if every flood meets one of each bus nearby on its channel; use more channels"
		case optimistic.isStable():
			return NotProven, "it is stable at the upper bound on its delivery and not at the lower; measure over more rounds"
		case worst.clearlyUnstable() && optimistic.clearlyUnstable():
			return Unstable, ""
		}
		return NotProven, "it is on the edge of stability"
	}
	if lyapunov := worst.lyapunovMatrix(); lyapunov == nil || check(lyapunov) != nil {
		return NotProven, moment.ErrRounding.Error()
	}
	if !p.analyse(at(best)).isStable() {
		return NotProven, "it is stable only as long as messages are lost"
	}
	return Stable, ""
}

// verdictOnRadius judges a loop in which nothing is random, by its largest eigenvalue.
func verdictOnRadius(radius float64) string {
	switch {
	case radius < 1-radiusTolerance:
		return Stable
	case radius > 1+radiusTolerance:
		return Unstable
	}
	return NotProven
}

func rowsOrNil(m *mat.Dense) [][]float64 {
	if m == nil || !dense.Finite(m) {
		return nil
	}
	return dense.Rows(m)
}

func printable(op moment.Operator) []certificate.Step {
	var steps []certificate.Step
	for _, s := range op {
		steps = append(steps, certificate.Step{A: rowsOrNil(s.A), In: rowsOrNil(s.In), Out: rowsOrNil(s.Out), Cov: rowsOrNil(s.Cov)})
	}
	return steps
}

// fingerprint tells equal models from different ones.
type fingerprint [sha256.Size]byte

type fingerprinter struct{ hash.Hash }

func newFingerprinter() fingerprinter { return fingerprinter{sha256.New()} }

func (f fingerprinter) numbers(values ...float64) {
	data := binary.LittleEndian.AppendUint64(make([]byte, 0, 8+8*len(values)), uint64(len(values)))
	for _, x := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
	}
	f.Write(data)
}

func (f fingerprinter) rows(matrices ...[][]float64) {
	for _, m := range matrices {
		f.numbers(float64(len(m)))
		for _, row := range m {
			f.numbers(row...)
		}
	}
}

func (f fingerprinter) steps(op moment.Operator) {
	for _, s := range op {
		f.rows(rowsOrNil(s.A), rowsOrNil(s.In), rowsOrNil(s.Out), rowsOrNil(s.Cov), rowsOrNil(s.Noise))
	}
}

func (f fingerprinter) sum() fingerprint { return fingerprint(f.Sum(nil)) }

func fingerprintOf(op moment.Operator) fingerprint {
	f := newFingerprinter()
	f.steps(op)
	return f.sum()
}
