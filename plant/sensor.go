package plant

import (
	"math"
	"time"
)

const (
	// filterInterval is how long after its last sample the velocity filter takes one by itself.
	filterInterval = 10 * time.Millisecond
	// filterSlack lets a reading that jitter makes a little early count as a whole interval.
	filterSlack = 200 * time.Microsecond
)

// Sensor is the state of a plant's sensors.
type Sensor struct {
	Samples int64

	// A cart-pole's filter. A reading replaces a sample of the filter's own that lies less than an
	// interval back, so differences span 10 to 20 ms whatever the loop's interval is.
	Last, Before Estimate
	Replaceable  bool
}

// Estimate is a cart-pole's state as its encoders and velocity filter saw it at one time.
type Estimate struct {
	At time.Duration
	X  [4]float64
}

// Read advances the plant to now and returns a measurement of its state in dst. A failed plant is
// off the rig and reads zero, so that it does not drag down those synchronized with it.
func (p *Plant) Read(now time.Duration, dst []float64) []float64 {
	p.Advance(now)
	dst = append(dst[:0], p.X...)
	switch s := &p.Sensor; {
	case p.Down:
		clear(dst)
	case p.spec.CartPole == nil:
		s.Samples++
		for i := range dst {
			dst[i] += p.measurementNoise(i)
		}
	default:
		if s.Replaceable && now-s.Last.At < filterInterval-filterSlack {
			s.Last = s.Before
		}
		if now > s.Last.At {
			p.sample()
		}
		s.Replaceable = false
		copy(dst, s.Last.X[:])
		dst[Velocity] += p.measurementNoise(Velocity)
		dst[AngularVelocity] += p.measurementNoise(AngularVelocity)
	}
	return dst
}

// sample reads the encoders and passes their differences through a first-order low-pass.
func (p *Plant) sample() {
	s := &p.Sensor
	s.Samples++
	s.Before, s.Last, s.Replaceable = s.Last, p.encoders(), true
	span := (s.Last.At - s.Before.At).Seconds()
	memory := math.Exp(-span / p.spec.CartPole.VelocityFilter.Seconds())
	for _, i := range [...]int{Position, Angle} {
		difference := (s.Last.X[i] - s.Before.X[i]) / span
		s.Last.X[i+Velocity] = memory*s.Before.X[i+Velocity] + (1-memory)*difference
	}
}

func (p *Plant) encoders() Estimate {
	e := Estimate{At: p.Now}
	for i, count := range [...]float64{Position: p.spec.CartPole.PositionCount, Angle: p.spec.CartPole.AngleCount} {
		e.X[i] = p.X[i] + p.measurementNoise(i)
		if count > 0 {
			e.X[i] = math.Round(e.X[i]/count) * count
		}
	}
	return e
}

func (p *Plant) measurementNoise(state int) float64 {
	deviation := p.spec.MeasurementNoise[state]
	if deviation == 0 {
		return 0
	}
	return deviation * p.measurementKey.With(p.Sensor.Samples).With(int64(state)).Normal()
}
