package result

import (
	"bytes"
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/plant"
)

// RowsFile returns the name of the file that has a plan's rows.
func RowsFile(plan *actors.Plan) string {
	if plan.CompressRows {
		return CompressedPlantsFile
	}
	return PlantsFile
}

// RowColumns returns how many columns of states and of inputs plants.csv has.
func RowColumns(plan *actors.Plan) (states, inputs int) {
	for i := range plan.Plants {
		if p := &plan.Plants[i]; !p.Unrecorded {
			states = max(states, p.States())
			inputs = max(inputs, p.Inputs())
		}
	}
	return states, inputs
}

// RowBytes estimates the size of the file of a plan's rows, if no plant fails.
func RowBytes(plan *actors.Plan) float64 {
	const (
		timeBytes       = 9 // with the line's end and two commas
		valueBytes      = 15
		compressedShare = 0.42
	)
	if plan.RecordEvery == 0 {
		return 0
	}
	perInterval := 0
	for i := range plan.Plants {
		if p := &plan.Plants[i]; !p.Unrecorded {
			perInterval += timeBytes + len(p.Name) + len(plan.Modes[plan.StartMode].Name) + valueBytes*(p.States()+p.Inputs())
		}
	}
	size := float64(perInterval) * float64(1+plan.Duration/plan.RecordEvery)
	if plan.CompressRows {
		return compressedShare * size
	}
	return size
}

// rowChunk is how much text is gathered for one write. It fits a processor's second cache.
const rowChunk = 256 << 10

// rowWriter writes plants.csv, by time and then by plant. Numbers need no quoting and make up nearly
// all of it, so only the names pass through encoding/csv, once each.
type rowWriter struct {
	out            io.Writer // which keeps its first error for later
	plan           *actors.Plan
	plants         []rowSource
	modes          []string // as cells
	states, inputs int      // columns
	text           []byte   // that is not written yet

	busModes []int         // the mode that each bus is in
	labelled bool          // the plants' labels have those
	next     time.Duration // the time of the next row
}

// rowSource is what all rows of one plant have in common.
type rowSource struct {
	name           string // as a cell
	bus            int
	label          []byte // the cells of the plant and the mode, each after a comma
	states, inputs int
}

func newRowWriter(out io.Writer, plan *actors.Plan) *rowWriter {
	w := &rowWriter{out: out, plan: plan, busModes: slices.Repeat([]int{plan.StartMode}, plan.BusCount())}
	busOf := plan.BusOf()
	w.states, w.inputs = RowColumns(plan)
	for i := range plan.Plants {
		p := &plan.Plants[i]
		w.plants = append(w.plants, rowSource{name: cell(p.Name), bus: busOf[p.Node], states: p.States(), inputs: p.Inputs()})
	}
	for _, m := range plan.Modes {
		w.modes = append(w.modes, cell(m.Name))
	}
	return w
}

// writeHeader gives the columns their names, if all recorded plants have the same ones. Otherwise it numbers them.
func (w *rowWriter) writeHeader() {
	var columns []string
	for i := range w.plan.Plants {
		if w.plan.Plants[i].Unrecorded {
			continue
		}
		own := columnsOf(&w.plan.Plants[i].Spec)
		if columns != nil && !slices.Equal(own, columns) {
			columns = slices.Concat(numbered("x", w.states), numbered("u", w.inputs))
			break
		}
		columns = own
	}
	_, _ = io.WriteString(w.out, strings.Join(slices.Concat([]string{"time_s", "plant", "mode"}, columns), ",")+"\n")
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
	followModes := func(before time.Duration) {
		for ; len(events) > 0 && events[0].At < before; events = events[1:] {
			if events[0].SetsMode() {
				w.busModes[events[0].Bus], w.labelled = events[0].Mode, false
			}
		}
	}
	var recorded []*actors.PlantReport
	for i := range r.Plants {
		if len(r.Plants[i].Rows) > 0 {
			recorded = append(recorded, &r.Plants[i])
		}
	}
	for row := 0; w.plan.RecordEvery > 0 && len(r.Plants) > 0 && w.next <= r.Until; row++ {
		followModes(w.next)
		w.writeRow(recorded, row)
		w.next += w.plan.RecordEvery
	}
	followModes(vtime.Never)
	w.flush()
}

// writeRow adds a line for each of a report's plants that has a row of this number.
func (w *rowWriter) writeRow(plants []*actors.PlantReport, row int) {
	if !w.labelled {
		w.relabel()
	}
	var room [32]byte
	at := appendSeconds(room[:0], w.next)
	for _, p := range plants {
		source := &w.plants[p.Plant]
		width := source.states + source.inputs
		if len(p.Rows) < (row+1)*width {
			continue // it has failed
		}
		values := p.Rows[row*width:][:width]
		text := w.text
		text = append(text, at...)
		text = append(text, source.label...)
		if width == w.states+w.inputs {
			text = appendCells(text, values)
		} else {
			text = appendPadded(text, values[:source.states], w.states)
			text = appendPadded(text, values[source.states:], w.inputs)
		}
		text = append(text, '\n')
		w.text = text
		if len(text) >= rowChunk {
			w.flush()
		}
	}
}

func (w *rowWriter) relabel() {
	w.labelled = true
	for i := range w.plants {
		source := &w.plants[i]
		source.label = append(source.label[:0], ","+source.name+","+w.modes[w.busModes[source.bus]]...)
	}
}

func (w *rowWriter) flush() {
	if len(w.text) > 0 {
		_, _ = w.out.Write(w.text)
		w.text = w.text[:0]
	}
}

// appendPadded leaves the columns beyond the values empty.
func appendPadded(text []byte, values []float64, columns int) []byte {
	text = appendCells(text, values)
	for range columns - len(values) {
		text = append(text, ',')
	}
	return text
}
