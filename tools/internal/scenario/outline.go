package scenario

import (
	"iter"
	"strings"
)

// collection is a list or mapping in a scenario's text, found without parsing it. That is only done in
// large files, where YAML's tree of nodes would take thirty times the memory of the text.
type collection struct {
	key        string
	line       int // of the key
	afterKey   int // the offset after its colon
	end        int
	flow, list bool
	items      []int // the offset at which each begins; in a block, that of its line
}

// collections finds the values of some keys that are lists or mappings. It counts the items of each only
// up to one past the key's limit.
func collections(text string, limits map[string]int) iter.Seq[*collection] {
	return func(yield func(*collection) bool) {
		line, lineStart := 1, 0
		for i := 0; i < len(text); i++ {
			switch text[i] {
			case '\n':
				line, lineStart = line+1, i+1
			case '#':
				if startsComment(text, i) {
					i = lineEnd(text, i) - 1
				}
			case ':':
				key, keyStart := keyBefore(text, i)
				limit, wanted := limits[key]
				if !wanted {
					continue
				}
				c := &collection{key: key, line: line, afterKey: i + 1}
				if c.find(text, keyStart-lineStart, limit) && !yield(c) {
					return
				}
			}
		}
	}
}

func startsComment(text string, i int) bool {
	return i == 0 || strings.IndexByte(" \t\n", text[i-1]) >= 0
}

// lineEnd returns the offset of the line break after an offset, or the text's length.
func lineEnd(text string, i int) int {
	if n := strings.IndexByte(text[i:], '\n'); n >= 0 {
		return i + n
	}
	return len(text)
}

// keyBefore returns the word before a colon, which may be in double quotes, and where that begins.
func keyBefore(text string, colon int) (key string, start int) {
	end := colon
	if end > 0 && text[end-1] == '"' {
		end--
	}
	start = end
	for start > 0 && strings.IndexByte(" \t\n{,\":", text[start-1]) < 0 {
		start--
	}
	key = text[start:end]
	if end < colon {
		start--
	}
	return key, max(start, 0)
}

// find reads the value after the key, which stands in some column. It reports whether that is a collection.
func (c *collection) find(text string, column, limit int) bool {
	first, onNewLine := c.afterKey, false
	for ; first < len(text) && strings.IndexByte(" \t\n#", text[first]) >= 0; first++ {
		if text[first] == '#' {
			first = lineEnd(text, first)
		}
		onNewLine = onNewLine || first < len(text) && text[first] == '\n'
	}
	switch {
	case first >= len(text):
		return false
	case text[first] == '[' || text[first] == '{':
		c.flow, c.list = true, text[first] == '['
		return c.findFlow(text, first, limit)
	case !onNewLine:
		return false
	}
	start := strings.LastIndexByte(text[:first], '\n') + 1
	c.list = startsItem(text[first:])
	if indent := first - start; indent > column || indent == column && c.list {
		c.findBlock(text, start, indent, limit)
	}
	return c.items != nil
}

func startsItem(text string) bool {
	return strings.HasPrefix(text, "- ") || strings.HasPrefix(text, "-\n")
}

// findFlow reads from an opening bracket or brace to its closing one, and reports whether there is one.
func (c *collection) findFlow(text string, open, limit int) bool {
	depth, expected := 0, false
	for i := open; i < len(text) && len(c.items) <= limit; i++ {
		char := text[i]
		switch {
		case char == ' ' || char == '\n' || char == '\t':
			continue
		case char == '#' && startsComment(text, i):
			i = lineEnd(text, i)
			continue
		case expected && char != ']' && char != '}':
			c.items = append(c.items, i)
			expected = false
		}
		switch char {
		case '[', '{':
			depth++
			expected = depth == 1
		case ']', '}':
			depth--
			if depth == 0 {
				c.end = i + 1
				return true
			}
		case ',':
			expected = depth == 1
		case ';':
			return false // MATLAB's notation, whose commas do not count its rows
		case '"', '\'':
			if strings.IndexByte(" \t\n[{,:", text[i-1]) >= 0 {
				i = closingQuote(text, i)
			}
		}
	}
	return len(c.items) > limit
}

// closingQuote returns the offset of the quote that ends the one at an offset.
func closingQuote(text string, open int) int {
	for i := open + 1; i < len(text); i++ {
		switch {
		case text[open] == '"' && text[i] == '\\', text[open] == '\'' && strings.HasPrefix(text[i:], "''"):
			i++
		case text[i] == text[open]:
			return i
		}
	}
	return len(text)
}

// findBlock reads the lines of a block whose items have some indentation.
func (c *collection) findBlock(text string, start, indent, limit int) {
	for at := start; at < len(text) && len(c.items) <= limit; at = lineEnd(text, at) + 1 {
		whole := text[at:min(lineEnd(text, at)+1, len(text))]
		content := strings.TrimLeft(whole, " ")
		depth := len(whole) - len(content)
		switch {
		case strings.TrimSpace(content) == "" || content[0] == '#':
			continue
		case depth < indent, depth == indent && c.list && !startsItem(content):
			return
		case depth == indent && (c.list || strings.Contains(content, ":")):
			c.items = append(c.items, at)
		}
		c.end = lineEnd(text, at)
	}
}
