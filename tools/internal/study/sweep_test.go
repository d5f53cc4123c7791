package study

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var quietly = Options{Workers: 1, Progress: func(float64, int) {}, Warn: func(string) {}}

// journalOf writes the first runs of a sweep into a new folder's journal, the last one first.
func journalOf(t *testing.T, runs int) (dir string) {
	dir = t.TempDir()
	journal, _, err := durable.OpenJournal(filepath.Join(dir, result.JournalFile), func(Run, durable.Position) {})
	if err != nil {
		t.Fatal(err)
	}
	for index := runs - 1; index >= 0; index-- {
		metrics := map[string]float64{"delivery": 1 / float64(1+index), "nodes": 3, "level_m": float64(index % 3)}
		must(journal.Append(Run{Index: index, Seed: int64(index), Status: result.StatusOK, Metrics: metrics, Detail: "<a>"}))
	}
	if err := journal.Close(); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestTheSummaryIsWrittenAsIfAllAtOnce(t *testing.T) {
	spec := &Spec{Kind: SweepFormat, Seeds: 3, Axes: []scenario.Axis{{Path: "a", Values: []string{"1", `"b"`}}}}
	interrupted, interrupt := context.WithCancel(t.Context())
	interrupt()
	for _, runs := range []int{0, 1, 4, 6} {
		dir := journalOf(t, runs)
		written := must(spec.Sweep(interrupted, dir, quietly))
		summary := must(result.ReadJSON[SweepSummary](dir, result.SummaryFile, SweepFormat, Version))
		text := must(os.ReadFile(filepath.Join(dir, result.SummaryFile)))
		if want := append(must(json.MarshalIndent(summary, "", "  ")), '\n'); !bytes.Equal(text, want) || len(summary.Runs) != runs {
			t.Errorf("got\n%s\nwant\n%s", text, want)
		}
		read := must(ReadOutline(dir, func(int) bool { return false }))
		if !bytes.Equal(must(json.Marshal(read)), must(json.Marshal(written))) {
			t.Errorf("wrote %+v, and read %+v", written, read)
		}
	}
}

func TestASweepDoesNotKeepItsRunsOrPointsInMemory(t *testing.T) {
	const points = 100 * 100
	values := make([]string, 100)
	spec := &Spec{Kind: SweepFormat, Seeds: 1, Axes: []scenario.Axis{{Path: "a", Values: values}, {Path: "b", Values: values}}}
	dir := journalOf(t, points)
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	before, most := heap(), 0
	options := quietly
	options.Progress = func(float64, int) { most = max(most, heap()) }
	outline := must(spec.Sweep(t.Context(), dir, options))
	most = max(most, heap())
	if perRun := (most - before) / points; perRun > 100 || outline.PointCount != points {
		t.Errorf("%d bytes for each of %d points", perRun, outline.PointCount)
	}
}

func TestARunOfAStudyThatIsInterruptedAgainAndAgainGivesTheSameRecord(t *testing.T) {
	file := must(scenario.Read("fallback"))
	var overrides []scenario.Override
	for _, text := range []string{"duration=10m", "soak.episode=10m", "events.4={at: 1s, every: 20s, misbehave: {node: 1, for: 1s}}"} {
		overrides = append(overrides, must(scenario.ParseOverride(text)))
	}
	timeless := func(record json.RawMessage) []byte {
		var fields map[string]json.RawMessage
		if err := json.Unmarshal(record, &fields); err != nil {
			t.Fatal(err)
		}
		delete(fields, "wall_ns")
		return must(json.Marshal(fields))
	}
	for _, spec := range []*Spec{must(NewSweep(file, overrides, nil, 1)), must(NewSoak(file, overrides, 0, 0))} {
		want := must(must(spec.Part(0, time.Now(), quietly, nil))(t.Context()))
		checkpoint := new(Checkpoint)
		resumes := 0
		for patience := time.Millisecond; ; patience += patience / 2 {
			run := must(spec.Part(0, time.Now(), quietly, checkpoint))
			ctx, cancel := context.WithTimeout(t.Context(), patience)
			got, err := run(ctx)
			cancel()
			if !errors.Is(err, actors.ErrInterrupted) {
				if err != nil || resumes == 0 || !bytes.Equal(timeless(got), timeless(want)) {
					t.Errorf("after %d resumes: %v\n%s\n%s", resumes, err, got, want)
				}
				break
			}
			checkpoint = DecodeCheckpoint(must(checkpoint.Encode()))
			if checkpoint.At() > 0 {
				resumes++
			}
		}
	}
}
