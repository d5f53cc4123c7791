package topology

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/floodloop/floodloop/internal/textfile"
)

type column int

const (
	columnSrc column = iota
	columnDst
	columnDelivery
	columnRSSI
	columnChannel
	columnTime
	columnID
	columnX
	columnY
	columnZ
	columnCount
)

// columnNames are the usual headings, in lower case and with nothing but letters and digits.
var columnNames = [columnCount][]string{
	columnSrc:      {"src", "source", "from", "sender", "tx", "srcid", "sourceid", "senderid", "transmitter", "srcnode", "sourcenode", "fromnode", "txnode", "txid"},
	columnDst:      {"dst", "dest", "destination", "target", "to", "receiver", "rx", "dstid", "destid", "targetid", "receiverid", "dstnode", "targetnode", "tonode", "rxnode", "rxid"},
	columnDelivery: {"delivery", "prr", "pdr", "deliveryratio", "packetdeliveryratio", "packetreceptionratio"},
	columnRSSI:     {"rssi", "meanrssi", "rssidbm", "rss", "avgrssi", "rssimean"},
	columnChannel:  {"channel"},
	columnTime:     {"datetime"},
	columnID:       {"id", "node", "nodeid", "moteid", "mote", "name", "mac"}, // the first of these wins
	columnX:        {"x", "xm", "posx", "xpos"},
	columnY:        {"y", "ym", "posy", "ypos"},
	columnZ:        {"z", "zm", "posz", "zpos"},
}

// plainName is a heading as columnNames has it. A unit in brackets is not part of the name.
func plainName(heading string) string {
	if bracket := strings.IndexAny(heading, "(["); bracket >= 0 {
		heading = heading[:bracket]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

// headerSearch is how many lines of title may stand above a header.
const headerSearch = 50

// table reads the rows under a header with the columns src and dst, or id, x and y, however they are separated.
type table struct {
	name      string
	separator rune // ' ' stands for any run of blanks
	header    []string
	columns   [columnCount]int // −1 where absent
	keys      [2]column        // that every row has
	marks     textfile.Marks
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
			isLinks, isPositions := t.has(columnSrc) && t.has(columnDst), t.has(columnID) && t.has(columnX) && t.has(columnY)
			switch {
			case isLinks && text[0] == '#' && !t.hasQuality(), !isLinks && !isPositions:
				continue
			case twice != nil:
				return nil, twice
			case isLinks && !t.hasQuality():
				return nil, t.errorf("the header has no delivery or rssi column; add one of them")
			case isLinks:
				t.keys = [2]column{columnSrc, columnDst}
			default:
				t.keys, t.columns[columnSrc] = [2]column{columnID, columnY}, -1
			}
			rows := file[offset+len(text):]
			if t.rows = t.reader(rows); !isLinks {
				t.marks = textfile.MarksOf(rows, separator)
			}
			return t, nil
		}
		offset += len(text)
	}
	return nil, fmt.Errorf("%s:1: found no header, nor any other format; a link list starts with a line such as src,dst,delivery, and a position list with id,x,y in metres", name)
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
		heading = plainName(heading)
		for c, names := range columnNames {
			switch earlier := t.columns[c]; {
			case !slices.Contains(names, heading):
				continue
			case earlier >= 0 && column(c) == columnID:
				if slices.Index(names, plainName(header[earlier])) <= slices.Index(names, heading) {
					continue
				}
			case earlier >= 0:
				twice = t.errorf("the columns %q and %q mean the same; remove or rename one", header[earlier], header[i])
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
		case given <= max(t.columns[t.keys[0]], t.columns[t.keys[1]]):
			return t.errorf("the row has %d of the header's %d values; complete it, or start a remark with \"# \"", given, len(t.header))
		}
		if err := visit(); err != nil {
			return t.errorf("%w", err)
		}
	}
}

// repeatsHeader knows the header of a second file that was appended to the first.
func (t *table) repeatsHeader() bool {
	return t.text(t.keys[0]) == t.heading(t.keys[0]) && t.text(t.keys[1]) == t.heading(t.keys[1])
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

func (t *table) heading(c column) string {
	if i := t.columns[c]; i >= 0 {
		return t.header[i]
	}
	return ""
}

func (t *table) measurement() (Measurement, error) {
	delivery, deliveryErr := parseDelivery(t.text(columnDelivery), strings.Contains(t.heading(columnDelivery), "%"))
	rssi, rssiErr := parseDecibels("rssi", t.text(columnRSSI))
	return Measurement{Src: label(t.text(columnSrc)), Dst: label(t.text(columnDst)), Delivery: delivery, RSSI: rssi}, cmp.Or(deliveryErr, rssiErr)
}

func (t *table) site() (Site, error) {
	if slices.Contains([]string{"total", "totals", "sum", "average", "mean"}, strings.ToLower(t.text(columnID))) {
		return Site{}, fmt.Errorf("%q looks like a spreadsheet's last row and not like a node; remove it, or rename the node", t.text(columnID))
	}
	x, xErr := t.metres(columnX)
	y, yErr := t.metres(columnY)
	z, zErr := t.metres(columnZ)
	return Site{label(t.text(columnID)), Point{x, y, z}}, cmp.Or(xErr, yErr, zErr)
}

var metresPer = map[string]float64{"": 1, "m": 1, "metres": 1, "meters": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048}

// metres reads a coordinate, in the unit that its heading has in brackets.
func (t *table) metres(c column) (float64, error) {
	name, cell, unit := columnNames[c][0], t.text(c), ""
	if bracket := strings.IndexAny(t.heading(c), "(["); bracket >= 0 {
		unit = strings.ToLower(strings.Trim(t.heading(c)[bracket:], "()[] "))
	}
	if metresPer[unit] == 0 {
		return 0, fmt.Errorf("%s is in the unit %q; convert it to m, cm, mm, km or ft", name, unit)
	}
	if cell == "" && c == columnZ {
		return 0, nil
	}
	x, err := textfile.Number(strings.TrimSuffix(cell, unit), t.marks)
	if x *= metresPer[unit]; err != nil {
		return 0, fmt.Errorf("%s %w", name, err)
	} else if math.Abs(x) > MaxMetres {
		return 0, fmt.Errorf("%s %s is beyond the limit of %g m", name, cell, MaxMetres)
	}
	return x, nil
}
