package scenario

import (
	"bytes"
	"reflect"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"
)

const (
	// flowKeys is the most keys of a mapping that is written on one line.
	flowKeys = 6
	// longestPlainKey is how long YAML lets a key be without a question mark before it, less some margin.
	longestPlainKey = 1000
)

// YAML writes the scenario as a file that reads back to the same values, bit for bit.
func (s *Scenario) YAML() []byte {
	e := newEncoder()
	e.block(reflect.ValueOf(s).Elem(), field{}, "", "")
	return e.out.Bytes()
}

// encoder writes structs as YAML. The YAML library would first build a tree of them, and needs some
// kilobytes for each value in it. It is only asked how to quote a text.
type encoder struct {
	out    bytes.Buffer
	fields fieldCache
	quoted map[string]string
	// inParams is set within the params of a model or law. An empty list is written there, since its default may not be empty.
	inParams bool
}

func newEncoder() *encoder { return &encoder{fields: fieldCache{}, quoted: map[string]string{}} }

// member is a key of a mapping with its value.
type member struct {
	key   string
	value reflect.Value
	field field
}

// members returns the fields of a struct that are given, or the items of a named list.
func (e *encoder) members(v reflect.Value) []member {
	var members []member
	if v.Kind() == reflect.Slice {
		for i := range v.Len() {
			members = append(members, member{key: v.Index(i).FieldByName("Name").String(), value: v.Index(i)})
		}
		return members
	}
	fields := e.fields.of(v.Type())
	members = make([]member, 0, len(fields))
	for _, f := range fields {
		if value := v.Field(f.index); !e.absent(value, f) {
			if value.Kind() == reflect.Interface {
				value = value.Elem()
				f.params = true
			}
			members = append(members, member{f.key, reflect.Indirect(value), f})
		}
	}
	return members
}

func (e *encoder) absent(v reflect.Value, f field) bool {
	switch v.Kind() {
	case reflect.Pointer, reflect.String:
		return v.IsZero()
	case reflect.Interface:
		return v.IsNil() || len(e.fields.of(reflect.Indirect(v.Elem()).Type())) == 0
	case reflect.Slice:
		return v.Len() == 0 && !e.inParams
	default:
		return f.optional && v.IsZero()
	}
}

// fitsALine reports whether a value is written in brackets or braces, and not as a block of lines.
func (e *encoder) fitsALine(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Slice:
		return v.Type().Elem().Kind() != reflect.Struct || e.inParams
	case reflect.Struct:
		members := e.members(v)
		for _, m := range members {
			if !e.fitsALine(m.value) {
				return false
			}
		}
		return len(members) <= flowKeys
	default:
		return true
	}
}

// block writes a mapping or a list of mappings. Its first line begins with first, and the rest with indent.
func (e *encoder) block(v reflect.Value, f field, first, indent string) {
	if v.Kind() == reflect.Slice && !f.named {
		dash := indent + "- "
		for i := range v.Len() {
			if e.fitsALine(v.Index(i)) {
				e.line(dash, v.Index(i))
			} else {
				e.block(v.Index(i), field{}, dash, indent+"  ")
			}
		}
		return
	}
	for _, m := range e.members(v) {
		outer := e.inParams
		e.inParams = outer || m.field.params
		key := e.text(m.key)
		if len(key) > longestPlainKey {
			key = "? " + key + "\n" + indent
		}
		if e.fitsALine(m.value) {
			e.line(first+key+": ", m.value)
		} else {
			e.out.WriteString(first + key + ":\n")
			e.block(m.value, m.field, indent+"  ", indent+"  ")
		}
		first = indent
		e.inParams = outer
	}
}

func (e *encoder) line(start string, v reflect.Value) {
	e.out.WriteString(start)
	e.flow(v)
	e.out.WriteByte('\n')
}

// flow writes a value that holds no list of mappings on one line.
func (e *encoder) flow(v reflect.Value) {
	comma := func(i int) {
		if i > 0 {
			e.out.WriteString(", ")
		}
	}
	switch v.Kind() {
	case reflect.Struct:
		e.out.WriteByte('{')
		for i, m := range e.members(v) {
			comma(i)
			e.out.WriteString(m.key)
			e.out.WriteString(": ")
			outer := e.inParams
			e.inParams = outer || m.field.params
			e.flow(m.value)
			e.inParams = outer
		}
		e.out.WriteByte('}')
	case reflect.Slice, reflect.Array:
		e.out.WriteByte('[')
		for i := range v.Len() {
			comma(i)
			e.flow(v.Index(i))
		}
		e.out.WriteByte(']')
	case reflect.String:
		e.out.WriteString(e.text(v.String()))
	default:
		e.out.WriteString(formatScalar(v))
	}
}

// numberedName matches names such as P12, which YAML takes for nothing else.
var numberedName = regexp.MustCompile(`^[A-Za-z]+[0-9]+$`)

// text returns a text as it can stand anywhere on a line.
func (e *encoder) text(text string) string {
	if numberedName.MatchString(text) {
		return text
	}
	quoted, known := e.quoted[text]
	if !known {
		node := textNode(text)
		if strings.ContainsAny(text, "\n\u0085\u2028\u2029") {
			node.Style = yaml.DoubleQuotedStyle // which has escapes for line breaks
		}
		sequence := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle, Content: []*yaml.Node{node}}
		list, _ := yaml.Marshal(sequence) // cannot fail for a text
		quoted = strings.TrimSuffix(strings.TrimPrefix(string(list), "["), "]\n")
		e.quoted[text] = quoted
	}
	return quoted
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
