package report

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math"

	"github.com/floodloop/floodloop/tools/internal/result"
)

// rowReader returns a function that reads one line of plants.csv. Only the names in it can be quoted, so the
// numbers are found from both ends of a line, and encoding/csv sees each pair of names once.
func (p *Paths) rowReader() func([]byte) error {
	states, inputs := result.RowColumns(p.plan)
	byName := map[string]int{}
	byCells := map[string]int{}
	for i := range p.plan.Plants {
		if p.plan.RowInterval(i) > 0 {
			byName[result.Inert(p.plan.Plants[i].Name)] = i
		}
	}
	cells := make([][]byte, states+inputs)
	header := true
	errRow := errors.New("this is no row of the scenario's plants")
	return func(line []byte) error {
		if header || len(line) == 0 {
			header = false
			return nil
		}
		for i := len(cells) - 1; i >= 0; i-- {
			comma := bytes.LastIndexByte(line, ',')
			if comma < 0 {
				return errRow
			}
			line, cells[i] = line[:comma], line[comma+1:]
		}
		first, names, _ := bytes.Cut(line, []byte(","))
		plant, known := byCells[string(names)]
		if !known {
			pair, err := csv.NewReader(bytes.NewReader(names)).Read()
			if errors.Is(err, io.EOF) || len(pair) != 2 {
				return errRow
			}
			if plant, known = byName[pair[0]]; !known {
				return errRow
			}
			byCells[string(names)] = plant
		}
		at, err := result.ParseValue(first)
		if err != nil || math.IsNaN(at) {
			return errRow
		}
		row := math.Round(at / p.plan.RecordEvery.Seconds())
		bin := p.bins.Of(int64(min(max(row, 0), float64(p.bins.Rows-1))))
		for _, t := range p.traces[plant] {
			column := t.index
			if t.input {
				column += states
			}
			value, err := result.ParseValue(cells[column])
			if err != nil {
				return errRow
			}
			t.ranges[bin] = t.ranges[bin].With(value)
		}
		return nil
	}
}
