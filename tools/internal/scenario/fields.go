package scenario

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// field is what a struct field's tags say of its key.
type field struct {
	index int
	key   string

	required bool
	optional bool // its zero means that it was not given
	named    bool // a mapping from names to items, kept in the file's order

	least, most string
	oneOf       []string
	items       int // the most in a list; 0 for no limit
}

// fieldCache spares reading a type's tags for each item of a list.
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
		f.least, f.most, _ = strings.Cut(tag.Get("range"), ",")
		f.items, _ = strconv.Atoi(tag.Get("items"))
		if names := tag.Get("oneof"); names != "" {
			f.oneOf = strings.Split(names, ",")
		}
		fields = append(fields, f)
	}
	return fields
}

// KeysAfter returns the keys that can follow a path, and for each whether it has keys of its own.
func KeysAfter(path []string) map[string]bool {
	t, keys := reflect.TypeFor[Scenario](), map[string]bool{}
	plain := func(t reflect.Type) reflect.Type {
		if t.Kind() == reflect.Pointer {
			return t.Elem()
		}
		return t
	}
	for _, part := range path {
		if t.Kind() == reflect.Slice {
			t = t.Elem() // the part is a name or an index
		} else if t.Kind() != reflect.Struct {
			return nil
		} else if i := slices.IndexFunc(fieldsOf(t), func(f field) bool { return f.key == part }); i >= 0 {
			t = plain(t.Field(fieldsOf(t)[i].index).Type)
		} else {
			return nil
		}
	}
	if t.Kind() == reflect.Struct {
		for _, f := range fieldsOf(t) {
			inner := plain(t.Field(f.index).Type)
			keys[f.key] = inner.Kind() == reflect.Struct || inner.Kind() == reflect.Slice && inner.Elem().Kind() == reflect.Struct
		}
	}
	return keys
}
