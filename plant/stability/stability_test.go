package stability

import (
	"errors"
	"fmt"
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/floodloop/floodloop/internal/dense"
	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/internal/property"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/plant/control"
)

func cartPole(tb testing.TB, ms time.Duration, delivery float64) Loop {
	tb.Helper()
	spec := plant.IP02().Spec("A")
	a, b := spec.Discretize(ms * time.Millisecond)
	poles, _ := control.MovePoles([]complex128{0.8, 0.85, 0.9, 0.9}, 40, ms)
	f, err := control.Place(control.Model{A: a, B: b}, poles)
	if err != nil {
		tb.Fatal(err)
	}
	return Loop{a, b, f, Delivery{delivery, delivery}}
}

func TestRadiiAndCriticalDeliveriesAreThoseOfNumPy(t *testing.T) {
	for ms, want := range map[time.Duration]string{20: "0.903318 0.941348 1.032628 0.3044", 40: "0.821006 0.980495 1.262850 0.5251"} {
		got := ""
		for _, delivery := range []float64{0.999, 0.55, 0.25} {
			got += fmt.Sprintf("%.6f ", cartPole(t, ms, delivery).Radius())
		}
		critical, _ := cartPole(t, ms, 1).CriticalDelivery()
		if got+fmt.Sprintf("%.4f", critical) != want {
			t.Errorf("%d ms: %s%v, want %s", ms, got, critical, want)
		}
	}
	// Without loss the slowest pole, 0.9, is all that is left.
	if radius := cartPole(t, 40, 1).Radius(); math.Abs(radius-0.81) > 1e-6 {
		t.Errorf("without loss: %v", radius)
	}
}

// randomLoop is a plant near the edge of stability, under LQR.
func randomLoop(key draw.Key, n, m int) Loop {
	joint := mat.NewDense(n, n+m, nil)
	joint.Apply(func(i, j int, _ float64) float64 {
		return key.With(int64(i)).With(int64(j)).Normal() / math.Sqrt(float64(n))
	}, joint)
	model := control.Model{A: dense.Rows(joint.Slice(0, n, 0, n)), B: dense.Rows(joint.Slice(0, n, n, n+m))}
	f, _ := control.LQR(model, control.Cost{Q: dense.Rows(dense.Identity(n)), R: dense.Rows(dense.Identity(m))})
	return Loop{model.A, model.B, f, Delivery{1 - math.Pow(key.With(-1).Uniform(), 2), 1 - math.Pow(key.With(-2).Uniform(), 2)}}
}

// kronecker is Γ as a matrix, from the matrices and variances as Theorem 1 states them.
func (l Loop) kronecker() *mat.Dense {
	mean := l.checkable().Transition(l.Sensor, l.Control)
	var gamma, term mat.Dense
	gamma.Kronecker(mean, mean)
	for i, mu := range []float64{l.Sensor, l.Control} {
		part := dense.Scaled(-mu, dense.Sum(l.checkable().Transition(float64(1-i), float64(i)), -1, l.checkable().Transition(0, 0)))
		term.Kronecker(part, part)
		gamma = *dense.Sum(&gamma, 1/mu-1, &term)
	}
	return &gamma
}

func TestTheOperatorAgreesWithItsKroneckerMatrix(t *testing.T) {
	verdicts := map[bool]int{}
	property.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 3).Draw(t, "states")
		l := randomLoop(draw.Key(rapid.Uint64().Draw(t, "entries")), n, rapid.IntRange(1, 2).Draw(t, "inputs"))
		gamma := l.kronecker()
		want := dense.SpectralRadius(gamma)
		stable := want < 1
		verdicts[stable]++
		got := l.Radius()
		lmiErr := l.CheckLMI(l.Lyapunov())
		if math.Abs(got-want) > 1e-6*max(want, 1) || l.Stable() != stable || (lmiErr == nil) != stable {
			t.Fatalf("radius %v, want %v; stable %v; LMI: %v", got, want, l.Stable(), lmiErr)
		}

		process, measurement := dense.Rows(dense.Identity(n)), dense.Rows(dense.Scaled(2, dense.Identity(n)))
		rows := l.Covariance(process, measurement)
		if (rows != nil) != stable {
			t.Fatalf("covariance %v", rows)
		}
		if !stable {
			return
		}
		m, a := dense.From(rows), dense.From(l.A)
		next := dense.Mul(gamma, mat.NewDense(len(rows)*len(rows), 1, m.RawMatrix().Data))
		noise := mat.NewDense(len(rows), len(rows), nil)
		dense.SetBlock(noise, 0, 0, dense.Identity(n))
		dense.SetBlock(noise, n, n, dense.Scaled(2*l.Sensor, dense.Mul(a, a.T())))
		if !mat.EqualApprox(dense.Sum(mat.NewDense(len(rows), len(rows), next.RawMatrix().Data), 1, noise), m, 1e-7) {
			t.Fatal("the covariance is not a steady state")
		}
	})
	if min(verdicts[true], verdicts[false]) < 10 && !testing.Short() { // -short runs only a fifth of the cases
		t.Errorf("verdicts %v", verdicts)
	}
}

func TestALargePlant(t *testing.T) {
	if testing.Short() {
		t.Skip("seconds under the race detector")
	}
	l := randomLoop(1, 20, 3)
	critical, stable := l.CriticalDelivery()
	l.Delivery = Delivery{critical, critical}
	if !stable || math.Abs(l.Radius()-1) > 1e-5 {
		t.Errorf("at the critical delivery %v the radius is %v", critical, l.Radius())
	}
	l.Delivery = Delivery{critical + 0.01, critical + 0.01}
	if l.CheckLMI(l.Lyapunov()) != nil {
		t.Errorf("just above it: %v", l.CheckLMI(l.Lyapunov()))
	}
}

func TestDwellTimesAreFarBelowThePapers(t *testing.T) {
	for _, c := range []struct {
		first, second time.Duration
		most          int
	}{{40, 45, 15}, {30, 40, 25}, {40, 40, 1}} {
		loops := []Loop{cartPole(t, c.first, 0.999), cartPole(t, c.second, 0.999)}
		d, err := DwellTime(loops)
		if err != nil || d.Check(loops) != nil || d.Steps > c.most {
			t.Fatalf("%d and %d ms: %+v, %v", c.first, c.second, d, err)
		}
		t.Logf("%d and %d ms: %d steps, α = %.4g, μ = %.4g, condition %.2g",
			c.first, c.second, d.Steps, d.Alpha, d.Mu, mat.Cond(dense.From(d.P[0]), 2))
	}
	if _, err := DwellTime([]Loop{cartPole(t, 20, 0.5), cartPole(t, 40, 0.5)}); !errors.Is(err, ErrUnstable) {
		t.Errorf("with an unstable mode: %v", err)
	}
}

// unstableWhenAlternating is two modes that are each stable, and not when they alternate quickly.
func unstableWhenAlternating() []Loop {
	mode := func(a ...float64) Loop {
		return Loop{[][]float64{a[:2], a[2:]}, [][]float64{{0}, {0}}, [][]float64{{0, 0}}, Delivery{1, 1}}
	}
	return []Loop{mode(0.7, 2, 0, 0.7), mode(0.7, 0, 2, 0.7)}
}

func TestADwellTimeIsNoShorterThanSwitchingAllows(t *testing.T) {
	loops := unstableWhenAlternating()
	unstableUpTo := 0
	for steps := 1; steps < 30; steps++ {
		var first, second mat.Dense
		first.Pow(dense.From(loops[0].A), steps)
		second.Pow(dense.From(loops[1].A), steps)
		if dense.SpectralRadius(dense.Mul(&first, &second)) >= 1 {
			unstableUpTo = steps
		}
	}
	if d, err := DwellTime(loops); err != nil || unstableUpTo == 0 || d.Steps <= unstableUpTo || d.Steps > 2*unstableUpTo {
		t.Errorf("unstable up to %d steps; certified %+v, %v", unstableUpTo, d, err)
	}
}

func TestTheCheckRejectsCertificatesBrokenOnPurpose(t *testing.T) {
	loops := unstableWhenAlternating()
	valid, err := DwellTime(loops)
	if err != nil || valid.Steps < 2 {
		t.Fatal(valid, err)
	}
	for name, damage := range map[string]func(*Dwell){
		"a faster decay": func(d *Dwell) { d.Alpha *= 1.01 },
		"a smaller jump": func(d *Dwell) { d.Mu *= 0.999 },
		"a step fewer":   func(d *Dwell) { d.Steps-- },
		"swapped modes":  func(d *Dwell) { d.P[0], d.P[1] = d.P[1], d.P[0] },
		"a negated P":    func(d *Dwell) { d.P[0] = dense.Rows(dense.Scaled(-1, dense.From(d.P[0]))) },
		"a lopsided P":   func(d *Dwell) { d.P[1][0][1]++ },
		"a NaN":          func(d *Dwell) { d.P[1][2][2] = math.NaN() },
		"a missing row":  func(d *Dwell) { d.P[1] = d.P[1][1:] },
	} {
		d := *valid
		d.P = [][][]float64{dense.Rows(dense.From(d.P[0])), dense.Rows(dense.From(d.P[1]))}
		damage(&d)
		if d.Check(loops) == nil {
			t.Errorf("%s passes", name)
		}
	}
}

func BenchmarkProofs(b *testing.B) {
	for _, n := range []int{4, 12, 32} {
		b.Run(fmt.Sprint(n, " states"), func(b *testing.B) {
			l := randomLoop(1, n, 1+n/8)
			for b.Loop() {
				l.Delivery = Delivery{0.999, 0.999}
				l.Radius()
				l.Lyapunov()
				l.CriticalDelivery()
			}
		})
	}
}
