package plant

import (
	"math"
	"time"
)

// mechanics is the coefficients of Lagrange's equations for cart and pole:
//
//	mass s̈ − moment cos θ θ̈ = drive u + force − drag ṡ − moment sin θ θ̇²
//	−moment cos θ s̈ + inertia θ̈ = weight sin θ − damping θ̇
type mechanics struct {
	mass, moment, inertia, weight, drive, drag, damping, friction float64
}

func (c CartPole) mechanics() *mechanics {
	gear := c.GearRatio / c.Pinion // motor radians per metre
	return &mechanics{
		mass:     c.CartMass + c.PoleMass + c.Rotor*gear*gear,
		moment:   c.PoleMass * c.PoleCOM,
		inertia:  c.PoleInertia + c.PoleMass*c.PoleCOM*c.PoleCOM,
		weight:   c.PoleMass * c.PoleCOM * c.Gravity,
		drive:    gear * c.Torque / c.Resistance,
		drag:     c.CartDamping + gear*gear*c.Torque*c.BackEMF/c.Resistance,
		damping:  c.PoleDamping,
		friction: c.DryFriction,
	}
}

func (m *mechanics) linearize() (a, b [][]float64) {
	det := m.mass*m.inertia - m.moment*m.moment
	a = [][]float64{
		{0, 0, 1, 0},
		{0, 0, 0, 1},
		{0, m.moment * m.weight / det, -m.inertia * m.drag / det, -m.moment * m.damping / det},
		{0, m.mass * m.weight / det, -m.moment * m.drag / det, -m.mass * m.damping / det},
	}
	return a, [][]float64{{0}, {0}, {m.inertia * m.drive / det}, {m.moment * m.drive / det}}
}

// accelerate returns s̈ and θ̈. If friction holds the cart (stuck), the pole swings about a fixed pivot.
func (m *mechanics) accelerate(angle, v, w, force float64, stuck bool) (dv, dw float64) {
	sin, cos := sincos(angle)
	torque := m.weight*sin - m.damping*w
	if stuck {
		return 0, torque / m.inertia
	}
	force -= m.drag*v + m.moment*sin*w*w
	coupling := m.moment * cos
	scale := 1 / (m.mass*m.inertia - coupling*coupling)
	return (m.inertia*force + coupling*torque) * scale, (coupling*force + m.mass*torque) * scale
}

// Move takes one classical Runge-Kutta step. Dry friction keeps its direction through a step, which
// keeps the equations smooth within it.
func (m *mechanics) Move(x, u []float64, force float64, span time.Duration) {
	s, a, v, w := x[Position], x[Angle], x[Velocity], x[AngularVelocity]
	force += m.drive * u[0]
	direction, stuck := 0.0, false
	if m.friction > 0 {
		direction, stuck = m.slip(a, v, w, force)
		force -= direction * m.friction
	}

	h := float64(span) / 1e9
	dv1, dw1 := m.accelerate(a, v, w, force, stuck)
	v2, w2 := v+h/2*dv1, w+h/2*dw1
	dv2, dw2 := m.accelerate(a+h/2*w, v2, w2, force, stuck)
	v3, w3 := v+h/2*dv2, w+h/2*dw2
	dv3, dw3 := m.accelerate(a+h/2*w2, v3, w3, force, stuck)
	v4, w4 := v+h*dv3, w+h*dw3
	dv4, dw4 := m.accelerate(a+h*w3, v4, w4, force, stuck)
	x[Position] = s + h/6*(v+2*v2+2*v3+v4)
	x[Angle] = a + h/6*(w+2*w2+2*w3+w4)
	x[Velocity] = v + h/6*(dv1+2*dv2+2*dv3+dv4)
	x[AngularVelocity] = w + h/6*(dw1+2*dw2+2*dw3+dw4)

	// Friction can stop the cart but not turn it round. The pole keeps its angular momentum.
	if x[Velocity]*direction < 0 {
		x[AngularVelocity] -= m.moment * math.Cos(x[Angle]) * x[Velocity] / m.inertia
		x[Velocity] = 0
	}
}

// slip returns the direction in which the cart slides, or that friction holds it.
func (m *mechanics) slip(angle, v, w, force float64) (direction float64, stuck bool) {
	if v != 0 {
		return math.Copysign(1, v), false
	}
	sin, cos := sincos(angle)
	_, dw := m.accelerate(angle, 0, w, 0, true)
	net := force + m.moment*(cos*dw-sin*w*w)
	if math.Abs(net) <= m.friction {
		return 0, true
	}
	return math.Copysign(1, net), false
}
