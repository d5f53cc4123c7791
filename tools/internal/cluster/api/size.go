package api

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// A few bytes of a submission can take hundreds in memory, so its items are bounded as well as its bytes.
const (
	// MaxValues bounds a scenario's keys and values, apart from long lists of links, positions and events.
	MaxValues    = 400_000
	maxOverrides = 2000 // with the varied paths
	maxPathBytes = 1000
	// These bound the JSON of a submission.
	maxKeysAndObjects = 100_000
	maxItems          = study.MaxRuns + maxKeysAndObjects
)

// checkSize refuses a scenario that would take much memory or time to parse, as it is or at a sweep's first point.
func (s *Submission) checkSize(file textfile.File) error {
	overrides := slices.Clone(s.Overrides)
	for _, axis := range s.Vary {
		if len(axis.Values) > 0 {
			overrides = append(overrides, axis.Override(0))
		}
	}
	hasLongPath := func(o scenario.Override) bool { return len(o.Path) > maxPathBytes }
	if len(overrides) > maxOverrides || slices.ContainsFunc(overrides, hasLongPath) {
		return fmt.Errorf("a cluster takes %d overrides with paths of up to %d bytes; write them into the scenario",
			maxOverrides, maxPathBytes)
	}
	err := scenario.CheckSize(file, overrides, MaxValues)
	if errors.Is(err, scenario.ErrTooManyValues) {
		return fmt.Errorf("%s has more than the %d keys and values that a cluster takes; "+
			"give equal plants a count, move links to a topology file, or run it locally", file.Name, MaxValues)
	}
	return err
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
