package planner

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/floodloop/floodloop/examples"
	"github.com/floodloop/floodloop/internal/property"
	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// readsOrRefuses requires that a text is refused with its place, or is a scenario that can be written and read again.
func readsOrRefuses(t interface{ Fatalf(string, ...any) }, data []byte) {
	file, err := textfile.Decode("s.yaml", data)
	var s *scenario.Scenario
	if err == nil {
		s, err = scenario.Parse(file, nil)
	}
	if err == nil {
		// Large networks are only slow.
		if n := s.Network.Topology; n.Grid != nil || n.Random != nil || n.Line != nil && n.Line.Nodes > 100 {
			return
		}
		s.Files = map[string]string{}
		_, err = Prepare(s)
	}
	if err != nil {
		if !strings.HasPrefix(err.Error(), "s.yaml:") {
			t.Fatalf("%q: %v", data, err)
		}
		return
	}
	text := s.YAML()
	_, err = scenario.Parse(textfile.File{Name: "again", Text: string(text)}, nil)
	if err != nil {
		t.Fatalf("%q was written as %q: %v", data, text, err)
	}
}

func TestADamagedScenarioIsRefusedWithItsPlaceOrSound(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		text, _ := examples.Text(rapid.SampledFrom(examples.Names()).Draw(t, "example"))
		for range 5 {
			from := rapid.IntRange(0, len(text)).Draw(t, "from")
			to := min(len(text), from+rapid.IntRange(0, 3).Draw(t, "cut"))
			readsOrRefuses(t, []byte(text[:from]+
				rapid.SampledFrom([]string{"", ",", "\n", "0", "-", "[", "null", ".nan", "\xff", "&a", "%"}).Draw(t, "put")+text[to:]))
		}
	})
}

func TestListsHaveLimits(t *testing.T) {
	text := "network: {topology: {preset: office}}\nevents: [" + strings.Repeat("1,", 100_001) + "]"
	if _, err := scenario.Parse(textfile.File{Name: "s", Text: text}, nil); err == nil ||
		err.Error() != "s:2: events has more items than the limit of 100000" {
		t.Error(err)
	}
}

func FuzzScenario(f *testing.F) {
	for _, name := range examples.Names() {
		text, _ := examples.Text(name)
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) { readsOrRefuses(t, data) })
}
