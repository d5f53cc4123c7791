package catalog

import (
	"reflect"

	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/plant/control"
)

// The entries that the scenario format has defaults or keys of their own for.
const (
	DefaultModel     = "cart-pole"
	LinearModel      = "linear"
	DefaultRemoteLaw = "predictor"
	DefaultLocalLaw  = "feedback"
	BufferedLaw      = "buffered"
	ExternalLaw      = "external"
)

// Models and Laws begin with the built-in entries.
var (
	Models = newTable("model", []entry[plant.Model]{
		{DefaultModel, plant.IP02()},
		{LinearModel, plant.Linear{}},
	})
	Laws = newTable("law", []entry[control.Law]{
		{DefaultRemoteLaw, control.PredictorLaw{}},
		{BufferedLaw, control.DefaultBufferedLaw()},
		{ExternalLaw, control.ExternalLaw{}},
		{DefaultLocalLaw, control.FeedbackLaw{}},
	})
)

type entry[T comparable] struct {
	name     string
	defaults T
}

func newTable[T comparable](kind string, entries []entry[T]) *Table[T] {
	t := &Table[T]{kind: kind, defaults: map[string]reflect.Value{}}
	for _, e := range entries {
		t.add(e.name, reflect.ValueOf(e.defaults))
	}
	return t
}
