package scenario

import (
	"reflect"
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
		if names := tag.Get("oneof"); names != "" {
			f.oneOf = strings.Split(names, ",")
		}
		fields = append(fields, f)
	}
	return fields
}
