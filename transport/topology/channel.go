package topology

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// channelFilter keeps the rows of one channel. A row without a channel, or with −1, holds for all of them.
type channelFilter struct {
	want *int
	seen map[int]bool
}

func (f *channelFilter) keep(cell string) (bool, error) {
	if isMissing(cell) || cell == "-1" {
		return true, nil
	}
	// Tools that write a column with empty cells as floats give 15.0.
	channel, err := strconv.Atoi(strings.TrimSuffix(cell, ".0"))
	if err != nil {
		return false, fmt.Errorf("channel %q is not a whole number; correct it or leave the cell empty", cell)
	}
	f.seen[channel] = true
	if f.want == nil {
		return len(f.seen) == 1, nil
	}
	return channel == *f.want, nil
}

// check is called after the last row. It fails if the file lacks the chosen channel, or has several and none was chosen.
func (f *channelFilter) check() error {
	var names []string
	for _, channel := range slices.Sorted(maps.Keys(f.seen)) {
		names = append(names, strconv.Itoa(channel))
	}
	switch list := strings.Join(names, ", "); {
	case f.want == nil && len(names) > 1:
		return fmt.Errorf("the file holds the channels %s; choose one with channel in the scenario, or with --channel", list)
	case f.want != nil && len(names) > 0 && !f.seen[*f.want]:
		return fmt.Errorf("the file has nothing on channel %d; choose one of %s", *f.want, list)
	}
	return nil
}
