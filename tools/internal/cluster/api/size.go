package api

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// A few bytes of a submission can take hundreds in memory, so its items are bounded as well as its bytes.
const (
	// maxValues bounds a scenario's keys and values. A value takes at least two bytes of text, and aliases may add a million.
	maxValues = MaxScenarioBytes/2 + 1_000_000
	// largeValues is the number of keys and values from which a scenario is large.
	largeValues = 400_000
	// The time to apply an override grows faster than the square of its path's parts. maxPathCost bounds the sum of those squares.
	maxPathCost  = 4_000_000
	maxPathBytes = 1000
	// These bound the JSON of a submission. An override is an object with three keys.
	maxKeysAndObjects = 5 * MaxScenarioBytes / overrideBytes
	maxItems          = study.MaxRuns + maxKeysAndObjects
)

// largeScenario is held while a large scenario is parsed, so that a process has only one in memory.
var largeScenario sync.Mutex

// checkSize refuses a scenario that would take too much memory or time to parse, as it is or at a sweep's first point.
// It reports whether the scenario is large.
func (s *Submission) checkSize(file textfile.File) (large bool, err error) {
	overrides := slices.Clone(s.Overrides)
	for _, axis := range s.Vary {
		if len(axis.Values) > 0 {
			overrides = append(overrides, axis.Override(0))
		}
	}
	cost := 0
	for _, o := range overrides {
		parts := 1 + strings.Count(o.Path, ".")
		cost += parts * parts
		if len(o.Path) > maxPathBytes || cost > maxPathCost {
			return false, errors.New("the paths of the overrides are too long for a cluster; write their values into the scenario")
		}
	}
	err = scenario.CheckSize(file, overrides, largeValues)
	if !errors.Is(err, scenario.ErrTooManyValues) {
		return false, err
	}
	largeScenario.Lock() // to count the copies of aliases, CheckSize parses
	defer largeScenario.Unlock()
	err = scenario.CheckSize(file, overrides, maxValues)
	if errors.Is(err, scenario.ErrTooManyValues) {
		err = fmt.Errorf("%s has more than the %d keys and values that a cluster takes; "+
			"give equal plants a count, move links to a topology file, or run it locally", file.Name, maxValues)
	}
	return true, err
}

// LimitItems returns a reader of a submission's JSON that fails once that has more items than any valid one.
func LimitItems(body io.ReadCloser) io.ReadCloser { return &itemCounter{ReadCloser: body} }

type itemCounter struct {
	io.ReadCloser
	inString, escaped     bool
	items, keysAndObjects int
}

func (c *itemCounter) Read(data []byte) (int, error) {
	length, err := c.ReadCloser.Read(data)
	for _, char := range data[:length] {
		switch {
		case c.escaped:
			c.escaped = false
		case char == '"':
			c.inString = !c.inString
		case c.inString:
			c.escaped = char == '\\'
		case char == ',':
			c.items++
		case char == ':' || char == '{':
			c.keysAndObjects++
		}
	}
	if c.items > maxItems || c.keysAndObjects > maxKeysAndObjects {
		// A client that is still sending would see a broken connection in place of the refusal.
		_, _ = io.CopyN(io.Discard, c.ReadCloser, MaxRequestBytes)
		return 0, errors.New("it has too many overrides, files or varied values")
	}
	return length, err
}
