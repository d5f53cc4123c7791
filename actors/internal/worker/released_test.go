package worker

import (
	"compress/gzip"
	"encoding/gob"
	"math"
	"os"
	"testing"

	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
)

// The first release wrote the stored plan, and a snapshot of it every 3.7 ms for 0.9 s. They fall into each phase
// of a round, into countdowns, a burst, a controller's crash, and the host's from 0.7 to 0.81 s.
func TestSnapshotsOfVersion1GoOnFromAnyMoment(t *testing.T) {
	file, err := os.Open("testdata/snapshots-1.gob.gz")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	var stored struct {
		Plan      *plans.Plan
		Snapshots []*reports.Snapshot
	}
	if err := gob.NewDecoder(unzipped).Decode(&stored); err != nil {
		t.Fatal(err)
	}
	whole := rig{t: t, Plan: stored.Plan}.run()
	for _, snapshot := range stored.Snapshots {
		w := New(Config{Plan: stored.Plan, From: snapshot})
		report, err := w.Advance(t.Context(), wire.Order{Until: stored.Plan.Duration})
		w.Stop()
		if err != nil {
			t.Fatalf("from %v: %v", snapshot.At, err)
		}
		if violations(report) != nil || report.Plants[0].Failure != nil || len(hostsOf(report)) != 1 || report.Tally.ModeChanges != whole.Tally.ModeChanges {
			t.Errorf("from %v:%s", snapshot.At, transcript(report))
		}
		// Version 1 took other moments for a crash, so only what comes before the first is the same.
		got, want := report.Plants[0].X[0], whole.Plants[0].X[0]
		if snapshot.At < 390*ms && (report.Tally != whole.Tally || math.Abs(got-want) > 1e-3) {
			t.Errorf("from %v the cart ends at %v, and not %v; tally %+v against %+v", snapshot.At, got, want, report.Tally, whole.Tally)
		}
	}
}
