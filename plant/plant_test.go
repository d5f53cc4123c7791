package plant

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/floodloop/floodloop/internal/vtime"
)

const ms = time.Millisecond

// quiet returns a cart-pole without noise or limits.
func quiet(c CartPole, initial ...float64) *Spec {
	s := c.Spec("A")
	s.ProcessNoise, s.StateLimit = make([]float64, 4), slices.Repeat([]float64{math.Inf(1)}, 4)
	copy(s.Initial, initial)
	return &s
}

func firstOrder(a float64) *Spec {
	inf := []float64{math.Inf(1)}
	return &Spec{
		A: [][]float64{{a}}, B: [][]float64{{1}}, Initial: []float64{1},
		MeasurementNoise: []float64{0}, ProcessNoise: []float64{0}, StateLimit: inf, InputLimit: inf,
	}
}

func TestLinearisationIsTheManufacturers(t *testing.T) {
	s := IP02().Spec("A")
	got := slices.Concat(s.A[2], s.A[3], s.B[2], s.B[3])
	want := []float64{0, 2.264587, -15.859734, -0.007295, 0, 27.824325, -36.546708, -0.089632, 2.273447, 5.238865}
	if !floats.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
		t.Errorf("got %v", got)
	}
}

func TestAFreeCartPoleKeepsItsEnergyThroughFullSwings(t *testing.T) {
	c := IP02()
	c.CartDamping, c.PoleDamping, c.BackEMF = 0, 0, 0
	m, p := c.mechanics(), New(quiet(c, 0, 0.3, 0.1, 0), 1, 0)
	energy := func() float64 {
		v, w, cos := p.X[Velocity], p.X[AngularVelocity], math.Cos(p.X[Angle])
		return m.mass*v*v/2 - m.moment*cos*v*w + m.inertia*w*w/2 + m.weight*cos
	}
	before := energy()
	p.Advance(10 * time.Second)
	if math.Abs(energy()-before) > 1e-7 || p.MaxState[Angle] < math.Pi {
		t.Errorf("energy went from %v to %v, and the angle to %v", before, energy(), p.MaxState[Angle])
	}
}

func TestNearUprightTheCartPoleFollowsItsLinearisation(t *testing.T) {
	nonlinear := quiet(IP02(), 0, 1e-5)
	linearised := *nonlinear
	linearised.CartPole = nil
	a, b := New(nonlinear, 1, 0), New(&linearised, 1, 0)
	for _, p := range []*Plant{a, b} {
		p.Apply(10*ms+123, []float64{-1e-4})
		p.Advance(300*ms + 456)
	}
	if floats.Distance(a.X, b.X, 2) > 1e-6*floats.Norm(b.X, 2) {
		t.Errorf("%v against %v", a.X, b.X)
	}
}

func TestALinearPlantIsExactBetweenGridPointsAndWhenStiff(t *testing.T) {
	for _, a := range []float64{0.5, -3, -1e6} {
		p := New(firstOrder(a), 1, 0)
		on, end := 2*ms+777_001, 5*ms+3
		p.Apply(on, []float64{2})
		p.Advance(end)
		want := math.Exp(a*end.Seconds()) + 2*math.Expm1(a*(end-on).Seconds())/a
		if math.Abs(p.X[0]-want) > 1e-12 {
			t.Errorf("a = %v: %v, want %v", a, p.X[0], want)
		}
	}
}

func TestProcessNoiseGivesTheOrnsteinUhlenbeckVariance(t *testing.T) {
	for _, a := range []float64{-50, -5000} {
		s := firstOrder(a)
		s.Initial[0], s.ProcessNoise[0] = 0, 0.3
		p := New(s, 1, 0)
		p.Advance(200 * time.Second)
		if got, want := p.RMS()[0], 0.3/math.Sqrt(-2*a); math.Abs(got/want-1) > 0.025 {
			t.Errorf("a = %v: deviation %v, want %v", a, got, want)
		}
	}
}

func TestDryFrictionHoldsAndStopsTheCart(t *testing.T) {
	c := IP02()
	c.DryFriction = 0.4 // the motor gives 1.72 N a volt
	for volts, moves := range map[float64]bool{0.2: false, 0.3: true} {
		p := New(quiet(c), 1, 0)
		p.Apply(0, []float64{volts})
		p.Advance(100 * ms)
		if (p.X[Position] > 0) != moves {
			t.Errorf("%v V: %v", volts, p.X)
		}
	}
	hanging := New(quiet(c, 0, math.Pi, 0.1), 1, 0)
	hanging.Advance(2 * time.Second)
	if hanging.X[Velocity] != 0 || hanging.X[Position] <= 0 {
		t.Errorf("a coasting cart ends at %v", hanging.X)
	}
}

func TestAPlantFailsAtItsLimitAndStandsStill(t *testing.T) {
	p := New(new(IP02().Spec("A")), 1, ms)
	p.Apply(0, []float64{50})
	p.Advance(5 * time.Second)
	if f := p.Failure; f == nil || f.State != Position || p.Now != f.At || p.X[Position] < 0.25 || p.X[Position] > 0.253 ||
		p.MaxInput[0] != 10 {
		t.Fatalf("%+v at %v, input %v", f, p.X, p.MaxInput)
	}
	if rows := len(p.TakeRows()) / 5; rows != int(p.Failure.At/ms)+1 || floats.Norm(p.Read(6*time.Second, nil), 1) != 0 {
		t.Errorf("%d rows, and it reads %v", rows, p.Read(6*time.Second, nil))
	}
}

func TestAnUnstablePlantWithoutLimitsEndsInFiniteFigures(t *testing.T) {
	for _, a := range []float64{100, 1e9} {
		p := New(firstOrder(a), 1, 0)
		p.Advance(time.Minute)
		if p.Failure == nil || !p.Failure.Diverged || !(p.RMS()[0] < math.MaxFloat64) {
			t.Errorf("a = %v: %+v", a, p.Tally)
		}
	}
}

func TestCatchingUpAndRecordingLeaveThePathAlone(t *testing.T) {
	spec := new(IP02().Spec("A"))
	watched, alone := New(spec, 1, ms), New(spec, 1, 0)
	for now := time.Duration(0); now < 200*ms; now += 700_001 {
		watched.CatchUp(now)
	}
	watched.Advance(200 * ms)
	alone.Advance(200 * ms)
	if !reflect.DeepEqual(watched.State, alone.State) || alone.X[Angle] == 0 {
		t.Errorf("%+v\n%+v", watched.State, alone.State)
	}
}

func TestSensorsCountInStepsAndDifferenceOver10To20ms(t *testing.T) {
	c := IP02()
	for interval := 10 * ms; interval <= 60*ms; interval += ms {
		p := New(quiet(c, 0, math.Pi), 1, 0)
		p.Apply(0, []float64{1})
		for k := time.Duration(1); k <= 40; k++ {
			y := p.Read(k*interval+(k%3-1)*20*time.Microsecond, nil)
			if span := p.Filter.Last.At - p.Filter.Before.At; span < 9700*time.Microsecond || span > 20*ms {
				t.Fatalf("every %v, reading %d spans %v", interval, k, span)
			}
			counts := y[Position] / c.PositionCount
			if math.Abs(counts-math.Round(counts)) > 1e-6 || math.Abs(y[Position]-p.X[Position]) > c.PositionCount ||
				p.Now > 300*ms && math.Abs(y[Velocity]-p.X[Velocity]) > 0.01 {
				t.Fatalf("every %v, at %v: reads %v of %v", interval, p.Now, y, p.X)
			}
		}
	}
}

func TestPushesAddUpAndAHoldCarriesThePlant(t *testing.T) {
	s := firstOrder(0)
	s.Pushes = []Push{
		{vtime.Window{Series: vtime.Series{At: ms / 2, Every: time.Second, Until: 2 * time.Second}, For: 100 * ms}, 2},
		{vtime.Window{Series: vtime.Once(50 * ms), For: 100 * ms}, 1},
	}
	s.Holds = []Hold{{vtime.Window{Series: vtime.Once(3 * time.Second), For: 4 * time.Second}, -0.5}}
	p := New(s, 1, 0)
	p.Apply(0, []float64{0})
	for _, at := range [][2]float64{{2.5, 1.5}, {3.5, 0.5}, {6, -0.5}} {
		p.Advance(time.Duration(at[0] * 1e9))
		if math.Abs(p.X[0]-at[1]) > 1e-9 {
			t.Errorf("at %v s: %v, want %v", at[0], p.X[0], at[1])
		}
	}
	p.Apply(6*time.Second, []float64{1})
	p.Advance(8 * time.Second)
	if math.Abs(p.X[0]-0.5) > 1e-9 {
		t.Errorf("a second after the release: %v", p.X[0])
	}
}

func TestAPlantThatIsResetFailsAgainAndKeepsItsRows(t *testing.T) {
	s := firstOrder(10)
	s.StateLimit, s.ResetAfter = []float64{math.E}, 49*ms // it gets there after 100 ms
	p := New(s, 1, 10*ms)
	p.Advance(400 * ms)
	failures := p.TakeFailures()
	if len(failures) != int(p.Failures) || len(failures) < 2 || failures[1].At != 2*failures[0].At+49*ms || *p.Failure != failures[0] ||
		len(p.TakeRows()) != 2*41 {
		t.Errorf("%+v", failures)
	}
}
