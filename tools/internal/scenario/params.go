package scenario

import (
	"cmp"
	"errors"
	"reflect"

	"go.yaml.in/yaml/v3"

	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/tools/internal/catalog"
)

// A params key holds the struct of whichever model or law is named beside it.

var modelType = reflect.TypeFor[plant.Model]()

// newParams returns a pointer to the defaults of a model or a law, whichever the interface type stands for.
func newParams(t reflect.Type, name string) (params reflect.Value, found bool) {
	if t == modelType {
		model, found := catalog.Models.New(name)
		return reflect.ValueOf(model), found
	}
	law, found := catalog.Laws.New(name)
	return reflect.ValueOf(law), found
}

// paramsWithKeys returns the defaults of each model, or of each law, that has any keys.
func paramsWithKeys(t reflect.Type) []reflect.Value {
	names := catalog.Laws.Names()
	if t == modelType {
		names = catalog.Models.Names()
	}
	var all []reflect.Value
	for _, name := range names {
		if params, _ := newParams(t, name); hasKeys(params) {
			all = append(all, params.Elem())
		}
	}
	return all
}

func hasKeys(pointer reflect.Value) bool { return len(fieldsOf(reflect.Indirect(pointer).Type())) > 0 }

// noteOwner remembers which model or law a plant or a loop names, for the params within it.
func (d *decoder) noteOwner(at Place, t reflect.Type) {
	named := func(key string) string {
		if value := at.Key(key); value != at && !isNull(value.value) {
			return value.value.Value
		}
		return ""
	}
	switch t {
	case reflect.TypeFor[Plant]():
		d.owner = cmp.Or(named("model"), catalog.DefaultModel)
	case reflect.TypeFor[Loop]():
		d.owner = named("law")
	}
}

func (d *decoder) params(at Place, v reflect.Value, f field) {
	params, found := newParams(v.Type(), d.owner)
	switch {
	case d.owner == "":
		d.errorf(at, "params are the settings of a law, and this loop names none; add law, or remove them")
	case !found: // the name has an error of its own
	case v.Type() == modelType && d.owner == catalog.LinearModel:
		d.errorf(at, "a linear plant takes A and B, not params; remove them")
	case !hasKeys(params) && len(at.value.Content) > 0:
		d.errorf(at, "%s takes no params; remove them", d.owner)
	default:
		d.mapping(at, params.Elem(), f)
		emptyToNil(params.Elem())
		v.Set(params)
	}
}

// emptyToNil makes each empty slice within a value nil. That is how a worker receives it, and a model or
// law must see the same params in every process.
func emptyToNil(v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			emptyToNil(v.Field(i))
		}
	case reflect.Slice, reflect.Array:
		if v.Len() == 0 && !v.IsZero() {
			v.SetZero()
		}
		for i := range v.Len() {
			emptyToNil(v.Index(i))
		}
	default:
	}
}

// CheckDefaults makes sure that the defaults of a model or law can be written to a scenario and read again.
// That finds tags that make no sense, and defaults outside their ranges.
func CheckDefaults[T comparable](name string, defaults T) error {
	value := reflect.Indirect(reflect.ValueOf(defaults))
	e := newEncoder()
	e.inParams = true
	e.flow(value)
	var document yaml.Node
	if err := yaml.Unmarshal(e.out.Bytes(), &document); err != nil {
		return err
	}
	d := &decoder{fields: fieldCache{}}
	root := document.Content[0]
	at := Place{&source{flags: map[*yaml.Node]string{}}, root, root}
	at.source.markFromFlag(root, "the defaults of "+name)
	d.mapping(at, reflect.New(value.Type()).Elem(), field{key: "params"})
	return errors.Join(d.errs...)
}
