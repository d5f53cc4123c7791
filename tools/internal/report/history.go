package report

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/tools/internal/chart"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// History is what happened during a run, thinned to what a figure can show. Its size does not grow with the run.
type History struct {
	plan  *actors.Plan
	span  float64
	order []int // of the plants: those that failed come first

	curves []*curve
	// traces are by plant. Plants beyond those that get a colour share one for each curve.
	traces [][]plantTrace
	// undrawn says that some plant has more states or inputs than are drawn.
	undrawn bool

	modes    []*chart.Spans
	mode     int
	since    float64
	faults   map[string]*chart.Spans // by kind
	failures *chart.Spans
}

// curve is the figure of one state or input, for all plants that have one of that name.
type curve struct {
	plant.Quantity
	plants []int // in the history's order
	traces []*chart.Trace
	shared *chart.Trace
}

// plantTrace is where one of a plant's columns in plants.csv goes.
type plantTrace struct {
	input bool
	index int
	*chart.Trace
}

// The most states and inputs of a plant that are drawn.
const drawnStates, drawnInputs = 4, 2

// addCurves makes the traces of the plant that has some rank in the order.
func (h *History) addCurves(rank int, quantities []plant.Quantity, inputs bool, most int) {
	for index, q := range quantities {
		if q.Hidden {
			continue
		}
		if most == 0 {
			h.undrawn = true
			return
		}
		most--
		at := slices.IndexFunc(h.curves, func(c *curve) bool { return c.Label() == q.Label() && c.OperatingPoint == q.OperatingPoint })
		if at < 0 {
			at = len(h.curves)
			h.curves = append(h.curves, &curve{Quantity: q, shared: chart.NewTrace(h.span)})
		}
		c := h.curves[at]
		owner := h.order[rank]
		trace := c.shared
		if rank < chart.Colors {
			trace = chart.NewTrace(h.span)
		}
		c.plants = append(c.plants, owner)
		c.traces = append(c.traces, trace)
		h.traces[owner] = append(h.traces[owner], plantTrace{inputs, index, trace})
	}
}

func newHistory(plan *actors.Plan, s *result.Summary) *History {
	h := &History{
		plan:     plan,
		span:     s.DurationS,
		mode:     plan.StartMode,
		faults:   map[string]*chart.Spans{},
		failures: chart.NewSpans(s.DurationS),
	}
	for range plan.Modes {
		h.modes = append(h.modes, chart.NewSpans(h.span))
	}
	for _, failed := range []bool{true, false} {
		for i, p := range plan.Plants {
			if (s.Plants[p.Name].FailedAtS != nil) == failed {
				h.order = append(h.order, i)
			}
		}
	}
	h.traces = make([][]plantTrace, len(plan.Plants))
	for rank, i := range h.order {
		d := plan.Plants[i].Describe()
		h.addCurves(rank, d.States, false, drawnStates)
		h.addCurves(rank, d.Inputs, true, drawnInputs)
	}
	return h
}

// ReadHistory returns the history in a run's folder.
func ReadHistory(dir string, plan *actors.Plan, s *result.Summary) (*History, error) {
	h := newHistory(plan, s)
	eventsErr := eachLine(filepath.Join(dir, result.EventsFile), h.event)
	rowsErr := eachLine(filepath.Join(dir, result.PlantsFile), h.rowReader())
	h.modes[h.mode].Add(h.since, h.span)
	return h, errors.Join(eventsErr, rowsErr)
}

func eachLine(path string, take func([]byte) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	lines := bufio.NewScanner(file)
	lines.Buffer(make([]byte, 1<<16), math.MaxInt32)
	for number := 1; lines.Scan(); number++ {
		if err := take(lines.Bytes()); err != nil {
			return fmt.Errorf("%s:%d: %w; run the folder's %s again", path, number, err, result.ScenarioFile)
		}
	}
	return lines.Err()
}

func (h *History) event(line []byte) error {
	var e result.Event
	if err := json.Unmarshal(line, &e); err != nil {
		return errors.New("this is no event")
	}
	until := e.TimeS + e.ForS
	switch e.Event {
	case "mode_changed", "host_restarted", "failover", "yielded":
		h.modes[h.mode].Add(h.since, e.TimeS)
		h.since = e.TimeS
		for i := range h.plan.Modes {
			if h.plan.Modes[i].Name == e.Mode {
				h.mode = i
			}
		}
		if e.Event != "failover" && e.Event != "yielded" {
			return nil
		}
	case "plant_failed":
		h.failures.Add(e.TimeS, e.TimeS)
		return nil
	case "drop", "cut", "jam", "crash", "misbehave", "push", "hold":
		if e.Rounds > 0 {
			s := h.plan.Modes[h.mode].Schedule
			e.Event = "burst"
			until = e.TimeS + float64(e.Rounds)*s.Period.Seconds()/float64(len(s.Rounds))
		} else if e.ForS == 0 {
			until = h.span
		}
	case "move", "join", "violation", "fell_back":
	default:
		return nil
	}
	if h.faults[e.Event] == nil {
		h.faults[e.Event] = chart.NewSpans(h.span)
	}
	h.faults[e.Event].Add(e.TimeS, until)
	return nil
}

// rowReader returns a function that reads one line of plants.csv. Only the names in it can be quoted, so the
// numbers are found from both ends of a line, and encoding/csv sees each pair of names once.
func (h *History) rowReader() func([]byte) error {
	states, inputs := 0, 0
	byName := map[string]int{}
	byCells := map[string]int{}
	for i, p := range h.plan.Plants {
		states = max(states, p.States())
		inputs = max(inputs, p.Inputs())
		byName[result.Inert(p.Name)] = i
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
		for _, trace := range h.traces[plant] {
			column := trace.index
			if trace.input {
				column += states
			}
			value, valueErr := result.ParseValue(cells[column])
			err = cmp.Or(err, valueErr)
			if err == nil && math.Abs(value) < math.MaxFloat64 {
				trace.Add(at, value)
			}
		}
		if err != nil || math.IsNaN(at) {
			return errRow
		}
		return nil
	}
}
