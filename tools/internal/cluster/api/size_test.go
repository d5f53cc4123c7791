package api

import (
	"encoding/json"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/scenario"
)

const network = "network: {topology: {preset: office}}\n"

func TestAHugeScenarioIsRefusedBeforeItTakesMuchMemory(t *testing.T) {
	const tooMany = "keys and values"
	zeros := strings.Repeat("0,", 1_900_000) + "0"
	list := "[" + zeros + "]"
	links := "network: {topology: {links: [" + strings.Repeat("{src: a, dst: b},", 200_000) + "]}}\n"
	aliases := "[&a [" + strings.Repeat("0,", 50) + "], &b [" + strings.Repeat("*a,", 50) + "], [" + strings.Repeat("*b,", 20) + "]]"
	for name, c := range map[string]struct {
		Submission
		want string
	}{
		"a long list":       {Submission{Scenario: network + "plants: {A: {initial: [" + zeros + "]}}"}, "limit of 500"},
		"MATLAB's notation": {Submission{Scenario: network + "plants: {A: {initial: [" + strings.Repeat("0 ", 2e6) + "]}}"}, tooMany},
		"an unknown key":    {Submission{Scenario: network + "other: [" + zeros + "]"}, tooMany},
		"one huge event":    {Submission{Scenario: network + "events: [" + strings.Repeat("{},", 300) + "[" + zeros + "]]"}, tooMany},
		"links and a slip":  {Submission{Scenario: links + "plants: [}"}, "not valid YAML"},
		"an override":       {Submission{Scenario: network, Overrides: []scenario.Override{{Path: "a", Value: list}}}, tooMany},
		"a long path":       {Submission{Scenario: network, Overrides: []scenario.Override{{Path: strings.Repeat("a.", 1000)}}}, "paths"},
		"a varied value": {
			Submission{Kind: Sweep, Scenario: network, Vary: []scenario.Axis{{Path: "a", Values: []string{list}}}},
			tooMany,
		},
		"aliases in overrides": {
			Submission{Scenario: network, Overrides: slices.Repeat([]scenario.Override{{Path: "a", Value: aliases}}, 100)},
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

func TestLongListsOfLinksAndLargeFleetsAreAccepted(t *testing.T) {
	var links strings.Builder
	for i := range MaxValues / 4 {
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
