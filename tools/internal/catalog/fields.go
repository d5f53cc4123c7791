package catalog

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
)

var (
	validKey   = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9_]*)$`)
	validRange = regexp.MustCompile(`^([^, ]+,[^, ]+)?$`)
)

// checkFields makes sure that a scenario file holds all of a struct, and that all of it reaches a worker.
// A field that did not would give another result after a resume, or in another process. The outer structs are those that hold this one.
func checkFields(t reflect.Type, outer []reflect.Type) error {
	if slices.Contains(outer, t) {
		return fmt.Errorf("the struct %v contains itself; use a flat list", t)
	}
	var keys []string
	for field := range t.Fields() {
		key := validKey.FindStringSubmatch(field.Tag.Get("yaml"))
		switch {
		case !field.IsExported():
			return fmt.Errorf("its field %s would not reach workers and checkpoints; export it, or work it out in a method", field.Name)
		case key == nil:
			return fmt.Errorf("its field %s needs a tag with its scenario key, such as `yaml:\"mass\"`", field.Name)
		case slices.Contains(keys, key[1]):
			return fmt.Errorf("two of its fields have the key %q; rename one", key[1])
		case !validRange.MatchString(field.Tag.Get("range")):
			return fmt.Errorf("its field %s has the range %q; write both ends, as in \"0.1,10\"", field.Name, field.Tag.Get("range"))
		}
		keys = append(keys, key[1])
		if err := checkType(field.Name, field.Type, append(outer, t)); err != nil {
			return err
		}
	}
	return nil
}

func checkType(name string, t reflect.Type, outer []reflect.Type) error {
	switch t.Kind() {
	case reflect.Bool, reflect.Int, reflect.Int64, reflect.Float64, reflect.Complex128, reflect.String:
		return nil
	case reflect.Slice, reflect.Array:
		return checkType(name, t.Elem(), outer)
	case reflect.Struct:
		return checkFields(t, outer)
	default:
		return fmt.Errorf("its field %s has a %v, which a scenario cannot hold; use bool, int, int64, float64, complex128, "+
			"string, time.Duration, or slices, arrays and structs of those", name, t)
	}
}
