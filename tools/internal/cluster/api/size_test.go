package api

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

const network = "network: {topology: {preset: office}}\n"

func TestAHugeScenarioIsRefusedBeforeItTakesMuchMemory(t *testing.T) {
	const tooMany = "keys and values"
	zeros := strings.Repeat("0,", 1_900_000) + "0"
	list := strings.Repeat("[", maxValues+1)
	links := "network: {topology: {links: [" + strings.Repeat("{src: a, dst: b},", 200_000) + "]}}\n"
	deep := []scenario.Override{{Path: strings.Repeat("a.", 400)}}
	for name, c := range map[string]struct {
		Submission
		want string
	}{
		"a long list":      {Submission{Scenario: network + "plants: {A: {initial: [" + zeros + "]}}"}, "limit of 500"},
		"an unknown key":   {Submission{Scenario: network + "other: " + list}, tooMany},
		"one huge event":   {Submission{Scenario: network + "events: [" + strings.Repeat("{},", 300) + list + "]"}, tooMany},
		"links and a slip": {Submission{Scenario: links + "plants: [}"}, "not valid YAML"},
		"an override":      {Submission{Scenario: network, Overrides: []scenario.Override{{Path: "a", Value: list}}}, tooMany},
		"a long path":      {Submission{Scenario: network, Overrides: []scenario.Override{{Path: strings.Repeat("a.", 1000)}}}, "paths"},
		"many deep paths":  {Submission{Scenario: network, Overrides: slices.Repeat(deep, 100)}, "paths"},
		"a varied value": {
			Submission{Kind: Sweep, Scenario: network, Vary: []scenario.Axis{{Path: "a", Values: []string{list}}}},
			tooMany,
		},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := c.Check()
		runtime.ReadMemStats(&after)
		megabytes := (after.TotalAlloc - before.TotalAlloc) >> 20
		if err == nil || !strings.Contains(err.Error(), c.want) || megabytes > 100 {
			t.Errorf("%s: %.200v, after allocating %d MB", name, err, megabytes)
		}
	}
}

func TestTheCopiesOfAliasesCountAsValues(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	aliases := "[&a [" + strings.Repeat("0,", 50) + "], &b [" + strings.Repeat("*a,", 50) + "], [" + strings.Repeat("*b,", 20) + "]]"
	s := Submission{Scenario: network, Overrides: slices.Repeat([]scenario.Override{{Path: "a", Value: aliases}}, 100)}
	if _, err := s.Check(); err == nil || !strings.Contains(err.Error(), "keys and values") {
		t.Errorf("%.200v", err)
	}
}

func TestALargeResolvedScenarioIsAccepted(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	const plants = "plants: {P: {count: 10000, model: linear, A: [[0, 1], [0, 0]], B: [[0], [1]]}}"
	loaded, err := scenario.Parse(textfile.File{Name: "fleet", Text: network + plants}, nil)
	if err != nil {
		t.Fatal(err)
	}
	setup, err := planner.Plan(loaded)
	if err != nil {
		t.Fatal(err)
	}
	s := Submission{Scenario: string(setup.Scenario.YAML())}
	if large, _ := s.checkSize(textfile.File{Text: s.Scenario}); !large {
		t.Error("the scenario must be a large one")
	}
	if _, err := s.Check(); err != nil {
		t.Errorf("%.200v", err)
	}
}

func TestAsManyOverridesAsFitAreAccepted(t *testing.T) {
	override := scenario.Override{Path: "seed", Value: "1"}
	count := (MaxScenarioBytes - len(network)) / (len(override.Path) + len(override.Value) + overrideBytes)
	body, err := json.Marshal(Submission{Scenario: network, Overrides: slices.Repeat([]scenario.Override{override}, count)})
	if err != nil {
		t.Fatal(err)
	}
	var s Submission
	if err := json.NewDecoder(LimitItems(io.NopCloser(bytes.NewReader(body)))).Decode(&s); err != nil {
		t.Fatal(err)
	}
	if _, err := s.Check(); err != nil {
		t.Errorf("%.200v", err)
	}
}

func TestLongListsOfLinksAndLargeFleetsAreAccepted(t *testing.T) {
	var links strings.Builder
	for i := range largeValues / 4 {
		fmt.Fprintf(&links, "{src: %d, dst: %d},", i%1000, 1000+i/1000)
	}
	for _, text := range []string{"network: {topology: {links: [" + links.String() + "]}}", network + "plants: {P: {count: 10000}}"} {
		if _, err := (&Submission{Scenario: text}).Check(); err != nil {
			t.Errorf("%.200v", err)
		}
	}
}

func TestJSONWithTooManyItemsIsNotDecoded(t *testing.T) {
	for text, valid := range map[string]bool{
		`{"overrides": [` + strings.Repeat("{},", maxKeysAndObjects) + `{}]}`:   false,
		`{"vary": [{"values": [` + strings.Repeat(`"",`, maxItems+1) + `""]}]}`: false,
		`{"scenario": "\\\"` + strings.Repeat("{,", maxItems) + `"}`:            true,
	} {
		err := json.NewDecoder(LimitItems(io.NopCloser(strings.NewReader(text)))).Decode(new(Submission))
		if (err == nil) != valid {
			t.Errorf("%.30s: %v", text, err)
		}
	}
}
