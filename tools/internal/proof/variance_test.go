package proof_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/certificate"
	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/tools/internal/proof"
)

// group is stable plants that are tied together so hard that the loss of their messages shows.
func group(count int, interval string) string {
	var text strings.Builder
	text.WriteString("duration: 30m\nrecord: {interval: 0s}\n" +
		"network: {host: 9, topology: {grid: {rows: 3, cols: 3, spacing: 5}}}\nplants:\n")
	for i := range count {
		fmt.Fprintf(&text, "  P%d: {model: linear, node: %d, A: [[0, 10], [-10, -1]], B: [[0], [10]], "+
			"process_noise: [0.1, 0.2], measurement_noise: [0.02, 0.02]}\n", i, 1+i)
	}
	fmt.Fprintf(&text, "modes: {m: {loops: [{type: sync, plants: %s, interval: %s, "+
		"design: {lqr: {Q: [1, 1], R: [1], Q_sync: [30, 3]}}}]}}\n",
		listText(count, func(i int) string { return fmt.Sprint("P", i) }), interval)
	return text.String()
}

func TestAGroupsVarianceIsThatOfARun(t *testing.T) {
	if testing.Short() {
		t.Skip("a long statistical test")
	}
	const loss = "events=[{at: 0s, drop: {probability: 0.3}}]"
	for name, c := range map[string]struct {
		text      string
		sets      []string
		symmetric bool
	}{
		"exact":                {group(3, "40ms"), []string{loss}, false},
		"unequal, two rounds":  {group(3, "45ms"), []string{loss, "plants.P1.A=[[0, 7], [-7, 0.5]]", "network.max_slots=2"}, false},
		"symmetric, no beacon": {group(7, "50ms"), []string{"events=[{at: 0s, drop: {probability: 0.11, beacons: true}}]"}, true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			setup := mustPlan(t, c.text, c.sets...)
			lossy := setup.Subject().Verify(proof.Source{}).SyncLoops[0]
			lossless := setup.Subject().Verify(proof.Source{Given: new(1.0)}).SyncLoops[0]
			if !lossy.Stable || lossy.Symmetric != c.symmetric || math.Abs(lossy.Delivery-0.7) > 0.02 {
				t.Fatalf("%s at a delivery of %v; symmetric: %v", lossy.Verdict, lossy.Delivery, lossy.Symmetric)
			}
			for i, p := range emulate(t, setup.Plan, nil).Plants {
				for state, rms := range p.RMS() {
					want, without := lossy.Covariance[lossy.Plants[i]][state][state], lossless.Covariance[lossy.Plants[i]][state][state]
					t.Logf("plant %d, state %d: %.3f times the proof's variance; without loss it would be %.3f",
						i, state, rms*rms/want, without/want)
					if math.Abs(rms*rms/want-1) > 0.05 {
						t.Fail()
					}
				}
			}
		})
	}
}

const pair = `
duration: 1h
record: {interval: 0s}
network: {topology: {line: {nodes: 2}}}
plants: {A: {model: linear, node: 1, A: [[5]], B: [[1]], nominal: {A: [[4.5]], B: [[1.1]]}, process_noise: [0.1]}}
modes: {m: {loops: [{type: remote, plants: [A], controller: 2, interval: 20ms, design: {poles: [0.7]}}]}}
events: [{at: 0s, drop: {probability: 0.2, beacons: true}}]
`

func TestAMissedBeaconCostsBothMessagesInTheProofAsInARun(t *testing.T) {
	if testing.Short() {
		t.Skip("a long statistical test")
	}
	setup := mustPlan(t, pair)
	l := setup.Subject().Verify(proof.Source{Rounds: 400_000}).Loops[0]
	// The controller hears 80% of the beacons, and each message is then kept with a chance of 80%.
	if d := l.Delivery; math.Abs(*d.MeasuredSensor-0.64) > 0.005 || math.Abs(*d.MeasuredBoth-0.512) > 0.005 || !l.Stable {
		t.Fatalf("%s, with %+v", l.Verdict, d)
	}
	loop, d := certificate.Remote{A: l.A, B: l.B, NominalA: l.NominalA, NominalB: l.NominalB, F: l.F}, l.Delivery
	gamma := mat.NewDense(16, 16, nil)
	for outcome, chance := range []float64{1 - d.Sensor - d.Control + d.Both, d.Control - d.Both, d.Sensor - d.Both, d.Both} {
		var term mat.Dense
		z := loop.Transition(float64(outcome/2), float64(outcome%2))
		term.Kronecker(z, z)
		gamma = dense.Sum(gamma, chance, &term)
	}
	independent := setup.Subject().Verify(proof.Source{Given: &d.Sensor}).Loops[0].SpectralRadius
	if want := dense.SpectralRadius(gamma); math.Abs(l.SpectralRadius-want) > 1e-7 || math.Abs(independent-want) < 1e-3 {
		t.Errorf("the radius is %v, want %v; for independent loss it is %v", l.SpectralRadius, want, independent)
	}
	if variance := math.Pow(emulate(t, setup.Plan, nil).Plants[0].RMS()[0], 2); math.Abs(variance/l.Covariance[0][0]-1) > 0.05 {
		t.Errorf("the variance is %v, and by the proof %v", variance, l.Covariance[0][0])
	}
}

func TestMessagesInDifferentRoundsAreIndependent(t *testing.T) {
	d := mustPlan(t, pair, "network.max_slots=1", "modes.m.loops.0.interval=30ms").Subject().Verify(proof.Source{}).Loops[0].Delivery
	if d.Both != d.Sensor*d.Control || d.Sensor > 0.65 {
		t.Errorf("%+v", d)
	}
}
