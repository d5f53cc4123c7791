package catalog

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
)

var validKey = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9_]*)$`)

// checkFields makes sure that a scenario file holds all of a struct, and that all of it reaches a worker.
// A field that did not would give another result after a resume, or in another process.
func checkFields(t reflect.Type) error {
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
		}
		keys = append(keys, key[1])
		if err := checkType(field.Name, field.Type); err != nil {
			return err
		}
	}
	return nil
}

func checkType(name string, t reflect.Type) error {
	switch t.Kind() {
	case reflect.Bool, reflect.Int, reflect.Int64, reflect.Float64, reflect.Complex128, reflect.String:
		return nil
	case reflect.Slice, reflect.Array:
		return checkType(name, t.Elem())
	case reflect.Struct:
		return checkFields(t)
	default:
		return fmt.Errorf("its field %s has a %v, which a scenario cannot hold; use bool, int, int64, float64, complex128, "+
			"string, time.Duration, or slices, arrays and structs of those", name, t)
	}
}
