package worker

import (
	"testing"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/floodloop/floodloop/actors/internal/wire"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/transport/topology"
)

// These guard the work of a round by counts, which unlike times are the same on every machine.

const countedInterval = 100 * ms

// oneLoop is a remote loop across a grid.
func oneLoop(t *testing.T, side int) rig {
	t.Helper()
	network, err := topology.Place(topology.Grid(side, side, 30), topology.DefaultPathLoss(), &cc430, 1)
	if err != nil {
		t.Fatal(err)
	}
	r := newRig(t, network, 100*countedInterval)
	r.remoteMode(r.plant(plant.IP02().Spec("A")), side*side-1, countedInterval)
	return r
}

func TestARoundCostsOneMessageForEachNodeAndAFewForTheLoop(t *testing.T) {
	for _, side := range []int{4, 16} {
		messages := 0
		report := oneLoop(t, side).run(func(_ *busWorker, _ actor.Actor, message any) bool {
			if _, isReport := message.(*collect); !isReport {
				messages++
			}
			return true
		})
		// Each node also says how its radio is set, and is woken, in the first round and after a missed beacon.
		if each, most := float64(messages)/float64(report.Tally.Rounds), 1.25*float64(side*side)+25; each > most {
			t.Errorf("%d nodes take %.1f messages a round, and the limit is %.1f", side*side, each, most)
		}
	}
}

func TestAllocationsInARoundDoNotGrowWithTheNetwork(t *testing.T) {
	for _, side := range []int{4, 16} {
		plan := oneLoop(t, side).Plan
		plan.FullMonitor = false
		w, until := New(Config{Plan: plan}), time.Duration(0)
		const rounds, most = 50, 25
		each := testing.AllocsPerRun(3, func() {
			until += rounds * countedInterval
			if _, err := w.Advance(t.Context(), wire.Order{Until: until}); err != nil {
				t.Fatal(err)
			}
		}) / rounds
		w.Stop()
		if each > most {
			t.Errorf("%d nodes take %.1f allocations a round, and the limit is %d", side*side, each, most)
		}
	}
}
