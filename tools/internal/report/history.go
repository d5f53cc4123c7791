package report

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/chart"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// History is what happened during a run, thinned to what a figure can show. Its size does not grow with the run.
type History struct {
	plan *actors.Plan
	span float64
	// order has the plants, those that failed first. If there are many, the worst come first.
	order []int
	// named has the recorded plants that get a colour and a line of their own.
	named []int
	paths *Paths

	modes    []*chart.Spans
	mode     int
	since    float64
	faults   map[string]*chart.Spans // by kind
	failures *chart.Spans
}

// namedOfMany is how many of the worst plants get a line of their own, if there are many.
const namedOfMany = 5

func newHistory(plan *actors.Plan, s *result.Summary) *History {
	h := &History{
		plan:     plan,
		span:     s.DurationS,
		order:    result.Ranking(plan, s),
		mode:     plan.StartMode,
		faults:   map[string]*chart.Spans{},
		failures: chart.NewSpans(s.DurationS),
	}
	for range plan.Modes {
		h.modes = append(h.modes, chart.NewSpans(h.span))
	}
	for _, i := range h.order {
		if !plan.Plants[i].Unrecorded {
			h.named = append(h.named, i)
		}
	}
	if len(h.named) > result.FewPlants {
		h.named = h.named[:namedOfMany]
	}
	h.named = h.named[:min(len(h.named), chart.Colors)]
	return h
}

// ReadHistory returns the history in a run's folder. It reads the rows only if the paths are nil or do not cover the run.
func ReadHistory(dir string, plan *actors.Plan, s *result.Summary, paths *Paths) (*History, error) {
	h := newHistory(plan, s)
	eventsErr := eachLine(filepath.Join(dir, result.EventsFile), h.event)
	h.modes[h.mode].Add(h.since, h.span)
	until := time.Duration(math.Round(s.DurationS*1e6)) * time.Microsecond
	if paths != nil && paths.covers(until) {
		h.paths = paths
		return h, eventsErr
	}
	h.paths = newPaths(plan, until, func(plant int) bool { return slices.Contains(h.named, plant) })
	rowsErr := eachLine(filepath.Join(dir, result.RowsFile(plan)), h.paths.rowReader())
	return h, errors.Join(eventsErr, rowsErr)
}

// eachLine reads a file of text, which is compressed if its name says so.
func eachLine(path string, take func([]byte) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	damaged := func(place string, cause error) error {
		return fmt.Errorf("%s: %w; run the folder's %s again", place, cause, result.ScenarioFile)
	}
	var text io.Reader = file
	if filepath.Ext(path) == ".gz" {
		text, err = gzip.NewReader(bufio.NewReaderSize(file, 1<<16))
		if errors.Is(err, io.EOF) {
			return nil // the disk was full before the first row
		}
		if err != nil {
			return damaged(path, err)
		}
	}
	lines := bufio.NewScanner(text)
	lines.Buffer(make([]byte, 1<<16), math.MaxInt32)
	for number := 1; lines.Scan(); number++ {
		if err := take(lines.Bytes()); err != nil {
			return damaged(fmt.Sprintf("%s:%d", path, number), cmp.Or(lines.Err(), err))
		}
	}
	if err := lines.Err(); err != nil {
		return damaged(path, err)
	}
	return nil
}

// changeMode follows the mode of the first bus.
func (h *History) changeMode(e *result.Event) {
	if len(h.plan.Buses) > 0 && e.Bus != h.plan.Buses[0].Name {
		return
	}
	h.modes[h.mode].Add(h.since, e.TimeS)
	h.since = e.TimeS
	for i := range h.plan.Modes {
		if h.plan.Modes[i].Name == e.Mode {
			h.mode = i
		}
	}
}

func (h *History) event(line []byte) error {
	var e result.Event
	if err := json.Unmarshal(line, &e); err != nil {
		return errors.New("this is no event")
	}
	until := e.TimeS + e.ForS
	switch e.Event {
	case "mode_changed", "host_restarted", "failover", "yielded":
		h.changeMode(&e)
		if e.Event != "failover" && e.Event != "yielded" {
			return nil
		}
	case "plant_failed":
		h.failures.Add(e.TimeS, e.TimeS)
		return nil
	case "drop", "cut", "jam", "crash", "misbehave", "push", "hold":
		if e.Rounds > 0 {
			s := h.plan.OnBus(0).Modes[h.mode].Schedule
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
