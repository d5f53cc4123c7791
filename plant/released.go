package plant

import "time"

// This file keeps older programs and checkpoints working, which know only the cart-pole and the linear model.

// Spec returns a plant with these constants. It is NewSpec, but sets the spec's CartPole in place of its Model.
func (c CartPole) Spec(name string) Spec {
	s := NewSpec(name, c)
	s.Model, s.CartPole = nil, &c
	return s
}

func (s *Spec) model() Model {
	switch {
	case s.Model != nil:
		return s.Model
	case s.CartPole != nil:
		return s.CartPole
	}
	return Linear{s.A, s.B}
}

// Estimate is a cart-pole's state as its encoders and velocity filter saw it at one time.
// Only a stored State of checkpoint version 1 has one.
type Estimate struct {
	At time.Duration
	X  [4]float64
}

// migrateSensor moves the estimates of a version 1 checkpoint from Sensor to Filter.
func (p *Plant) migrateSensor() {
	if len(p.encoders) == 0 || p.Filter.Last.X != nil {
		return
	}
	last, before := p.Sensor.Last, p.Sensor.Before
	p.Filter = VelocityFilter{Last: Sample{last.At, last.X[:]}, Before: Sample{before.At, before.X[:]}}
	p.Sensor.Last, p.Sensor.Before = Estimate{}, Estimate{}
}
