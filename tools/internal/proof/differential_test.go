package proof_test

import (
	"flag"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/proof"
)

var (
	scenarios = flag.Int64("scenarios", 60, "how many drawn scenarios the proofs are compared with runs on")
	firstSeed = flag.Int64("first-seed", 1, "the seed of the first of them")
)

// The outcomes of one comparison.
const (
	passed   = "passed, and stayed bounded"
	diverged = "unstable without loss, and diverged"
	tooSlow  = "unstable without loss, too slowly to see"
)

func TestWhatVerifyPassesStaysBoundedAndWhatItRefutesDiverges(t *testing.T) {
	count := *scenarios
	if testing.Short() {
		count = 4
	}
	var mu sync.Mutex
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	outcomes := map[string]int64{}
	// Some draws have no schedule or design. They are no scenarios, and do not count.
	for seed, valid := *firstSeed, int64(0); valid < count; seed++ {
		text := drawScenario(seed, true)
		if _, err := plan(text, "dwell.defer=false"); err != nil {
			continue
		}
		valid++
		group.Go(func() error {
			found := compare(t, text)
			mu.Lock()
			defer mu.Unlock()
			for _, outcome := range found {
				outcomes[outcome]++
			}
			return nil
		})
	}
	_ = group.Wait() // disagreements are reported where they are found
	t.Logf("of %d scenarios: %v", count, outcomes)
	// Refusing everything would agree too.
	if !testing.Short() && (outcomes[passed] < count/4 || outcomes[diverged] < count/20) {
		t.Errorf("too few verdicts: %v", outcomes)
	}
}

func compare(t *testing.T, text string) []string {
	setup := mustPlan(t, text)
	d := setup.Subject().Verify(proof.Source{})
	if d.Holds && len(d.NotJudged) == 0 {
		if trouble := unbounded(t, setup.Plan); trouble != "" {
			t.Errorf("%s\nbut %s:\n%s", d.Summary, trouble, text)
		}
		return []string{passed}
	}

	refused := "not passed: " + cause(d)
	mode, rate := fastestGrowth(setup.Subject().Verify(proof.Source{Given: new(1.0), Quick: true}))
	if mode == "" {
		return []string{refused}
	}
	// A plant fails at a million times its scale. This is enough for that from far below the noise.
	duration := time.Duration(min(30/rate, 1e6)*1e9) + 5*time.Second
	if duration > time.Hour {
		return []string{refused, tooSlow}
	}
	lossless := mustPlan(t, text, "dwell=null", "events=null", "start="+mode, "duration="+duration.Truncate(time.Second).String())
	for i := range lossless.Plan.Network.Links {
		lossless.Plan.Network.Links[i].Delivery = 1
	}
	if !slices.ContainsFunc(emulate(t, lossless.Plan, nil).Plants, func(p actors.PlantReport) bool { return p.Failure != nil }) {
		t.Errorf("mode %s grows at %v a second without loss, and no plant diverged:\n%s", mode, rate, text)
	}
	return []string{refused, diverged}
}

// cause returns the first kind of trouble that a summary names.
func cause(d *proof.Document) string {
	for _, words := range []string{"unstable", "not proven", "in no loop", "no stay", "sooner", "swings"} {
		if strings.Contains(d.Summary, words) {
			return words
		}
	}
	return "not judged"
}

// unbounded says which plant fails in a run.
func unbounded(t *testing.T, plan *actors.Plan) string {
	for _, p := range emulate(t, plan, nil).Plants {
		if p.Failure != nil {
			return fmt.Sprintf("plant %d failed at %v", p.Plant, p.Failure.At)
		}
	}
	return ""
}

// fastestGrowth returns the mode with the worst of the loops that are called unstable, and its rate a second.
func fastestGrowth(d *proof.Document) (mode string, rate float64) {
	consider := func(verdict, name string, perSecond float64) {
		if verdict == proof.Unstable && perSecond > rate {
			mode, rate = name, perSecond
		}
	}
	for _, l := range d.Loops {
		consider(l.Verdict, l.Mode, math.Log(l.SpectralRadius)/2/l.IntervalS)
	}
	for _, l := range d.SyncLoops {
		consider(l.Verdict, l.Mode, math.Log(l.SpectralRadius)/2/l.IntervalS)
	}
	for _, l := range d.LocalLoops {
		consider(l.Verdict, l.Mode, math.Log(l.SpectralRadius)/l.IntervalS)
	}
	for _, o := range d.OpenLoops {
		consider(o.Verdict, o.Modes[0], o.GrowthPerS)
	}
	return mode, rate
}
