package planner

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/tools/internal/catalog"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

func (p *Setup) plants() {
	for i := range p.Scenario.Plants {
		given := &p.Scenario.Plants[i]
		if i > 0 && p.givenAs[i] == p.givenAs[i-1] {
			p.repeatPlant(i)
			continue
		}
		at := p.Scenario.Place.Key("plants", p.givenAs[i])
		node, _ := p.node(at.Key("node"), given.Node)
		spec, valid := p.model(at, given)
		if !valid {
			continue
		}
		p.vector(at.Key("initial"), "initial", "state", &given.Initial, &spec.Initial)
		p.vector(at.Key("measurement_noise"), "measurement_noise", "state", &given.MeasurementNoise, &spec.MeasurementNoise)
		p.vector(at.Key("process_noise"), "process_noise", "state", &given.ProcessNoise, &spec.ProcessNoise)
		p.vector(at.Key("limits", "state"), "limits.state", "state", &given.Limits.State, &spec.StateLimit)
		p.vector(at.Key("limits", "input"), "limits.input", "input", &given.Limits.Input, &spec.InputLimit)
		spec.ResetAfter = given.ResetAfter
		for state, x := range spec.Initial {
			if limit := spec.StateLimit[state]; math.Abs(x) > limit {
				quantity := spec.Describe().States[state]
				p.errorf(at.Key("initial"), "initial value %v lies beyond the plant's limit of %s for %s; start it within",
					x, strings.TrimSpace(fmt.Sprintf("±%.4g %s", limit, quantity.Unit)), quantity.Name)
			}
		}
		p.Plan.Plants = append(p.Plan.Plants, actors.Plant{Spec: spec, Node: node})
		p.nominal = append(p.nominal, p.nominalSpec(at.Key("nominal"), given, spec))
	}
}

// repeatPlant makes a plant of a fleet like the one before it.
func (p *Setup) repeatPlant(index int) {
	if len(p.errs) > 0 {
		return
	}
	given := &p.Scenario.Plants[index]
	name, label := given.Name, given.Node
	*given = p.Scenario.Plants[index-1]
	given.Name, given.Node = name, label

	next, nominal := p.Plan.Plants[index-1], p.nominal[index-1]
	next.Name, nominal.Name = name, name
	next.Node, _ = p.Plan.Network.Index(label)
	p.Plan.Plants, p.nominal = append(p.Plan.Plants, next), append(p.nominal, nominal)
}

// nominalSpec returns the nominal plant: the one that the controllers are designed for.
func (p *Setup) nominalSpec(at scenario.Place, given *scenario.Plant, spec plant.Spec) plant.Spec {
	if given.Nominal == nil {
		return spec
	}
	other := scenario.Plant{Model: given.Model, Params: given.Nominal.Params, A: given.Nominal.A, B: given.Nominal.B}
	nominal, valid := p.model(at, &other)
	given.Nominal.Params = other.Params
	switch {
	case !valid:
	case nominal.Linearized() && !p.matrix(at.Key("B"), "B", nominal.B, spec.States(), spec.Inputs()):
	case nominal.States() != spec.States() || nominal.Inputs() != spec.Inputs():
		p.errorf(at, "the nominal model has other numbers of states or inputs than the plant; make them agree")
	default:
		spec.Model, spec.A, spec.B = nominal.Model, nominal.A, nominal.B
	}
	return spec
}

// model returns a plant's dynamics, with that model's defaults for everything else.
func (p *Setup) model(at scenario.Place, given *scenario.Plant) (plant.Spec, bool) {
	if given.Model == catalog.LinearModel {
		if !p.checkMatrices(at, given) {
			return plant.Spec{}, false
		}
		return plant.NewSpec(given.Name, plant.Linear{A: given.A, B: given.B}), true
	}
	if given.A != nil || given.B != nil {
		p.errorf(at.Key("A"), "a %s takes params, not A and B; write model: linear to use them", given.Model)
	}
	if given.Params == nil {
		given.Params, _ = catalog.Models.New(given.Model) // the decoder has checked the name
	}
	if err := plant.Check(given.Params); err != nil {
		p.errorf(at.Key("params"), "%w", err)
		return plant.Spec{}, false
	}
	return plant.NewSpec(given.Name, given.Params), true
}

// checkMatrices reports whether a linear plant's A and B fit each other.
func (p *Setup) checkMatrices(at scenario.Place, given *scenario.Plant) bool {
	n := len(given.A)
	before := len(p.errs)
	switch {
	case n == 0 || len(given.B) == 0:
		p.errorf(at, "a linear plant needs the matrices A and B; add them")
	case n > 1 && column(given.A) != nil:
		p.errorf(at.Key("A"), "A is one list of %d values, and must be square; write its rows as in [[0, 1], [-5, -2]] or [0 1; -5 -2]", n)
	case p.matrix(at.Key("A"), "A", given.A, n, n):
		if flat := column(given.B); n == 1 && flat != nil {
			given.B = [][]float64{flat} // with one state, a flat list can only be a row
		}
		p.inputMatrix(at.Key("B"), given.B, n)
	}
	return len(p.errs) == before && len(p.errs) < maxErrors
}

// inputMatrix checks that B has a row for each state.
func (p *Setup) inputMatrix(at scenario.Place, b [][]float64, states int) {
	inputs := max(1, len(b[0]))
	transposed := !slices.ContainsFunc(b, func(row []float64) bool { return len(row) != states })
	switch {
	case len(b) == states:
		p.matrix(at, "B", b, states, inputs)
	case transposed:
		p.errorf(at, "B has %s, but needs a row for each of the %d states; write its transpose, %s",
			phrase.Plural(len(b), "row"), states, formatTranspose(b))
	default:
		p.errorf(at, "B has %s; it must be %d by %d, with a row for each state", phrase.Plural(len(b), "row"), states, inputs)
	}
}

// formatTranspose writes a matrix's transpose as YAML, or gives its size if it is large.
func formatTranspose(m [][]float64) string {
	const mostValues = 40
	if len(m)*len(m[0]) > mostValues {
		return fmt.Sprintf("which is %d by %d", len(m[0]), len(m))
	}
	var rows []string
	for _, row := range dense.Rows(dense.From(m).T()) {
		rows = append(rows, formatRow(row, "%g"))
	}
	return "[" + strings.Join(rows, ", ") + "]"
}

// vector replaces a default value by the given vector of the same size. If none is given, it writes the default into the scenario.
func (p *Setup) vector(at scenario.Place, key, per string, given, value *[]float64) {
	switch {
	case *given == nil:
		*given = *value
	case len(*given) == len(*value):
		*value = *given
	default:
		p.errorf(at, "%s has %d values; give %d, one for each %s", key, len(*given), len(*value), per)
	}
}

// matrix reports whether m has this shape.
func (p *Setup) matrix(at scenario.Place, key string, m [][]float64, rows, cols int) bool {
	if len(m) != rows {
		p.errorf(at, "%s has %d rows; it must be %d by %d", key, len(m), rows, cols)
		return false
	}
	for i, row := range m {
		if len(row) != cols {
			p.errorf(at.Item(i), "row %d of %s has %d values; %s must be %d by %d", i+1, key, len(row), key, rows, cols)
			return false
		}
	}
	return true
}
