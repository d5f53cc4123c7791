package scenario

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// flowKeys is the most keys of a mapping that is written on one line.
const flowKeys = 6

// YAML writes the scenario as a file that reads back to the same values, bit for bit.
func (s *Scenario) YAML() ([]byte, error) {
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err := encoder.Encode(encode(reflect.ValueOf(s), field{}))
	err = errors.Join(err, encoder.Close())
	return out.Bytes(), err
}

func encode(v reflect.Value, f field) *yaml.Node {
	n := &yaml.Node{Kind: yaml.MappingNode}
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		return encode(v.Elem(), f)
	case kind == reflect.Struct:
		for _, f := range fieldsOf(v.Type()) {
			if value := v.Field(f.index); !absent(value, f) {
				n.Content = append(n.Content, textNode(f.key), encode(value, f))
			}
		}
		if len(n.Content) <= 2*flowKeys && !slices.ContainsFunc(n.Content, isBlock) {
			n.Style = yaml.FlowStyle
		}
	case kind == reflect.Slice && f.named:
		for i := range v.Len() {
			n.Content = append(n.Content, textNode(v.Index(i).FieldByName("Name").String()), encode(v.Index(i), field{}))
		}
	case kind == reflect.Slice:
		n.Kind = yaml.SequenceNode
		for i := range v.Len() {
			n.Content = append(n.Content, encode(v.Index(i), f))
		}
		if v.Type().Elem().Kind() != reflect.Struct {
			n.Style = yaml.FlowStyle
		}
	case kind == reflect.String:
		return textNode(v.String())
	default:
		return &yaml.Node{Kind: yaml.ScalarNode, Value: formatScalar(v)}
	}
	return n
}

func isBlock(n *yaml.Node) bool { return n.Kind != yaml.ScalarNode && n.Style != yaml.FlowStyle }

func absent(v reflect.Value, f field) bool {
	switch v.Kind() {
	case reflect.Pointer, reflect.String:
		return v.IsZero()
	case reflect.Slice:
		return v.Len() == 0
	default:
		return f.optional && v.IsZero()
	}
}

// textNode is quoted wherever YAML could take the text for something else. Only digits need no
// quotes, since the decoder takes a name as it is spelt.
func textNode(text string) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode, Value: text}
	if strings.Trim(text, "0123456789") != "" {
		n.Tag = "!!str"
	}
	if text == "<<" {
		n.Style = yaml.DoubleQuotedStyle
	}
	return n
}
