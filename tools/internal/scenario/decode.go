package scenario

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/floodloop/floodloop/transport/radio"
)

// maxErrors is how many mistakes are reported at once.
const maxErrors = 10

// decoder fills structs from YAML nodes. The YAML library's own decoding would take "45" for 45 ns
// and NaN for a number, and would not suggest the key that was meant.
type decoder struct {
	errs   []error
	fields fieldCache
	owner  string // the model or law of the plant or loop that is being read
}

func decode(root Place) (*Scenario, error) {
	d := &decoder{fields: fieldCache{}}
	// A newer format may have any keys, so the only useful error is about its version.
	if at := root.Key("version"); at != root {
		if version, err := parseInt(at.value.Value); err == nil && version > Version {
			return nil, at.Errorf("version %d is newer than this build, which reads up to version %d; upgrade floodloop", version, Version)
		}
	}
	s := newWithDefaults(reflect.TypeFor[Scenario]())
	d.value(root, s.Elem(), field{key: "a scenario"})
	return s.Interface().(*Scenario), errors.Join(d.errs...)
}

func (d *decoder) errorf(at Place, format string, args ...any) {
	if len(d.errs) < maxErrors {
		d.errs = append(d.errs, at.Errorf(format, args...))
	}
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }

func (d *decoder) value(at Place, v reflect.Value, f field) {
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		v.Set(newWithDefaults(v.Type().Elem()))
		d.value(at, v.Elem(), f)
	case v.Type() == reflect.TypeFor[radio.Profile]():
		d.radio(at, v, f)
	case kind == reflect.Interface:
		d.params(at, v, f)
	case kind == reflect.Array:
		d.array(at, v, f)
	case kind == reflect.Struct:
		d.mapping(at, v, f)
	case kind == reflect.Slice && f.named:
		d.named(at, v, f)
	case kind == reflect.Slice:
		d.list(at, v, f)
	case at.value.Kind != yaml.ScalarNode:
		d.errorf(at, "%s takes a single value here, not a list or a mapping", f.key)
	case keyShapes[f.key] != notNumbers && kind != reflect.String && isNotation(at.value.Value):
		d.errorf(at, "%s has the item %q, which is not one number; part numbers by commas, and leave out units",
			f.key, shorten(at.value.Value))
	case isNull(at.value) && kind == reflect.Float64 && f.most == "inf":
		v.SetFloat(math.Inf(1))
	case isNull(at.value):
		d.errorf(at, "%s has an empty item; fill it in or remove it", f.key)
	default:
		if err := parseScalar(at.value.Value, v, f); err != nil {
			d.errorf(at, "%s %w", f.key, err)
		} else if kind == reflect.Float64 && f.most == "" && math.IsInf(v.Float(), 0) {
			d.errorf(at, "%s is infinite; write a finite value", f.key)
		}
	}
}

// pairs calls visit for each key of a mapping, with the place of its value.
func (d *decoder) pairs(at Place, f field, visit func(key string, value Place)) bool {
	if at.value.Kind != yaml.MappingNode && !isNull(at.value) {
		d.errorf(at, "%s takes keys with values, each written as \"key: value\" with a space after the colon", f.key)
		return false
	}
	seen := map[string]Place{}
	for pair := range slices.Chunk(at.value.Content, 2) {
		key, value := pair[0].Value, Place{at.source, pair[0], pair[1]}
		if first, twice := seen[key]; twice {
			d.errorf(value, "%q is given twice, first at %s; remove one", key, first)
			continue
		}
		seen[key] = value
		visit(key, value)
	}
	return true
}

func (d *decoder) mapping(at Place, v reflect.Value, parent field) {
	d.noteOwner(at, v.Type())
	fields := d.fields.of(v.Type())
	given := make([]bool, len(fields))
	misspelt := false
	isMapping := d.pairs(at, parent, func(key string, value Place) {
		i := fieldFor(fields, key, value.value)
		startsWithDigit := key != "" && key[0] >= '0' && key[0] <= '9'
		switch {
		case i < 0 && isNull(value.value) && startsWithDigit:
			d.errorf(value, "%q stands alone after a comma in %s; between braces, write a number with a decimal point", key, parent.key)
			misspelt = true
		case i < 0:
			var known []string
			for _, f := range fields {
				known = append(known, f.key)
			}
			d.errorf(value, "unknown key %q in %s; %s", key, parent.key, adviseOnKey(v.Type(), key, slices.Compact(known)))
			misspelt = true
		case !isNull(value.value):
			given[i] = true
			if fields[i].form != "" {
				given[i-1] = true
			}
			d.value(value, v.Field(fields[i].index), fields[i])
		}
	})
	for i, f := range fields {
		if f.required && !given[i] && isMapping && !misspelt {
			d.errorf(at, "%s lacks the key %q; add it", parent.key, f.key)
		}
	}
}

// adviseOnKey says what to do about an unknown key. Keys that other tools have in a state-space model get their own advice.
func adviseOnKey(t reflect.Type, key string, known []string) string {
	const (
		model    = "A and B are in continuous time, and the whole state is measured"
		convert  = "convert a discrete model with d2c in MATLAB, or take A and B from logm([Ad Bd; 0 I]) / Ts"
		interval = "give the sample time as the loop's interval"
	)
	if t == reflect.TypeFor[Plant]() || t == reflect.TypeFor[Nominal]() {
		switch strings.ToLower(key) {
		case "c", "d":
			return fmt.Sprintf("%s, so remove it; %s", model, convert)
		case "sample_time", "sampling_time", "sampletime", "ts", "dt", "discrete", "ad", "bd":
			return fmt.Sprintf("%s; %s, and %s", model, convert, interval)
		}
	}
	return Suggest(key, known)
}

func (d *decoder) named(at Place, v reflect.Value, f field) {
	if count := len(at.value.Content) / 2; count > f.items {
		d.errorf(at, "%s has %d items, and the limit is %d", f.key, count, f.items)
		return
	}
	d.pairs(at, f, func(name string, value Place) {
		if err := checkText(name, field{}); err != nil {
			d.errorf(value, "a name in %s %w", f.key, err)
		}
		item := newWithDefaults(v.Type().Elem()).Elem()
		item.FieldByName("Name").SetString(name)
		d.value(value, item, field{key: f.key + "." + name})
		v.Set(reflect.Append(v, item))
	})
}

// list decodes a list. A single value counts as a list of one.
func (d *decoder) list(at Place, v reflect.Value, f field) {
	if list := at.source.longLists[at.value]; list != nil {
		d.longList(at, list, v, f)
		return
	}
	if err := at.source.expandNotation(at.value, shapeOf(v.Type(), f)); err != nil {
		d.errorf(at, "%s %w", f.key, err)
		return
	}
	count := 1
	if at.value.Kind == yaml.SequenceNode {
		count = len(at.value.Content)
	}
	if count > f.items && f.items > 0 {
		d.errorf(at, "%s has %d items, and the limit is %d", f.key, count, f.items)
		return
	}
	if count == 0 && f.required {
		d.errorf(at, "%s is empty; list at least one", f.key)
	}
	v.Set(reflect.MakeSlice(v.Type(), count, count))
	for i := range count {
		d.item(at.Item(i), v.Index(i), f)
	}
}

func (d *decoder) array(at Place, v reflect.Value, f field) {
	list := reflect.New(reflect.SliceOf(v.Type().Elem())).Elem()
	before := len(d.errs)
	d.list(at, list, f)
	if list.Len() != v.Len() && len(d.errs) == before {
		d.errorf(at, "%s has %d items; give %d", f.key, list.Len(), v.Len())
	}
	reflect.Copy(v, list)
}

func (d *decoder) item(at Place, v reflect.Value, f field) {
	v.Set(newWithDefaults(v.Type()).Elem())
	d.value(at, v, f)
}

// radio takes a profile's name, or a mapping that overrides some constants of the one it names.
func (d *decoder) radio(at Place, v reflect.Value, f field) {
	if name := at.Key("profile"); name.value.Kind == yaml.ScalarNode {
		var known []string
		for _, profile := range radio.Profiles() {
			known = append(known, profile.Name)
			if profile.Name == name.value.Value {
				v.Set(reflect.ValueOf(profile))
			}
		}
		if !slices.Contains(known, name.value.Value) {
			d.errorf(name, "radio %q is unknown; %s", name.value.Value, Suggest(name.value.Value, known))
		}
	}
	if at.value.Kind != yaml.ScalarNode {
		d.mapping(at, v, f)
	}
}
