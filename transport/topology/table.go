package topology

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

type column int

const (
	columnSrc column = iota
	columnDst
	columnDelivery
	columnRSSI
	columnChannel
	columnTime
	columnCount
)

// columnNames are the usual headings, in lower case and with nothing but letters and digits.
var columnNames = [columnCount][]string{
	columnSrc:      {"src", "source", "from", "sender", "tx"},
	columnDst:      {"dst", "dest", "destination", "target", "to", "receiver", "rx"},
	columnDelivery: {"delivery", "prr", "pdr"},
	columnRSSI:     {"rssi", "meanrssi", "rssidbm", "rss"},
	columnChannel:  {"channel"},
	columnTime:     {"datetime"},
}

// headerSearch is how many lines of title may stand above a header.
const headerSearch = 50

// table reads the rows under a header with src and dst columns, however they are separated.
type table struct {
	name      string
	separator rune // ' ' stands for any run of blanks
	header    []string
	columns   [columnCount]int // −1 where absent
	rows      *csv.Reader
	firstLine int // the header's

	line  int
	cells []string
}

func openTable(name, file string) (*table, error) {
	offset, line := 0, 0
	for text := range strings.Lines(file) {
		if line++; line > headerSearch {
			break
		}
		for _, separator := range ",;\t| " {
			t := &table{name: name, separator: separator, firstLine: line, line: line}
			// A header is often written as a comment.
			header, err := t.reader(strings.TrimLeft(text, "# ")).Read()
			if err != nil {
				continue
			}
			twice := t.setHeader(header)
			if !t.has(columnSrc) || !t.has(columnDst) || (text[0] == '#' && !t.hasQuality()) {
				continue
			}
			if twice != nil {
				return nil, twice
			}
			if !t.hasQuality() {
				return nil, t.errorf("the header has no delivery or rssi column; add one of them")
			}
			t.rows = t.reader(file[offset+len(text):])
			return t, nil
		}
		offset += len(text)
	}
	return nil, fmt.Errorf("%s:1: found no header with src and dst columns; a link list starts with a line such as src,dst,delivery", name)
}

func (t *table) reader(text string) *csv.Reader {
	if t.separator == ' ' {
		text = strings.ReplaceAll(text, "\t", " ")
	}
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.ReuseRecord = t.separator, -1, true
	r.TrimLeadingSpace = t.separator != '\t'
	return r
}

func (t *table) setHeader(header []string) (twice error) {
	t.header = header
	for c := range t.columns {
		t.columns[c] = -1
	}
	for i, heading := range header {
		// A unit in brackets is not part of the name.
		if bracket := strings.IndexAny(heading, "(["); bracket >= 0 {
			heading = heading[:bracket]
		}
		heading = strings.Map(func(r rune) rune {
			if unicode.IsLetter(r) || unicode.IsDigit(r) {
				return unicode.ToLower(r)
			}
			return -1
		}, heading)
		for c, names := range columnNames {
			if !slices.Contains(names, heading) {
				continue
			}
			if t.columns[c] >= 0 {
				twice = t.errorf("the columns %q and %q mean the same; remove or rename one", header[t.columns[c]], header[i])
			}
			t.columns[c] = i
		}
	}
	return twice
}

func (t *table) has(c column) bool { return t.columns[c] >= 0 }

func (t *table) hasQuality() bool { return t.has(columnDelivery) || t.has(columnRSSI) }

// each calls visit on every row that holds anything, and puts the row's place before its errors.
func (t *table) each(visit func() error) error {
	for {
		cells, err := t.rows.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if parse, ok := errors.AsType[*csv.ParseError](err); ok {
			t.line = t.firstLine + parse.StartLine
			return t.errorf("%w; close the quote or remove it", parse.Err)
		}
		line, _ := t.rows.FieldPos(0)
		t.line = t.firstLine + line
		given := len(cells)
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		t.cells = cells
		switch {
		case len(cells) == 0 || cells[0] == "#" || strings.HasPrefix(cells[0], "# ") || t.repeatsHeader():
			continue
		case len(cells) > len(t.header):
			return t.errorf("the row has %d values and the header %d; if a number has a decimal comma, quote it or use a point", len(cells), len(t.header))
		case given <= max(t.columns[columnSrc], t.columns[columnDst]):
			return t.errorf("the row has %d of the header's %d values; complete it, or start a remark with \"# \"", given, len(t.header))
		}
		if err := visit(); err != nil {
			return t.errorf("%w", err)
		}
	}
}

// repeatsHeader knows the header of a second file that was appended to the first.
func (t *table) repeatsHeader() bool {
	return t.text(columnSrc) == t.header[t.columns[columnSrc]] && t.text(columnDst) == t.header[t.columns[columnDst]]
}

func (t *table) errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", t.name, t.line, fmt.Errorf(format, args...))
}

func (t *table) text(c column) string {
	if i := t.columns[c]; i >= 0 && i < len(t.cells) {
		return t.cells[i]
	}
	return ""
}

// number reads a cell, or gives nil for an empty one. No figure in a link table reaches a thousand,
// so a comma in one is a decimal comma.
func (t *table) number(c column) (*float64, error) {
	cell := t.text(c)
	switch strings.ToLower(cell) {
	case "", "-", "na", "n/a", "null", "none":
		return nil, nil
	}
	digits := strings.Replace(strings.Replace(cell, "−", "-", 1), ",", ".", 1)
	percent := false
	switch c {
	case columnDelivery:
		digits, percent = strings.CutSuffix(digits, "%")
		percent = percent || strings.Contains(t.header[t.columns[c]], "%")
	case columnRSSI:
		digits = strings.TrimSuffix(strings.ToLower(digits), "dbm")
	default:
	}
	digits = strings.TrimSpace(digits)
	if percent {
		digits += "e-2" // exact, where a division would round a second time
	}
	x, err := strconv.ParseFloat(digits, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return nil, fmt.Errorf("%s %q is not a number; correct it or leave the cell empty", columnNames[c][0], cell)
	}
	return &x, nil
}

func (t *table) measurement() (Measurement, error) {
	delivery, deliveryErr := t.number(columnDelivery)
	rssi, rssiErr := t.number(columnRSSI)
	return Measurement{t.text(columnSrc), t.text(columnDst), delivery, rssi}, cmp.Or(deliveryErr, rssiErr)
}
