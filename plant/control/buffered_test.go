package control

import (
	"math"
	"slices"
	"testing"
)

// scalar is x(k+1) = 1.1 x(k) + u(k) under a gain that halves it in each step.
func scalar(length int) *Predictor {
	p := &Predictor{Model: Model{[][]float64{{1.1}}, [][]float64{{1}}}, Gain: [][]float64{{-0.6}}, InputLimit: []float64{math.Inf(1)}}
	p.Buffering = NewBuffering(*p, Filter{Model: p.Model}, length, 2, 4)
	return p
}

func TestAPlanIsTheInputsOfTheClosedLoopFromTwoStepsOn(t *testing.T) {
	p := scalar(4)
	plan := p.Step(p.Start(), []float64{1, 0}).Input
	x := 1.1 * 1.1
	// The last input is held, and so is the mean of all further ones, discounted by the growth.
	want := []float64{-0.6 * x, -0.6 * x / 2, -0.6 * x / 4, -0.6 * x / 8 * (1 - 1/1.1) / (1 - 0.5/1.1)}
	if !slices.EqualFunc(plan, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
		t.Errorf("plan %v, want %v", plan, want)
	}
}

func TestInputsInTwoBytesAreRoundedAsTheyWouldBe(t *testing.T) {
	p := scalar(8)
	if sensor, answer, _ := p.Traffic(4); sensor != 8 || answer != 32 {
		t.Errorf("without a limit the messages have %d and %d bytes", sensor, answer)
	}
	p.InputLimit = []float64{10}
	p.Buffering = NewBuffering(*p, Filter{Model: p.Model}, 8, 2, 4)
	if sensor, answer, _ := p.Traffic(4); sensor != 6 || answer != 16 {
		t.Errorf("with a limit the messages have %d and %d bytes", sensor, answer)
	}
	for _, u := range p.Step(p.Start(), []float64{math.Pi * 5, 0}).Input {
		if counts := u / 10 * 32767; math.Abs(counts) > 32767.001 || math.Abs(counts-math.Round(counts)) > 1e-6 {
			t.Errorf("%v is no 16-bit number", u)
		}
	}
}

func TestTheKalmanGainOfARandomWalkIsTheTextbooks(t *testing.T) {
	const q, r = 2.0, 3.0
	f, err := Kalman(Model{[][]float64{{1}}, [][]float64{{0}}}, [][]float64{{q}}, []float64{r})
	if err != nil {
		t.Fatal(err)
	}
	prior := (q + math.Sqrt(q*q+4*q*r)) / 2
	if got, want := f.Step([]float64{0}, []float64{0}, []float64{1})[0], prior/(prior+r); math.Abs(got-want) > 1e-4 {
		t.Errorf("gain %v, want %v", got, want)
	}
}
