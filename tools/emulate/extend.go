package emulate

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/tools/internal/catalog"
	"github.com/floodloop/floodloop/tools/internal/cli"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

type (
	// Model is a kind of plant. See [plant.Model].
	Model = plant.Model
	// Law is a way to control a plant. See [control.Law].
	Law = control.Law
)

var extended atomic.Bool

// RegisterModel lets scenarios give a plant "model: NAME".
//
// The defaults are a struct. Its fields are the keys under the plant's params, so each is exported and has
// a tag such as `yaml:"mass" range:"0.1,10"`, where the range is optional. Fields may be bool, int, int64,
// float64, complex128, string and time.Duration, and slices, arrays and structs of those.
//
// It panics if the name is taken or the struct breaks these rules, since that is a mistake in the program.
func RegisterModel(name string, defaults Model) { register(catalog.Models, name, defaults) }

// RegisterLaw lets scenarios give a remote or local loop "law: NAME". The fields of the defaults are the keys
// under the loop's params, by the rules of [RegisterModel].
func RegisterLaw(name string, defaults Law) { register(catalog.Laws, name, defaults) }

func register[T comparable](table *catalog.Table[T], name string, defaults T) {
	if err := table.Register(name, defaults, scenario.CheckDefaults); err != nil {
		panic(errors.New("emulate: " + err.Error()))
	}
	extended.Store(true)
}

// Main is the whole command line, with the models and laws that have been registered. It ends the program.
//
// The program starts itself again for workers and a cluster's tasks, so it must register the same
// models and laws whatever its arguments are, and print nothing before.
func Main() {
	if extended.Load() {
		phrase.Program = strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe")
	}
	os.Exit(cli.Main())
}
