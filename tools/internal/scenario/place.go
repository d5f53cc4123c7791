package scenario

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"
)

// Place is a spot in a scenario that an error can point to.
type Place struct {
	source *source
	mark   *yaml.Node // whose line is named: a value's key, if it has one
	value  *yaml.Node
}

type source struct {
	longLists map[*yaml.Node]*longList // by the node that stands in for each
	file      string
	flags     map[*yaml.Node]string // the flag that a node came from, for those not in the file

	warnings []string // about how its values were read
}

// Key returns the place of a key's value, or p itself if there is no such key.
func (p Place) Key(path ...string) Place {
	for _, name := range path {
		i := findKey(p.value, name)
		if i < 0 {
			return p
		}
		p.mark, p.value = p.value.Content[i], p.value.Content[i+1]
	}
	return p
}

// Item returns the place of a list's item, or p itself if there is no such item.
func (p Place) Item(i int) Place {
	if list := p.source.longLists[p.value]; list != nil && i < len(list.lines) {
		start := &yaml.Node{Kind: yaml.ScalarNode, Line: list.lines[i]} // all that is kept of the item
		return Place{p.source, start, start}
	}
	if p.value.Kind == yaml.SequenceNode && i < len(p.value.Content) {
		p.mark, p.value = p.value.Content[i], p.value.Content[i]
	}
	return p
}

func (p Place) String() string {
	if flag, ok := p.source.flags[p.value]; ok {
		return flag
	}
	if flag, ok := p.source.flags[p.mark]; ok {
		return flag
	}
	return p.source.file + ":" + strconv.Itoa(max(1, p.mark.Line))
}

// Error is something wrong at one place of a scenario.
type Error struct {
	Place string // FILE:LINE, or the override that the value came from
	Err   error
}

func (e *Error) Error() string { return e.Place + ": " + e.Err.Error() }

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an Error at the place.
func (p Place) Errorf(format string, args ...any) error {
	return &Error{p.String(), fmt.Errorf(format, args...)}
}

func findKey(mapping *yaml.Node, name string) int {
	for i := 0; mapping.Kind == yaml.MappingNode && i < len(mapping.Content); i += 2 {
		if mapping.Content[i].Value == name {
			return i
		}
	}
	return -1
}

// Suggest says how to fix a wrong name: with the nearest known one, or else with one of the list.
func Suggest(wrong string, known []string) string {
	best, least := "", max(2, len(wrong)/3)+1
	for _, name := range known {
		a, b := strings.ToLower(wrong), strings.ToLower(name)
		distance := levenshtein.ComputeDistance(a[:min(len(a), 100)], b)
		unrelated := distance >= max(len(a), len(b))-min(1, len(a)-1)
		if unrelated && a != b {
			continue
		}
		if len(a) > 2 && len(b) > 2 && (strings.Contains(a, b) || strings.Contains(b, a)) {
			distance = min(distance, 2)
		}
		if distance < least {
			best, least = name, distance
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case len(known) == 0:
		return "there are none"
	case len(known) > 25:
		known = slices.Concat(known[:5], []string{"..."}, known[len(known)-1:])
	}
	return "choose from " + strings.Join(known, ", ")
}
