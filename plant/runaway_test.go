package plant

import (
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

func during(at, length time.Duration) vtime.Window {
	return vtime.Window{Series: vtime.Once(at), For: length}
}

func TestTheRunawayThresholdIsAMillionTimesThePlantsScale(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*Spec)
		want   float64
	}{
		"small values":      {func(s *Spec) { s.Initial[0] = 1e-3 }, 1e6},
		"initial state":     {func(s *Spec) { s.Initial[0] = -20 }, 2e7},
		"measurement noise": {func(s *Spec) { s.MeasurementNoise[1] = 3 }, 3e6},
		"process noise":     {func(s *Spec) { s.ProcessNoise[2] = 4 }, 4e6},
		"another's limit":   {func(s *Spec) { s.StateLimit[3] = 5 }, 5e6},
		"a huge limit":      {func(s *Spec) { s.StateLimit[3] = 1e305 }, 1e100},
		"a push":            {func(s *Spec) { s.Pushes = []Push{{during(time.Second, ms), -6}} }, 6e6},
		"a hold":            {func(s *Spec) { s.Holds = []Hold{{during(time.Second, ms), -7}} }, 7e6},
		"a later push":      {func(s *Spec) { s.Pushes = []Push{{during(time.Minute, ms), 8}} }, 1e6},
	} {
		s := quiet(IP02())
		c.change(s)
		if got := s.RunawayThreshold(time.Minute); got != c.want {
			t.Errorf("%s: %g, want %g", name, got, c.want)
		}
	}
}

func TestAStateFailsAtTheThresholdUnlessItHasALimit(t *testing.T) {
	// The state is exp(10 t), and fails at the first grid point beyond its bound.
	for limit, want := range map[float64]Failure{
		math.Inf(1): {At: 1382 * ms, Diverged: true},
		1e9:         {At: 2073 * ms},
	} {
		s := firstOrder(10)
		s.StateLimit = []float64{limit}
		p := New(s, 1, 0)
		p.Advance(time.Minute)
		if p.Failure == nil || *p.Failure != want {
			t.Errorf("limit %g: %+v, want %+v", limit, p.Failure, want)
		}
	}
}

func TestAPushRaisesTheThresholdFromItsStartAlsoAfterARestore(t *testing.T) {
	// Without a push the plant fails at 1382 ms. With the threshold at 1e9, it fails at 2073 ms.
	for start, failsAt := range map[time.Duration]time.Duration{
		1100 * ms:   2073 * ms,
		1382*ms - 1: 2073 * ms,
		1382 * ms:   1382 * ms,
	} {
		amended := firstOrder(10)
		amended.Pushes = []Push{{during(start, time.Microsecond), 1000}}
		whole := New(amended, 1, 0)
		whole.Advance(3 * time.Second)
		if whole.Failure == nil || whole.Failure.At != failsAt {
			t.Fatalf("push at %v: %+v, want a failure at %v", start, whole.Failure, failsAt)
		}

		// The push is added at 1 s, and the run is restored once more after the push has ended.
		p := New(firstOrder(10), 1, 0)
		for _, checkpoint := range []time.Duration{time.Second, 1500 * ms} {
			p.Advance(checkpoint)
			state := p.State
			p = New(amended, 1, 0)
			p.Restore(state)
		}
		p.Advance(3 * time.Second)
		if !reflect.DeepEqual(p.Tally, whole.Tally) {
			t.Errorf("push at %v: restored %+v, whole %+v", start, p.Tally, whole.Tally)
		}
	}
}
