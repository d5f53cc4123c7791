package radio

import (
	"math"
	"slices"
	"testing"
	"time"
)

func TestRoundLengthsAreThoseOfTheTTnetModel(t *testing.T) {
	loops := func(n int) []int { return slices.Repeat([]int{16, 4}, n) }
	for _, c := range []struct {
		name              string
		hops, beaconBytes int
		slots             []int
		microseconds      time.Duration
	}{
		{"FlockLab, 8 bytes", 4, 2, slices.Repeat([]int{8}, 5), 42518},
		{"FlockLab, 16 bytes", 4, 2, slices.Repeat([]int{16}, 5), 52518},
		{"one loop between two nodes", 1, 3, loops(1), 16574},
		{"three remote loops", 3, 3, loops(3), 47686},
		{"four remote loops", 3, 3, loops(4), 61186},
		{"five synchronized plants", 3, 3, slices.Repeat([]int{16}, 5), 47186},
		{"six synchronized plants", 3, 3, slices.Repeat([]int{16}, 6), 55186},
	} {
		timing := Timing{CC430(), c.hops, 2, c.beaconBytes}
		if got := timing.Round(c.slots...); got != c.microseconds*time.Microsecond {
			t.Errorf("%s: %v, want %d µs", c.name, got, c.microseconds)
		}
	}
}

func TestWithoutFadingCaptureIsTheMeasuredTable(t *testing.T) {
	profile := BLE2M()
	profile.FadingDB = 0
	capture := NewCapture(&profile)
	for _, row := range [][3]float64{
		{0, 0.6, 0}, {1, 0.76, 0}, {2, 1, 0}, {3, 1, 0}, {5, 1, 0.14}, {6, 1, 0.7}, {8, 1, 0.95}, {10, 1, 1}, {200, 1, 1},
	} {
		margin := LevelOf(row[0])
		same, other := capture.Same(margin), capture.Other(margin)
		if math.Abs(same-row[1]) > 1e-12 || math.Abs(other-row[2]) > 1e-12 {
			t.Errorf("%v dB: same frame %v, other frame %v, want %v", row[0], same, other, row[1:])
		}
	}
}

func TestFadingLiftsEqualLinksAndLetsEitherFrameWin(t *testing.T) {
	capture := NewCapture(new(BLE2M()))
	if p := capture.Same(0); p < 0.85 || p > 0.97 {
		t.Errorf("equal senders of one frame get through with %v", p)
	}
	if p := capture.Other(0); p < 0.03 || p > 0.15 {
		t.Errorf("one of two equal frames captures with %v", p)
	}
	for m := Level(0); m < 2*reach; m++ {
		if capture.Other(m)+capture.Other(-m) > 1+1e-12 || capture.Same(m+1) < capture.Same(m)-1e-12 {
			t.Fatalf("at level %d both frames can win, or more margin does harm", m)
		}
	}
}

// The firmware's constants were measured with a logic analyzer: 32.01 µs a byte, 4.1 µs more for a frame, and
// 312.31 µs from sending to receiving, less a delay of 13.6 µs. A frame has 5 bytes beside its payload.
func TestARadioIsOnForTheWholeOfEachStepOfTheFirmware(t *testing.T) {
	timing := Timing{Profile: CC430()}
	for _, bytes := range []int{2, 16, 64} {
		want := time.Duration(32010*(5+bytes) + 4100 + 312310 - 13600)
		got := timing.OnTime(4, bytes) - timing.OnTime(3, bytes)
		if got != timing.StepTime(bytes) || (got-want).Abs() > 4*time.Microsecond {
			t.Errorf("%d bytes: on for %v in a step of %v, want %v", bytes, got, timing.StepTime(bytes), want)
		}
	}
}

func TestOnePercentIsLostAtTheSensitivityOfADataSheet(t *testing.T) {
	for dataSheetDBm, profile := range map[float64]Profile{-90: CC430(), -95: IEEE802154()} {
		if got := profile.Delivery(dataSheetDBm); math.Abs(got-0.99) > 0.001 {
			t.Errorf("%s delivers %v at %v dBm", profile.Name, got, dataSheetDBm)
		}
	}
}

func TestStrengthUndoesDelivery(t *testing.T) {
	profile := CC430()
	for _, delivery := range []float64{0.01, 0.5, 0.9, 0.999} {
		if got := profile.Delivery(profile.Strength(delivery)); math.Abs(got-delivery) > 1e-12 {
			t.Errorf("%v comes back as %v", delivery, got)
		}
	}
}

func TestCaptureTablesFollowAChangedProfile(t *testing.T) {
	p := CC430()
	for name, change := range map[string]func(){
		"fading":      func() { p.FadingDB += 0.5 },
		"same frame":  func() { p.SameFrame[0][1] /= 2 },
		"other frame": func() { p.OtherFrame[1][1] /= 2 },
	} {
		before := *NewCapture(&p)
		change()
		if *NewCapture(&p) == before {
			t.Errorf("another %s gives the same tables", name)
		}
	}
}
