package cli

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/result"
)

// The stored run has cart-poles under the predictor, the buffered law, a local loop and a sync loop. Its
// checkpoint has version 1, which kept the memories of sensors and controllers in other fields.
func TestACheckpointOfVersion1GoesOnAlongTheUnbrokenPath(t *testing.T) {
	t.Parallel()
	const stored = "testdata/stored/run-1-laws"
	want := start(t, "run", filepath.Join(stored, result.ScenarioFile)).exits(0).table(result.PlantsFile)
	for _, workers := range []string{"1", "2"} {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS(stored)); err != nil {
			t.Fatal(err)
		}
		resumed := startIn(t, dir, "resume", dir, "--workers", workers).exits(0)
		resumed.printed("(going on from 1)")
		got := resumed.table(result.PlantsFile)
		if len(got) != len(want) {
			t.Fatalf("%d rows, want %d", len(got), len(want))
		}
		for i := range got {
			if !slices.EqualFunc(got[i], want[i], nearlyTheSameCell) {
				t.Fatalf("on %s workers there is the row %v, want %v", workers, got[i], want[i])
			}
		}
	}
}

// nearlyTheSameCell allows for the rounding of another CPU architecture.
func nearlyTheSameCell(a, b string) bool {
	x, xErr := strconv.ParseFloat(a, 64)
	y, yErr := strconv.ParseFloat(b, 64)
	return a == b || xErr == nil && yErr == nil && math.Abs(x-y) < 1e-7
}
