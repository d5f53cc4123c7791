package planner

import (
	"errors"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/examples"
	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

const valid = `version: 1
duration: 10s
network:
  topology: {preset: office}
plants:
  A: {model: cart-pole, node: 1}
  L: {model: linear, node: 2, A: [[0, 1], [0, 0]], B: [[0], [1]]}
modes:
  main:
    loops:
      - {type: remote, plants: [A], controller: 14, interval: 45ms}
      - {type: local, plants: [L], interval: 10ms, design: {poles: [0.5, 0.6]}}
    apps:
      - {name: alarm, period: 90ms, chain: [{task: s, node: 3, time: 5ms, sends: 8}, {task: c, node: 4, time: 5ms}]}
events:
  - {at: 1s, drop: {probability: 0.1}}
`

func plan(text string, sets ...string) (*Setup, error) {
	var overrides []scenario.Override
	for _, set := range sets {
		o, err := scenario.ParseOverride(set)
		if err != nil {
			return nil, err
		}
		overrides = append(overrides, o)
	}
	s, err := scenario.Parse(textfile.File{Name: "lab.yaml", Text: text}, overrides)
	if err != nil {
		return nil, err
	}
	return Plan(s)
}

func mustPlan(t testing.TB, text string, sets ...string) *Setup {
	t.Helper()
	setup, err := plan(text, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return setup
}

func TestEachMistakeIsNamedWithItsLineCauseAndMend(t *testing.T) {
	mustPlan(t, valid)
	for _, c := range [][3]string{
		{"version: 1", "version: 2\nnew: key", "1: version 2 is newer than this build, which reads up to version 1; upgrade"},
		{"duration", "duraton", `2: unknown key "duraton" in a scenario; did you mean "duration"?`},
		{"duration: 10s", "duration: 10s\nduration: 5s", `3: "duration" is given twice, first at lab.yaml:2; remove one`},
		{"10s", "-1s", "2: duration -1s is out of range; write a value from 1ms to 365d"},
		{"10s", "[10s]", "2: duration takes a single value"},
		{"interval: 45ms", "interval: 45", `11: interval "45" has no unit; write 45ms`},
		{"interval: 45ms", "intervall: 45ms", `11: unknown key "intervall" in loops; did you mean "interval"?`},
		{", interval: 45ms", "", `11: loops lacks the key "interval"; add it`},
		{"type: remote", "type: remot", `11: type "remot" is unknown; did you mean "remote"?`},
		{"controller: 14", "controller: 21", `11: there is no node "21"; the topology has 20, from 1 to 20`},
		{"controller: 14, ", "", "11: a remote loop needs the node of its controller"},
		{"plants: [L]", "plants: [A]", `12: plant "A" is in two loops of this mode, here and at lab.yaml:11; keep it in one`},
		{"plants: [A]", "plants: [a]", `11: there is no plant "a"; did you mean "A"?`},
		{"[[0, 1], [0, 0]]", "[[0, 1], [0]]", "7: row 2 of A has 1 values; A must be 2 by 2"},
		{"[[0], [1]]", "[[0], [1], [2]]", "7: B has 3 rows; it must be 2 by 1"},
		{"[[0], [1]]", "[[1], [0]]", `12: no controller for plant "L": the input cannot reach`},
		{"[[0, 1], [0, 0]]", "[[.nan, 1], [0, 0]]", "7: A is NaN"},
		{"[[0, 1], [0, 0]]", "[[.inf, 1], [0, 0]]", "7: A .inf is out of range"},
		{"[[0, 1], [0, 0]]", "[[1e8, 1], [0, 0]]", `12: plant "L" grows beyond what can be computed`},
		{"node: 1}", "node: 1, initial: [0, 0]}", "6: initial has 2 values; give 4, one for each state"},
		{"node: 1}", "node: 1, initial: [0, 5, 0, 0]}", "6: initial value 5 lies beyond the plant's limit"},
		{"node: 1}", "node: 1, params: {cart_mass: -1}}", "6: cart_mass -1 is out of range"},
		{"node: 1}", "node: 1, params: {cart_damping: 9000}}", "6: these params give a time constant of"},
		{"[0.5, 0.6]", "[0.5]", "12: poles has 1 values; give 2"},
		{"[0.5, 0.6]", "[0.5+0.1i, 0.6]", "12: no controller for plant \"L\": complex poles must come in conjugate pairs"},
		{"poles: [0.5, 0.6]", "gain: [[1, 2, 3]]", "12: row 1 of gain has 3 values; gain must be 1 by 2"},
		{"poles: [0.5, 0.6]", "lqr: {Q: [1, 2, 3]}", "12: Q has 3 values; give a diagonal of 2"},
		{"poles: [0.5, 0.6]", "lqr: {Q: [1, -2]}", "12: Q has a negative eigenvalue"},
		{"poles: [0.5, 0.6]", "lqr: {R: 0}", "12: R leaves an input free of cost"},
		{"poles: [0.5, 0.6]", "poles: [0.5, 0.6], lqr: {}", "12: design has poles and lqr; keep one of them"},
		{"preset: office", "preset: ofice", `4: there is no preset "ofice"; did you mean "office"?`},
		{"preset: office", "preset: office, line: {nodes: 3}", "4: topology has preset and line; keep one"},
		{"preset: office", "file: missing.csv", "4: missing.csv: no such file"},
		{"preset: office", "grid: {rows: 1000, cols: 1000}", "4: the grid has 1000000 nodes, and the limit is 100000"},
		{"preset: office", "line: {nodes: 20, delivery: 0}", "11: the host, node 1, cannot reach node 14 over any links"},
		{"{preset: office}", "{line: {nodes: 20}}\n  hops: 2",
			"12: the host, node 1, cannot reach node 14: it is 13 hops away and a flood has 5 steps"},
		{"{preset: office}", "{preset: office}\n  radio: cc43", `5: radio "cc43" is unknown; did you mean "cc430"?`},
		{"{preset: office}", "{preset: office}\n  radio: {same_frame: [1, 2]}", "5: a reception curve is pairs"},
		{", sends: 8", "", `14: task "s" is followed by "c" on another node, but sends nothing`},
		{"sends: 8", "sends: 200", "14: a message of 200 bytes does not fit Bolt's 128"},
		{"task: c", "task: s", `14: task "s" has another node at lab.yaml:14`},
		{"{task: c, node: 4, time: 5ms}", "{task: s}", `14: task "s" waits for a circle of tasks`},
		{"0.1}", "10}", "16: probability 10 is out of range; write a value from 0 to 1"},
		{"at: 1s, ", "", "16: an event needs a time"},
		{"drop: {probability: 0.1}", "mode: mian", `16: there is no mode "mian"; did you mean "main"?`},
		{"drop: {probability: 0.1}", "hold: {plant: A, position: 20}", "16: position 20 lies beyond the plant's limit"},
		{", drop: {probability: 0.1}", "", "16: an event needs one of the keys mode, drop"},
		{"drop: {probability: 0.1}", "crash: {node: 77}", `16: there is no node "77"`},
		{"drop: {probability: 0.1}", "move: {node: 3, to: [1, x]}", "16: to is a node, or two coordinates"},
		{"drop: {probability: 0.1}", "misbehave: {node: 3, as: babble}", `16: as "babble" is unknown; choose from ignore-mode`},
		{"at: 1s", "when: {silent: 14, rounds: 3}", "16: when is the host's reaction"},
		{"at: 1s, drop: {probability: 0.1}", "when: {silent: 9, rounds: 3}, mode: main", `16: node "9" has no data slot in any mode`},
		{"  A: {", "\tA: {", "6: not valid YAML"},
		{"events:", "---\nevents:", "15: a second document begins here"},
		{"duration: 10s", "duration: &a [*a]", "2: the values nest deeper"},
	} {
		_, err := plan(strings.Replace(valid, c[0], c[1], 1))
		if err == nil || !strings.HasPrefix(err.Error(), "lab.yaml:"+c[2]) || errors.Is(err, ErrNoSchedule) {
			t.Errorf("%q for %q:\n got %v\nwant lab.yaml:%s", c[1], c[0], err, c[2])
		}
	}
}

func TestAMistakeInAnOverrideNamesTheFlag(t *testing.T) {
	for set, want := range map[string]string{
		"network.transmission=3":          `unknown key "transmission" in network; did you mean "transmissions"?`,
		"network.host=99":                 `there is no node "99"`,
		"events.3.at=1s":                  "events is a list of 1, counted from 0",
		"duration.unit=s":                 `duration is the single value "10s"`,
		"modes.main.loops.0.interval=45":  `interval "45" has no unit`,
		"modes.main.loops.0.plants=[A, B": "the value is not valid YAML",
		"seed":                            "write PATH=VALUE",
	} {
		if _, err := plan(valid, set); err == nil || !strings.HasPrefix(err.Error(), "--set "+set+": "+want) {
			t.Errorf("%s: got %v, want %s", set, err, want)
		}
	}
}

func TestAliasesCannotBlowUp(t *testing.T) {
	text := "a: &a [x, x, x, x, x, x, x, x, x, x]\n"
	for c := 'b'; c < 'z'; c++ {
		text += string(c) + ": &" + string(c) + " [" + strings.Repeat("*"+string(c-1)+", ", 10) + "]\n"
	}
	if _, err := plan(text); err == nil || !strings.Contains(err.Error(), "aliases add more than") {
		t.Errorf("got %v", err)
	}
}

// FuzzPlan holds any text to this: an error, or a resolved scenario that resolves to itself.
func FuzzPlan(f *testing.F) {
	f.Add(valid)
	for _, name := range examples.Names() {
		if text, _ := examples.Text(name); !strings.Contains(text, "rows:") && !strings.Contains(text, "random:") {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		setup, err := plan(text, "scheduler.time_limit=10ms")
		if errors.Is(err, ErrScheduler) {
			t.Fatal(err)
		}
		if err != nil {
			return
		}
		once := resolved(t, setup)
		if twice := resolved(t, mustPlan(t, once)); twice != once {
			t.Fatalf("%s\nbecomes\n%s", once, twice)
		}
	})
}

func resolved(t testing.TB, setup *Setup) string {
	t.Helper()
	return string(setup.Scenario.YAML())
}
