package cli

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/result"
)

// The folders in testdata/stored are unfinished results, one for each kind and format
// version. They are never made again: a change that cannot open them needs a migration.
func TestWhatEarlierBuildsStoredStillOpens(t *testing.T) {
	t.Parallel()
	folders, _ := filepath.Glob("testdata/stored/*")
	if len(folders) < 3 {
		t.Fatal(folders)
	}
	for _, folder := range folders {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS(folder)); err != nil {
			t.Fatal(err)
		}
		startIn(t, dir, "report", dir).exits(0)
		p := startIn(t, dir, "resume", dir).exits(0)
		p.printed("(going on (from|after))")
		if _, err := os.Stat(filepath.Join(dir, result.PlantsFile)); err == nil {
			sameCounts(t, p, start(t, "run", filepath.Join(dir, result.ScenarioFile)).exits(0))
		}
	}
}

// sameCounts compares what two runs share on any CPU architecture. Version 1 let a node that crashed during
// a round go on with it, so a run that it began may differ by one flood.
func sameCounts(t *testing.T, a, b *process) {
	t.Helper()
	x, y := a.summary(), b.summary()
	near := func(one, other int64) bool { return max(one-other, other-one) <= int64(x.Network.Nodes) }
	if !near(x.Network.Receptions, y.Network.Receptions) || !near(x.Network.Lost.Total(), y.Network.Lost.Total()) ||
		x.Rounds != y.Rounds || x.ModeChanges != y.ModeChanges ||
		len(a.table(result.PlantsFile)) != len(b.table(result.PlantsFile)) {
		t.Errorf("%+v and %+v, against %+v and %+v", x.Network, x.ModeChanges, y.Network, y.ModeChanges)
	}
}
