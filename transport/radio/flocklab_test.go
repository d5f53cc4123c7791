package radio_test

import (
	"cmp"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/transport/glossy"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

// These tests repeat the experiment of Jacob et al. ("The Time-Triggered Wireless Architecture", ECRTS 2020) on generated
// networks that stand in for the FlockLab testbed. docs/model.md explains the method, and -v prints its figures.

// roundShape is the data slots of a round: the payload of each, and their number.
type roundShape struct{ bytes, slots int }

// measured is the median radio-on time of a node in a round, computed from github.com/romain-jacob/TTW-Arfifacts.
var measured = []struct {
	roundShape
	milliseconds float64
}{
	{roundShape{8, 5}, 21.94}, {roundShape{8, 10}, 41.02}, {roundShape{8, 30}, 116.76},
	{roundShape{16, 5}, 28.81}, {roundShape{16, 10}, 54.53}, {roundShape{16, 30}, 157.90},
	{roundShape{64, 5}, 71.99}, {roundShape{64, 10}, 140.90}, {roundShape{64, 30}, 418.30},
}

const (
	testbedNodes  = 25
	testbedHops   = 4
	standInCount  = 40
	roundsPerRow  = 20  // on each network
	floorMetres   = 100 // the long side; the short side is half of it
	fittedPayload = 16  // CC430's SameFrame is fitted to the rows with this payload
)

// standIns returns random networks at 0 dBm that are connected within the experiment's four hops.
func standIns(t *testing.T, lengthMetres float64) []*topology.Network {
	profile := radio.CC430()
	profile.PowerDBm = 0
	pathLoss := topology.DefaultPathLoss()
	pathLoss.ShadowingDB = 4
	var networks []*topology.Network
	for seed := int64(1); len(networks) < standInCount; seed++ {
		network, err := topology.Place(topology.Scatter(testbedNodes, lengthMetres, lengthMetres/2, seed), pathLoss, &profile, seed)
		if err != nil {
			t.Fatal(err)
		}
		if len(network.Above(topology.GoodDelivery).Parts()) == 1 && network.Span(0).Hops <= testbedHops {
			networks = append(networks, network)
		}
	}
	return networks
}

// westernmost returns the node at one end of the floor.
func westernmost(network *topology.Network) int {
	end := slices.MinFunc(network.Positions, func(a, b topology.Point) int { return cmp.Compare(a.X, b.X) })
	return slices.Index(network.Positions, end)
}

// receptions counts what some floods brought the nodes other than their initiators.
type receptions struct{ heard, missed, firstSteps float64 }

func (r *receptions) add(outcome glossy.Outcome) {
	switch {
	case outcome.Frame == glossy.NoFrame:
		r.missed++
	case outcome.Hops > 0:
		r.heard++
		r.firstSteps += float64(outcome.Hops)
	}
}

func (r *receptions) missedPercent() float64 { return 100 * r.missed / (r.heard + r.missed) }
func (r *receptions) meanFirstStep() float64 { return r.firstSteps / r.heard }

// experiment runs rounds with one radio, and collects what the firmware logs.
type experiment struct {
	timing        radio.Timing
	rounds        int64
	beacons, data receptions
	radioOn       map[roundShape][]time.Duration // of each node in each round
}

func runExperiment(t *testing.T, profile radio.Profile, networks []*topology.Network) *experiment {
	e := &experiment{
		timing:  radio.Timing{Profile: profile, Hops: testbedHops, Transmissions: 2, BeaconBytes: 2},
		radioOn: map[roundShape][]time.Duration{},
	}
	capture := radio.NewCapture(&profile)
	for _, network := range networks {
		flood := glossy.NewAir(glossy.NewMedium(network, capture), e.timing.Steps(), e.timing.Transmissions, 1).NewFlood()
		for _, row := range measured {
			for range roundsPerRow {
				e.runRound(flood, westernmost(network), row.roundShape)
			}
		}
	}
	for _, row := range measured {
		t.Logf("%2d bytes, %2d slots: %6.2f ms, measured %6.2f, %+.1f%%",
			row.bytes, row.slots, e.median(row.roundShape), row.milliseconds, e.gapPercent(row.roundShape, row.milliseconds))
	}
	t.Logf("%.3f%% of beacons missed; first reception in step %.2f for beacons and %.2f for data",
		e.beacons.missedPercent(), e.beacons.meanFirstStep(), e.data.meanFirstStep())
	return e
}

// runRound floods a beacon, and then each data slot from a random node. A node that misses the beacon skips the data
// slots, and gives no radio-on time for the round.
func (e *experiment) runRound(flood *glossy.Flood, host int, shape roundShape) {
	e.rounds++
	radioOn := make([]time.Duration, testbedNodes)
	awake := slices.Repeat([]bool{true}, testbedNodes)
	flood.Reset(e.rounds, 0, awake)
	for node, outcome := range flood.Alone(host) {
		e.beacons.add(outcome)
		awake[node] = outcome.Frame != glossy.NoFrame
		radioOn[node] = e.timing.OnTime(int(outcome.Awake), e.timing.BeaconBytes)
	}
	for slot := 1; slot <= shape.slots; slot++ {
		flood.Reset(e.rounds, slot, awake)
		initiator := int(testbedNodes * draw.New(e.rounds, draw.Placement).With(int64(-slot)).Uniform())
		if awake[initiator] {
			flood.Alone(initiator)
		}
		for node, outcome := range flood.Outcomes() {
			e.data.add(outcome)
			radioOn[node] += e.timing.OnTime(int(outcome.Awake), shape.bytes)
		}
	}
	for node, on := range radioOn {
		if awake[node] {
			e.radioOn[shape] = append(e.radioOn[shape], on)
		}
	}
}

// median returns the median radio-on time in milliseconds.
func (e *experiment) median(shape roundShape) float64 {
	times := e.radioOn[shape]
	slices.Sort(times)
	return 1000 * times[len(times)/2].Seconds()
}

func (e *experiment) gapPercent(shape roundShape, measuredMilliseconds float64) float64 {
	return 100 * (e.median(shape)/measuredMilliseconds - 1)
}

// On a measured link map of the testbed, TTnet's radio-on time and the table for two GFSK senders fall 12 to 16% short and
// miss no beacon. The floor's size is chosen so that the generated networks do the same.
func TestTheStandInsForFlockLabBehaveLikeItsLinkMap(t *testing.T) {
	profile := radio.CC430()
	profile.OnPerStep = 430700 * time.Nanosecond
	profile.SameFrame = radio.BLE2M().SameFrame
	e := runExperiment(t, profile, standIns(t, floorMetres))
	for _, row := range measured {
		if gap := e.gapPercent(row.roundShape, row.milliseconds); gap < -17 || gap > -11 {
			t.Errorf("%+v: a gap of %.1f%%, want -12 to -16%% within a point", row.roundShape, gap)
		}
	}
	if missed := e.beacons.missedPercent(); missed > 0.02 {
		t.Errorf("%.3f%% of beacons missed, want next to none", missed)
	}
}

func TestRadioOnTimesAreNearThoseMeasuredAtFlockLab(t *testing.T) {
	// The model loses long frames no more often than short ones, so it is known to fall about 6% short at 64 bytes.
	tolerancePercent := map[int]float64{8: 5, fittedPayload: 2, 64: 7.5}
	e := runExperiment(t, radio.CC430(), standIns(t, floorMetres))
	for _, row := range measured {
		if gap := e.gapPercent(row.roundShape, row.milliseconds); math.Abs(gap) > tolerancePercent[row.bytes] {
			t.Errorf("%+v: a gap of %.1f%%, want at most %v%%", row.roundShape, gap, tolerancePercent[row.bytes])
		}
	}
	// The testbed missed 0.3 to 0.6%, and the model is known to miss fewer.
	if missed := e.beacons.missedPercent(); missed < 0.08 || missed > 0.6 {
		t.Errorf("%.3f%% of beacons missed, want 0.08 to 0.6%%", missed)
	}
}

func TestRadioOnTimeDependsOnTheSizeOfTheStandIns(t *testing.T) {
	shape := roundShape{fittedPayload, 30}
	smaller := runExperiment(t, radio.CC430(), standIns(t, 0.9*floorMetres)).median(shape)
	larger := runExperiment(t, radio.CC430(), standIns(t, 1.1*floorMetres)).median(shape)
	if ratio := larger / smaller; ratio < 1.03 || ratio > 1.08 {
		t.Errorf("a floor 10%% longer gives %.3f times the radio-on time of one 10%% shorter, want about 1.05", ratio)
	}
}
