// Package describe formats results as text for a terminal.
//
// Each function takes one document and returns its text. Long lists are cut short, since the JSON has them whole.
package describe

import (
	"fmt"
	"strings"
	"text/tabwriter"
)

// The most rows of one kind, in a summary and in a listing.
const fewRows, manyRows = 10, 40

// table lines up tab-separated columns.
type table struct {
	text strings.Builder
	rows *tabwriter.Writer
}

func newTable() *table {
	t := new(table)
	t.rows = tabwriter.NewWriter(&t.text, 0, 0, 2, ' ', 0)
	return t
}

func (t *table) row(format string, args ...any) { _, _ = fmt.Fprintf(t.rows, format+"\n", args...) }

func (t *table) String() string {
	_ = t.rows.Flush() // a Builder does not fail
	return t.text.String()
}
