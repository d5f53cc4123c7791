package planner

import (
	"cmp"
	"errors"
	"reflect"
	"slices"
	"time"

	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/tools/internal/catalog"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// lawOf returns a local or remote loop's law, and writes its default settings into the scenario.
func lawOf(given *scenario.Loop) (name string, law control.Law) {
	name = cmp.Or(given.Law, catalog.DefaultRemoteLaw)
	if given.Law == "" && given.Type == scenario.Local {
		name = catalog.DefaultLocalLaw
	}
	if given.Params != nil {
		return name, given.Params
	}
	if name == catalog.BufferedLaw {
		given.Buffer = cmp.Or(given.Buffer, new(control.DefaultBufferedLaw()))
		return name, given.Buffer
	}
	law, _ = catalog.Laws.New(name) // the decoder has checked the name
	if given.Law != "" {
		given.Params = law
	}
	return name, law
}

// bindLaw makes the controller of each plant in a local or remote loop, and reports whether it could.
func (p *Setup) bindLaw(at scenario.Place, given *scenario.Loop, loop *Loop) bool {
	name, law := lawOf(given)
	loop.LawName = name
	_, usesGain := law.(control.GainUser)
	if given.Design != nil && !usesGain {
		p.errorf(at.Key("design"), "the law %s uses no designed gain; remove design, and tune the law with params", name)
		return false
	}

	var specs []*plant.Spec
	lawLoop := control.Loop{Interval: given.Interval, Local: given.Type == scenario.Local, ValueBytes: p.Plan.Platform.ValueBytes}
	for _, site := range loop.Sites {
		spec := &p.nominal[site.Plant]
		specs = append(specs, spec)
		if !p.design(at, given, spec, usesGain) {
			return false
		}
		lawLoop.Model, lawLoop.Gain = p.lastDesign.model, p.lastDesign.gain
		lawLoop.Plant = *spec
		lawLoop.SensorVariances = p.Plan.Plants[site.Plant].SensorVariances()
		binding, controller, err := control.Bind(law, lawLoop)
		if errors.Is(err, control.ErrRemoteOnly) {
			p.errorf(at.Key("law"), "this law applies to remote loops only; remove it")
			return false
		}
		if err != nil {
			p.errorf(at.Key("law"), "the law %s cannot control plant %q: %w", name, spec.Name, err)
			return false
		}
		loop.Laws = append(loop.Laws, binding)
		loop.Controllers = append(loop.Controllers, controller)
	}
	if usesGain {
		p.warnOfDesign(at, given, specs, loop.Laws)
		writeDefaultPoles(given, specs)
	}
	return true
}

// lastDesign is the latest design, which equal plants that follow one another share.
type lastDesign struct {
	request designRequest
	spec    *plant.Spec
	model   control.Model
	gain    [][]float64
}

// designRequest is all but the plant that a design depends on.
type designRequest struct {
	design   *scenario.Design
	interval time.Duration
	usesGain bool
}

// design works out lastDesign for a plant in a local or remote loop, and reports whether it could.
func (p *Setup) design(at scenario.Place, given *scenario.Loop, spec *plant.Spec, usesGain bool) (valid bool) {
	next := lastDesign{request: designRequest{given.Design, given.Interval, usesGain}, spec: spec}
	if last := &p.lastDesign; last.request == next.request && designedAlike(spec, last.spec) {
		return true
	}
	next.model, valid = p.discretize(at, spec, given.Interval)
	if valid && usesGain {
		next.gain, valid = p.gain(at, given, spec, next.model)
	}
	if valid {
		p.lastDesign = next
	}
	return valid
}

func designedAlike(a, b *plant.Spec) bool {
	sameMatrices := slices.EqualFunc(a.A, b.A, slices.Equal) && slices.EqualFunc(a.B, b.B, slices.Equal)
	return a.Linearized() && sameMatrices && reflect.DeepEqual(a.Model, b.Model)
}

// writeDefaultPoles writes the default poles into a loop without a design, if all its plants have the same ones.
func writeDefaultPoles(given *scenario.Loop, specs []*plant.Spec) {
	if given.Design != nil {
		return
	}
	first := defaultDesign(specs[0], given.Type)
	differs := func(spec *plant.Spec) bool { return !reflect.DeepEqual(defaultDesign(spec, given.Type), first) }
	if first.Poles != nil && !slices.ContainsFunc(specs, differs) {
		given.Design = first
	}
}
