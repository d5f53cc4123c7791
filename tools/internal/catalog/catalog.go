// Package catalog knows the models and laws that a scenario can name.
//
// The built-in ones are in the table in builtin.go. Call Register on Models or Laws to add one, before any
// scenario is read. New then returns a copy of an entry's defaults, for a scenario's keys to change.
package catalog

import (
	"encoding/gob"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"sync"
)

// Table holds the entries of one kind, each a struct with its default settings.
type Table[T comparable] struct {
	kind string

	mu       sync.RWMutex
	names    []string
	defaults map[string]reflect.Value
}

var validName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)

// Register adds an entry. The defaults are a struct, or a pointer to one. Once their fields are known to be
// of the kinds that a scenario holds, checkValues may still refuse them.
func (t *Table[T]) Register(name string, defaults T, checkValues func(name string, defaults T) error) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	value := reflect.Indirect(reflect.ValueOf(defaults))
	switch {
	case !validName.MatchString(name):
		return fmt.Errorf("%s %q: a name has letters, digits, - and _, and begins with a letter", t.kind, name)
	case slices.Contains(t.names, name):
		return fmt.Errorf("%s %q is registered already; choose another name", t.kind, name)
	case value.Kind() != reflect.Struct:
		return fmt.Errorf("%s %q must be a struct, whose fields are its params", t.kind, name)
	}
	if err := checkFields(value.Type(), nil); err != nil {
		return fmt.Errorf("%s %q: %w", t.kind, name, err)
	}
	if err := checkValues(name, defaults); err != nil {
		return err
	}
	t.add(name, value)
	return nil
}

func (t *Table[T]) add(name string, defaults reflect.Value) {
	// Workers and checkpoints know a type by its first name here, so it may move to another package.
	if !slices.ContainsFunc(t.names, func(other string) bool { return t.defaults[other].Type() == defaults.Type() }) {
		gob.RegisterName(t.kind+" "+name, reflect.New(defaults.Type()).Interface())
	}
	t.names = append(t.names, name)
	t.defaults[name] = defaults
}

// Names lists the entries, the built-in ones first.
func (t *Table[T]) Names() []string {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return slices.Clone(t.names)
}

// New returns a pointer to a copy of an entry's defaults. The copy shares their slices, so replace those and do not change them.
func (t *Table[T]) New(name string) (entry T, found bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	defaults, found := t.defaults[name]
	if !found {
		return entry, false
	}
	pointer := reflect.New(defaults.Type())
	pointer.Elem().Set(defaults)
	return pointer.Interface().(T), true
}
