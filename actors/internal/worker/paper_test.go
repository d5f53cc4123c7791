package worker

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/transport/topology"
)

// The properties of section 4.5, each observed on the messages between actors.

func TestP1JitterIsWithin50MicrosecondsAndTheDelayIsTwoIntervals(t *testing.T) {
	const interval = 50 * ms
	r := newRig(t, topology.Office(&cc430), time.Minute)
	r.Host = 13
	r.Timing.SameFrame = [][]float64{{0, 1}} // no loss, so that each sample has its actuation
	r.remoteMode(r.plant(plant.IP02().Spec("A")), 14, interval)
	var sampled, actuated []time.Duration
	report := r.run(
		watch(func(w *busWorker, _ *plantActor, _ *sample) { sampled = append(sampled, w.clock.now) }),
		watch(func(w *busWorker, _ *plantActor, _ *actuation) { actuated = append(actuated, w.clock.now) }))
	if len(actuated) != len(sampled)-2 {
		t.Fatalf("%d samples, %d actuations", len(sampled), len(actuated))
	}
	var update, delay time.Duration
	for k, at := range actuated {
		delay = max(delay, (at - sampled[k] - 2*interval).Abs())
		if k > 0 {
			update = max(update, (at - actuated[k-1] - interval).Abs())
		}
	}
	if min(update, delay) < 5*time.Microsecond || max(update, delay) > 50*time.Microsecond {
		t.Errorf("jitter of %v on T_U and %v on T_D", update, delay)
	}
	if own := report.APs[0]; own.UpdateJitter != update || own.DelayJitter != delay {
		t.Errorf("the AP reports %v and %v, and its plant saw %v and %v", own.UpdateJitter, own.DelayJitter, update, delay)
	}
}

func TestP2LossesAreRareAndIndependent(t *testing.T) {
	beacons := func(network *topology.Network, at int) (heard []float64) {
		r := newRig(t, network, 8*time.Minute)
		r.mode(25*ms, func(*node.Builder) {})
		heard = make([]float64, r.Duration/(25*ms))
		r.run(watch(func(_ *busWorker, cp *cpActor, m *beaconHeard) {
			if cp.node == at {
				heard[m.Beacon.Round] = 1
			}
		}))
		return heard
	}
	if delivery := stat.Mean(beacons(topology.Office(&cc430), 13), nil); delivery < 0.999 {
		t.Errorf("three hops from the host, delivery is %v", delivery)
	}
	// Weak links give enough losses to look for a pattern in them.
	heard := beacons(topology.Line(4, 0.7, &cc430), 3)
	if delivery := stat.Mean(heard, nil); delivery < 0.3 || delivery > 0.9 {
		t.Fatalf("over weak links, delivery is %v", delivery)
	}
	for lag := 1; lag <= 5; lag++ {
		if c := stat.Correlation(heard[lag:], heard[:len(heard)-lag], nil); math.Abs(c) > 4/math.Sqrt(float64(len(heard))) {
			t.Errorf("losses %d rounds apart correlate by %v", lag, c)
		}
	}
}

func TestP3EveryNodeCanSendToAllOthersInOneRound(t *testing.T) {
	const period, nodes = 200 * ms, 20
	r := newRig(t, topology.Office(&cc430), 10*time.Second)
	r.Timing.SameFrame = [][]float64{{0, 1}} // the schedule is under test, and not the radio
	r.mode(period, func(b *node.Builder) {
		for n := range 2 * nodes {
			b.AddTask(schedule.Task{Node: n % nodes, Time: ms, Period: period, Sends: 4 * (1 - n/nodes)}, node.Job{})
		}
		for pair := range nodes * nodes {
			b.AddChain(schedule.Chain{Tasks: []int{pair / nodes, nodes + pair%nodes}, Deadline: period})
		}
	})
	var pairs, instances, completed int64
	for _, ap := range r.run().APs {
		for _, c := range ap.Chains {
			pairs, instances, completed = pairs+1, instances+c.Instances, completed+c.Completed
		}
	}
	if len(r.Modes[0].Schedule.Rounds) != 1 || pairs != nodes*nodes || instances != 49*pairs ||
		float64(completed) < 0.999*float64(instances) {
		t.Errorf("%d rounds, %d pairs, %d of %d messages", len(r.Modes[0].Schedule.Rounds), pairs, completed, instances)
	}
}

func TestP4NodesChangeTogetherOrDoNotDisturb(t *testing.T) {
	r := alternating(t, time.Minute, 500*ms, 2)
	r.Faults = []plans.Fault{{Window: always, Probability: 0.4, Beacons: true}}
	var round host.Beacon
	var onTime, late int
	firstData := map[int64]time.Duration{} // by epoch, from its start
	r.run(
		watch(func(_ *busWorker, _ *radioActor, m *opening) { round = m.Beacon }),
		watch(func(w *busWorker, _ *apActor, m *restart) {
			const clockError = 20 * time.Microsecond
			switch off := w.clock.now - m.Since; {
			case off < -clockError:
				t.Errorf("a node changed at %v, before the host at %v", w.clock.now, m.Since)
			case off <= clockError:
				onTime++
			default:
				late++
			}
		}),
		watch(func(w *busWorker, _ *radioActor, m *initiate) {
			for _, f := range m.frames {
				slots := w.firmware.Modes.Slots(round)
				if f.Epoch != round.Epoch || f.Slot >= len(slots) ||
					r.Modes[round.Mode].Schedule.Tasks[slots[f.Slot].Task].Node != m.local {
					t.Fatalf("node %d disturbs round %+v with %+v", m.local, round, f)
				}
			}
			dead := w.firmware.Modes.Start(round) - round.Since
			if earlier, seen := firstData[round.Epoch]; !seen || dead < earlier {
				firstData[round.Epoch] = dead
			}
		}))
	if late == 0 || onTime < 3*late {
		t.Errorf("%d changes on time and %d late", onTime, late)
	}
	// The dead time is T_U of the new mode, and longer only where a sender missed a beacon.
	shortest := []time.Duration{time.Hour, time.Hour}
	for epoch, dead := range firstData {
		shortest[epoch%2] = min(shortest[epoch%2], dead)
	}
	if !slices.Equal(shortest, []time.Duration{30 * ms, 45 * ms}) {
		t.Errorf("dead times %v", shortest)
	}
}

func TestP5NoMessageRepeatsOrOvertakesAnother(t *testing.T) {
	r := alternating(t, time.Minute, 700*ms, 2)
	r.Faults = []plans.Fault{{Window: always, Probability: 0.3, Beacons: true}}
	last, count := map[[2]int][]int64{}, 0
	r.run(watch(func(_ *busWorker, ap *apActor, m *boltWrite) {
		stream, place := [2]int{ap.node, m.Task}, []int64{m.Epoch, m.Instance}
		if slices.Compare(place, last[stream]) <= 0 || m.Epoch != ap.ap.Epoch {
			t.Fatalf("node %d in epoch %d got %v after %v", ap.node, ap.ap.Epoch, place, last[stream])
		}
		last[stream] = place
		count++
	}))
	if count < 500 {
		t.Errorf("only %d messages", count)
	}
}
