package cli

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// The stored run has cart-poles under the predictor, the buffered law, a local loop and a sync loop. Its
// checkpoint has version 1, which kept the memories of sensors and controllers in other fields.
const storedLaws = "testdata/stored/run-1-laws"

func copyOfStoredLaws(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(storedLaws)); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestACheckpointOfVersion1GoesOnToTheSameRowsOnAnyWorkers(t *testing.T) {
	t.Parallel()
	fresh := start(t, "run", filepath.Join(storedLaws, result.ScenarioFile)).exits(0).table(result.PlantsFile)
	var tables [][][]string
	for _, workers := range []string{"1", "2"} {
		dir := copyOfStoredLaws(t)
		resumed := startIn(t, dir, "resume", dir, "--workers", workers).exits(0)
		resumed.printed("(going on from 1)")
		tables = append(tables, resumed.table(result.PlantsFile))
	}
	sameTimePlantAndMode := func(a, b []string) bool { return slices.Equal(a[:3], b[:3]) }
	if !slices.EqualFunc(tables[0], fresh, sameTimePlantAndMode) || !slices.EqualFunc(tables[0], tables[1], slices.Equal) {
		t.Errorf("on one worker:\n%v\non two:\n%v\nunbroken:\n%v", tables[0], tables[1], fresh)
	}
}

// Version 1 drew other noise, so the paths can be compared only without noise, and without encoder counts to round to.
func TestACheckpointOfVersion1GoesOnAlongThePathOfStepsOf1ms(t *testing.T) {
	t.Parallel()
	// Each plant's position and angle at 1.5 s, by steps of 1 ms like those of version 1.
	want := [][2]float64{
		{0.004287910, -0.000191246},
		{0.007343863, 0.003395267},
		{0.001394390, 0.000280335},
		{-0.000053948, 0.000512970},
		{-0.000368612, -0.000166578},
	}
	dir := copyOfStoredLaws(t)
	s, err := scenario.Load(filepath.Join(dir, result.ScenarioFile), nil)
	if err != nil {
		t.Fatal(err)
	}
	setup, err := planner.Plan(s)
	if err != nil {
		t.Fatal(err)
	}
	plan := setup.Plan
	folder, snapshot, _, err := result.Resume(dir, plan)
	if err != nil || snapshot == nil {
		t.Fatal(err)
	}
	defer func() { _, _ = folder.Close(nil) }()

	ideal := plant.IP02()
	ideal.PositionCount, ideal.AngleCount = 0, 0
	for i := range plan.Plants {
		plan.Plants[i].Model = ideal
		clear(plan.Plants[i].ProcessNoise)
	}
	plan.Duration = 1500 * time.Millisecond
	var last *actors.Report
	err = actors.Run(t.Context(), plan, actors.Options{From: snapshot}, func(r *actors.Report) error {
		last = r
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, p := range last.Plants {
		if math.Abs(p.X[plant.Position]-want[i][0]) > 1e-7 || math.Abs(p.X[plant.Angle]-want[i][1]) > 1e-7 {
			t.Errorf("plant %s ends at %v", plan.Plants[i].Name, p.X)
		}
	}
}
