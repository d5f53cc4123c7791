package worker

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/transport/topology"
)

func dutyPercent(r *reports.Report, n int) float64 {
	return 100 * float64(r.Radios[n].DataTime+r.CPs[n].RadioOn) / float64(r.Until)
}

func TestDutyCyclesAreThoseOfTheTTnetModel(t *testing.T) {
	// The figures are TTnet's formula with whole steps of 460 µs, for floods without loss, also among concurrent senders.
	idle := newRig(t, topology.Line(4, 1, &cc430), 10*time.Second)
	idle.Timing.SameFrame = [][]float64{{0, 1}}
	idle.mode(25*ms, func(*node.Builder) {})
	for hops, want := range []float64{7.48, 9.70, 11.92} {
		if got := dutyPercent(idle.run(), hops); math.Abs(got-want) > 0.05 {
			t.Errorf("beacons only, %d hops from the host: %.2f%%, want %v%%", hops, got, want)
		}
	}
	for interval, want := range map[time.Duration]float64{20 * ms: 40.0, 50 * ms: 16.0} {
		r := newRig(t, topology.Line(2, 1, &cc430), time.Minute)
		r.remoteMode(r.plant(plant.IP02().Spec("A")), 1, interval)
		if report := r.run(); math.Abs((dutyPercent(report, 0)+dutyPercent(report, 1))/2-want) > 0.05 {
			t.Errorf(
				"two nodes at %v: %.2f%% and %.2f%%, want a mean of %v%%",
				interval,
				dutyPercent(report, 0),
				dutyPercent(report, 1),
				want,
			)
		}
	}
}

// FlockLab has about 25 nodes and the office 20, both within the four hops that the slots are sized for.
func TestRadioOnTimeLiesWithinWhatWasMeasuredAtFlockLab(t *testing.T) {
	for bytes, measured := range map[int][2]float64{8: {18.8, 25.7}, 16: {24.5, 33.8}} {
		r := newRig(t, topology.Office(&cc430), time.Minute)
		r.Timing.Hops, r.Timing.BeaconBytes = 4, 2
		r.mode(100*ms, func(b *node.Builder) {
			for n := 0; n < 20; n += 4 {
				sender := b.AddTask(schedule.Task{Node: n, Time: ms, Period: 100 * ms, Sends: bytes}, node.Job{})
				b.AddChain(
					schedule.Chain{
						Tasks:    []int{sender, b.AddTask(schedule.Task{Node: n + 1, Time: ms, Period: 100 * ms}, node.Job{})},
						Deadline: 100 * ms,
					},
				)
			}
		})
		report := r.run()
		var perRound []float64 // at 100 ms a round, percent are milliseconds
		for n := range report.CPs {
			perRound = append(perRound, dutyPercent(report, n))
		}
		slices.Sort(perRound)
		if perRound[10] < measured[0] || perRound[10] > measured[1] {
			t.Errorf("%d bytes: a median of %.1f ms a round, measured %v", bytes, perRound[10], measured)
		}
	}
}

func TestTheShareOfNodesThatMissAChangeIsPToTheR(t *testing.T) {
	const p = 0.4
	for rounds := 1; rounds <= 4; rounds++ {
		r := newRig(t, topology.Office(&cc430), 3*time.Minute)
		r.mode(25*ms, func(*node.Builder) {})
		r.mode(35*ms, func(*node.Builder) {})
		r.Requests = []host.Request{{Series: vtime.Series{Every: 400 * ms, Until: vtime.Never}, Modes: []int{1, 0}, Rounds: rounds}}
		r.Faults = []plans.Fault{{Window: always, Probability: p, Beacons: true}}
		report := r.run()
		pairs, missed := 19*float64(report.Tally.ModeChanges), 0.0 // the host hears itself
		for _, cp := range report.CPs {
			missed += float64(report.Tally.ModeChanges - cp.OnTime)
		}
		want := math.Pow(p, float64(rounds))
		if pairs < 8000 || math.Abs(missed/pairs-want) > 4*math.Sqrt(want*(1-want)/pairs) {
			t.Errorf("r = %d: %v of %v, want a share of %v", rounds, missed, pairs, want)
		}
	}
}

// secondMoment iterates M ← E[Ã M Ãᵀ + Ẽ W Ẽᵀ] for z = (x, x̂, u, û) over the four cases of loss,
// with Ã from the paper's equation 9.
func secondMoment(a, b, f, process, measurement *mat.Dense, delivery float64) *mat.Dense {
	n, m := b.Dims()
	size := 2 * (n + m)
	moment := mat.NewDense(size, size, nil)
	for range 2000 {
		next := mat.NewDense(size, size, nil)
		for _, arrived := range [][2]bool{{true, true}, {true, false}, {false, true}, {false, false}} {
			z, noise, chance := mat.NewDense(size, size, nil), mat.NewDense(size, size, nil), 1.0
			dense.SetBlock(z, 0, 0, a)
			dense.SetBlock(z, 0, 2*n, b)
			dense.SetBlock(z, n, 2*n+m, b)
			dense.SetBlock(z, 2*n+m, n, dense.Mul(f, a))
			dense.SetBlock(z, 2*n+m, 2*n+m, dense.Mul(f, b))
			dense.SetBlock(noise, 0, 0, process)
			if arrived[0] {
				dense.SetBlock(z, n, 0, a)
				dense.SetBlock(noise, n, n, dense.Mul(a, measurement, a.T()))
			} else {
				dense.SetBlock(z, n, n, a)
			}
			if arrived[1] {
				dense.SetBlock(z, 2*n, 0, z.Slice(2*n+m, size, 0, size))
			} else {
				dense.SetBlock(z, 2*n, 2*n, dense.Identity(m))
			}
			for _, yes := range arrived {
				chance *= map[bool]float64{true: delivery, false: 1 - delivery}[yes]
			}
			next = dense.Sum(next, chance, dense.Sum(noise, 1, dense.Mul(z, moment, z.T())))
		}
		moment = next
	}
	return moment
}

func TestALinearPlantsVarianceIsThatOfTheSecondMomentEquation(t *testing.T) {
	if testing.Short() {
		t.Skip("an hour of virtual time")
	}
	const interval, delivery = 20 * ms, 0.65
	spec := plant.IP02().Spec("A")
	spec.CartPole, spec.StateLimit, spec.InputLimit = nil, slices.Repeat([]float64{math.Inf(1)}, 4), []float64{math.Inf(1)}
	spec.MeasurementNoise = []float64{0.001, 0.002, 0.01, 0.02}
	r := newRig(t, topology.Line(2, 1, &cc430), time.Hour)
	site := r.plant(spec)
	r.remoteMode(site, 1, interval)
	r.Faults = []plans.Fault{{Window: always, Probability: 1 - delivery}}

	p, noise := r.predictor(site, interval)[0], dense.From(dense.Diagonal(spec.MeasurementNoise...))
	theory := func(delivery float64) *mat.Dense {
		return secondMoment(
			dense.From(p.A),
			dense.From(p.B),
			dense.From(p.Gain),
			dense.From(spec.NoiseCovariance(interval)),
			dense.Mul(noise, noise),
			delivery,
		)
	}
	lossy, lossless := theory(delivery), theory(1)
	for i, rms := range r.run().Plants[0].RMS() {
		t.Logf("state %d: variance %.4g, theory %.4g, without loss %.4g", i, rms*rms, lossy.At(i, i), lossless.At(i, i))
		// The tolerance must be able to tell loss from none.
		if math.Abs(rms*rms/lossy.At(i, i)-1) > 0.06 || lossless.At(i, i) > 0.8*lossy.At(i, i) {
			t.Fail()
		}
	}
}
