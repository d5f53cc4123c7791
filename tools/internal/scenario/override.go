package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Override changes one value of a scenario before it is decoded.
type Override struct {
	Path  string `json:"path"`  // keys and list indices, joined by dots
	Value string `json:"value"` // YAML; null removes a key
	Flag  string `json:"flag"`  // what errors call it
}

// ParseOverride reads the argument of --set.
func ParseOverride(argument string) (Override, error) {
	path, value, found := strings.Cut(argument, "=")
	o := Override{Path: strings.TrimSpace(path), Value: value, Flag: "--set " + argument}
	if !found || o.Path == "" || strings.TrimSpace(value) == "" {
		return o, fmt.Errorf("%s: write PATH=VALUE, such as --set network.transmissions=3", o.Flag)
	}
	return o, nil
}

// Literal returns an override with a single value, which is taken as it is spelt and not as YAML.
func Literal(path, value, flag string) Override {
	return Override{Path: path, Value: strconv.Quote(value), Flag: flag}
}

func (o Override) apply(root *yaml.Node, src *source) error {
	value, err := parseYAML(quoteOverride(o.Path, o.Value))
	if err != nil {
		return errors.New("the value is not valid YAML; check its brackets and quotes")
	}
	markFromFlag := func(n *yaml.Node) *yaml.Node { return src.markFromFlag(n, o.Flag) }

	at := root
	walked := "the scenario"
	rest := strings.Split(o.Path, ".")
	for {
		// A path may lead into a matrix that is in MATLAB's or NumPy's notation.
		key := walked[strings.LastIndexByte(walked, '.')+1:]
		if err := src.expandNotation(at, keyShapes[key]); err != nil {
			return fmt.Errorf("%s %w", walked, err)
		}
		switch {
		case isNull(at) && rest[0] == "0" && walked != "plants" && walked != "modes":
			*at = yaml.Node{Kind: yaml.SequenceNode}
		case isNull(at):
			*at = yaml.Node{Kind: yaml.MappingNode}
		case at.Kind == yaml.ScalarNode && walked == "network.radio":
			*at = yaml.Node{Kind: yaml.MappingNode, Line: at.Line, Content: []*yaml.Node{textNode("profile"), new(*at)}}
		}
		slot, used, err := step(at, rest, markFromFlag)
		if err != nil {
			return fmt.Errorf("%s %w", walked, err)
		}
		rest = rest[used:]
		if len(rest) > 0 {
			at = at.Content[slot]
			walked = strings.TrimSuffix(o.Path, "."+strings.Join(rest, "."))
			continue
		}
		at.Content[slot] = markFromFlag(value)
		switch {
		case !isNull(value):
		case at.Kind == yaml.MappingNode:
			at.Content = slices.Delete(at.Content, slot-1, slot+1)
		case !strings.Contains(walked, ".limits."): // where null stands for no limit
			at.Content = slices.Delete(at.Content, slot, slot+1)
		}
		return nil
	}
}

// step finds the child of a node that the path begins with, or adds an empty one. It returns the
// child's index and how many parts of the path it took, which for a name with dots is several.
func step(at *yaml.Node, path []string, markFromFlag func(*yaml.Node) *yaml.Node) (slot, used int, err error) {
	empty := markFromFlag(&yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null"})
	if at.Kind == yaml.SequenceNode {
		i, err := strconv.Atoi(path[0])
		if err != nil || i < 0 || i > len(at.Content) {
			return 0, 0, fmt.Errorf("is a list of %d, counted from 0, and has no item %q; write its number, or %d to add one",
				len(at.Content), path[0], len(at.Content))
		}
		if i == len(at.Content) {
			at.Content = append(at.Content, empty)
		}
		return i, 1, nil
	}
	if at.Kind != yaml.MappingNode {
		return 0, 0, fmt.Errorf("is the single value %q, and has no part %q; set it as a whole", at.Value, path[0])
	}
	for used := len(path); used > 0; used-- {
		if i := findKey(at, strings.Join(path[:used], ".")); i >= 0 {
			return i + 1, used, nil
		}
	}
	at.Content = append(at.Content, markFromFlag(textNode(path[0])), empty)
	return len(at.Content) - 1, 1, nil
}

// markFromFlag marks a node and its children as coming from a flag, so that errors name the flag in place of a line.
func (s *source) markFromFlag(n *yaml.Node, flag string) *yaml.Node {
	s.flags[n] = flag
	for _, child := range n.Content {
		s.markFromFlag(child, flag)
	}
	return n
}
