package cli

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/floodloop/floodloop/tools/internal/result"
)

func plantCaseFile(name string) string {
	return filepath.Join("..", "planner", "testdata", "plants", name+".yaml")
}

func TestARunFailsOnlyIfItsPlantRunsAway(t *testing.T) {
	t.Parallel()
	const diverged = "state 2 diverged beyond ±1e+06"
	for name, want := range map[string]struct {
		status           int
		failure, warning string
	}{
		"diverged":           {1, diverged, "unstable"},
		"s-plane-poles":      {1, diverged, "[0.90484, 0.86071]"},
		"four-tanks-default": {0, "", "the cart-pole's poles"},
	} {
		p := start(t, "run", plantCaseFile(name)).exits(want.status)
		if got := p.summary().Plants["P"].Failure; got != want.failure || !strings.Contains(p.stderr.String(), want.warning) {
			t.Errorf("%s: failure %q, and on standard error\n%s", name, got, &p.stderr)
		}
		sameResult(t, p, start(t, "run", filepath.Join(p.dir, result.ScenarioFile)).exits(want.status))
	}
}

func TestTheSchemaTakesMATLABsAndNumPysNotation(t *testing.T) {
	t.Parallel()
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(startIn(t, "", "schema").exits(0).stdout.Bytes()))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("schema.json", document); err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("schema.json")
	for keys, valid := range map[string]bool{
		`A: "[0 1; -5 -2]"`:                  true,
		`A: [0, 1; -5, -2]`:                  true,
		`B: [0; 1]`:                          true,
		`A: "array([[0., 1.], [-5., -2.]])"`: true,
		`A: "1.0e+03 *\n 0 1\n 2 3"`:         true,
		`initial: [0.1 0]`:                   true,
		`limits: {state: "[1 Inf]"}`:         true,
		`A: two words`:                       false,
		`params: {gravity: "[1 2]"}`:         false,
	} {
		text := "network: {topology: {preset: office}}\nplants: {P: {node: 1, " + keys + "}}"
		var instance any // as the validator wants it
		if err := yaml.Unmarshal([]byte(text), &instance); err != nil {
			t.Fatal(err)
		}
		if err := schema.Validate(instance); (err == nil) != valid {
			t.Errorf("%s: %v", keys, err)
		}
	}
}
