package result

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/plant"
)

// rowWriter writes plants.csv, by time and then by plant. Numbers need no quoting and make up nearly
// all of it, so only the names pass through encoding/csv, once each.
type rowWriter struct {
	out            *bufio.Writer
	plan           *actors.Plan
	plants, modes  []string // as cells
	states, inputs int      // columns

	mode int
	next time.Duration // the time of the next row
}

func newRowWriter(out *bufio.Writer, plan *actors.Plan) *rowWriter {
	w := &rowWriter{out: out, plan: plan, mode: plan.StartMode}
	for _, p := range plan.Plants {
		w.plants = append(w.plants, cell(p.Name))
		w.states = max(w.states, p.States())
		w.inputs = max(w.inputs, p.Inputs())
	}
	for _, m := range plan.Modes {
		w.modes = append(w.modes, cell(m.Name))
	}
	return w
}

// writeHeader gives the columns their names, if all plants have the same ones. Otherwise it numbers them.
func (w *rowWriter) writeHeader() {
	var columns []string
	for i := range w.plan.Plants {
		own := columnsOf(&w.plan.Plants[i].Spec)
		if i > 0 && !slices.Equal(own, columns) {
			columns = slices.Concat(numbered("x", w.states), numbered("u", w.inputs))
			break
		}
		columns = own
	}
	_, _ = w.out.WriteString(strings.Join(slices.Concat([]string{"time_s", "plant", "mode"}, columns), ",") + "\n")
}

func columnsOf(spec *plant.Spec) []string {
	var columns []string
	d := spec.Describe()
	for _, q := range slices.Concat(d.States, d.Inputs) {
		columns = append(columns, q.Column())
	}
	return columns
}

func numbered(letter string, count int) []string {
	var names []string
	for i := range count {
		names = append(names, letter+strconv.Itoa(i+1))
	}
	return names
}

// Inert escapes a user's text so that a spreadsheet will not take it for a formula.
func Inert(text string) string {
	if trimmed := strings.TrimSpace(text); trimmed != "" && strings.ContainsAny(trimmed[:1], "=+-@") {
		return "'" + text
	}
	return text
}

// CSV returns rows as the text of a file.
func CSV(rows ...[]string) []byte {
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a buffer does not fail
	return text.Bytes()
}

func cell(text string) string { return strings.TrimSuffix(string(CSV([]string{Inert(text)})), "\n") }

// write adds a report's rows. A row shows the state just before anything happens at its time.
func (w *rowWriter) write(r *actors.Report) {
	events := r.Events
	at := []byte(nil)
	followModes := func(before time.Duration) {
		for ; len(events) > 0 && events[0].At < before; events = events[1:] {
			if events[0].SetsMode() {
				w.mode = events[0].Mode
			}
		}
	}
	for row := 0; w.plan.RecordEvery > 0 && len(r.Plants) > 0 && w.next <= r.Until; row++ {
		followModes(w.next)
		at = strconv.AppendFloat(at[:0], vtime.Seconds(w.next), 'f', -1, 64)
		for _, p := range r.Plants {
			spec := &w.plan.Plants[p.Plant]
			n := spec.States()
			width := spec.States() + spec.Inputs()
			if len(p.Rows) < (row+1)*width {
				continue // it has failed
			}
			values := p.Rows[row*width:][:width]
			line := append(w.out.AvailableBuffer(), at...)
			line = append(append(line, ','), w.plants[p.Plant]...)
			line = append(append(line, ','), w.modes[w.mode]...)
			line = appendValues(line, values[:n], w.states)
			line = appendValues(line, values[n:], w.inputs)
			_, _ = w.out.Write(append(line, '\n'))
		}
		w.next += w.plan.RecordEvery
	}
	followModes(vtime.Never)
}

func appendValues(line []byte, values []float64, columns int) []byte {
	for i := range columns {
		line = append(line, ',')
		if i < len(values) {
			line = appendValue(line, values[i])
		}
	}
	return line
}
