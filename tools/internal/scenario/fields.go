package scenario

import (
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/floodloop/floodloop/tools/internal/catalog"
)

// field is what a struct field's tags say of its key.
type field struct {
	index int
	key   string

	required bool
	optional bool // its zero means that it was not given
	named    bool // a mapping from names to items, kept in the file's order
	params   bool // of a model or law

	// form is set where a key has two fields. This one takes a value that is a "mapping", or a "word" without digits.
	form string

	least, most string
	oneOf       []string
	items       int // the most in a list; 0 for no limit
}

// fieldCache avoids reading a type's tags again for each item of a list.
type fieldCache map[reflect.Type][]field

func (c fieldCache) of(t reflect.Type) []field {
	if c[t] == nil {
		c[t] = fieldsOf(t)
	}
	return c[t]
}

func fieldsOf(t reflect.Type) []field {
	var fields []field
	for i := range t.NumField() {
		tag := t.Field(i).Tag
		key, option, _ := strings.Cut(tag.Get("yaml"), ",")
		if key == "" {
			continue
		}
		f := field{index: i, key: key, required: option == "required", optional: option == "optional", named: option == "named"}
		f.form = tag.Get("if")
		f.least, f.most, _ = strings.Cut(tag.Get("range"), ",")
		f.items, _ = strconv.Atoi(tag.Get("items"))
		switch names := tag.Get("oneof"); names {
		case "":
		case "@models":
			f.oneOf = catalog.Models.Names()
		case "@laws":
			f.oneOf = catalog.Laws.Names()
		default:
			f.oneOf = strings.Split(names, ",")
		}
		fields = append(fields, f)
	}
	return fields
}

// fieldFor returns the index of the field that takes a key's value, or −1.
func fieldFor(fields []field, key string, value *yaml.Node) int {
	form := ""
	switch {
	case value.Kind == yaml.MappingNode:
		form = "mapping"
	case value.Kind == yaml.ScalarNode && !strings.ContainsAny(value.Value, "0123456789"):
		form = "word"
	}
	i := slices.IndexFunc(fields, func(f field) bool { return f.key == key })
	if i >= 0 && i+1 < len(fields) && fields[i+1].key == key && fields[i+1].form == form {
		return i + 1
	}
	return i
}

// KeysAfter returns the keys that can follow a path, and for each whether it has keys of its own.
func KeysAfter(path []string) map[string]bool { return keysAfter(reflect.TypeFor[Scenario](), path) }

func keysAfter(t reflect.Type, path []string) map[string]bool {
	keys := map[string]bool{}
	switch t.Kind() {
	case reflect.Pointer:
		return keysAfter(t.Elem(), path)
	case reflect.Slice:
		if len(path) > 0 {
			return keysAfter(t.Elem(), path[1:]) // past a name or an index
		}
	case reflect.Interface:
		for _, params := range paramsWithKeys(t) {
			maps.Copy(keys, keysAfter(params.Type(), path))
		}
	case reflect.Struct:
		for _, f := range fieldsOf(t) {
			inner := t.Field(f.index).Type
			if len(path) == 0 {
				keys[f.key] = holdsKeys(inner)
			} else if f.key == path[0] {
				maps.Copy(keys, keysAfter(inner, path[1:]))
			}
		}
	default:
	}
	return keys
}

func holdsKeys(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	return t.Kind() == reflect.Struct || t.Kind() == reflect.Interface
}
