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
	// Version 1 drew other noise, so the paths can be compared only without noise, and without encoder counts to round to.
	spec := &stored.Plan.Plants[0].Spec
	spec.CartPole.PositionCount, spec.CartPole.AngleCount = 0, 0
	clear(spec.ProcessNoise)
	// Where the cart ends from every eighth snapshot up to the first crash, by steps of 1 ms like those of version 1.
	ends := []float64{
		0.00000000, -0.00001000, -0.00000338, 0.00004074, 0.00023379, 0.00003150, -0.00020895,
		-0.00024955, -0.00022925, -0.00002515, 0.00008247, -0.00012325, -0.00002879, -0.00005234,
	}
	whole := rig{t: t, Plan: stored.Plan}.run()
	for i, snapshot := range stored.Snapshots {
		w := New(Config{Plan: stored.Plan, From: snapshot})
		report, err := w.Advance(t.Context(), wire.Order{Until: stored.Plan.Duration})
		w.Stop()
		if err != nil {
			t.Fatalf("from %v: %v", snapshot.At, err)
		}
		failed := violations(report) != nil || report.Plants[0].Failure != nil
		if failed || len(hostsOf(report)) != 1 || report.Tally.ModeChanges != whole.Tally.ModeChanges {
			t.Errorf("from %v:%s", snapshot.At, transcript(report))
		}
		// Version 1 took other moments for a crash, so only what comes before the first is the same.
		if snapshot.At < 390*ms && report.Tally != whole.Tally {
			t.Errorf("from %v: tally %+v against %+v", snapshot.At, report.Tally, whole.Tally)
		}
		if got := report.Plants[0].X[0]; i%8 == 0 && i/8 < len(ends) && math.Abs(got-ends[i/8]) > 1e-7 {
			t.Errorf("from %v the cart ends at %v, and not %v", snapshot.At, got, ends[i/8])
		}
	}
}
