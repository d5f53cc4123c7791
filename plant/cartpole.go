package plant

import (
	"math"
	"time"
)

// The states of a cart-pole, in the paper's order. The angle is 0 upright, and positive where the
// pole leans toward negative positions.
const (
	Position = iota
	Angle
	Velocity
	AngularVelocity
)

// CartPole is the constants of a cart-pole with a DC motor. The tags give each constant's scenario
// key and range.
type CartPole struct {
	CartMass    float64 `yaml:"cart_mass" range:"0.01,1e4"`
	CartDamping float64 `yaml:"cart_damping" range:"0,1e4"`
	PoleMass    float64 `yaml:"pole_mass" range:"0.001,1e4"`
	PoleCOM     float64 `yaml:"pole_com" range:"0.001,100"` // from the pivot
	PoleInertia float64 `yaml:"pole_inertia" range:"0,1e4"` // about the centre of mass
	PoleDamping float64 `yaml:"pole_damping" range:"0,1e4"` // N m s/rad
	DryFriction float64 `yaml:"dry_friction" range:"0,1e4"` // N, on the cart
	Gravity     float64 `yaml:"gravity" range:"0,100"`      // m/s²
	Resistance  float64 `yaml:"motor_resistance" range:"0.001,1e4"`
	Torque      float64 `yaml:"motor_torque" range:"1e-6,100"` // N m/A
	BackEMF     float64 `yaml:"motor_back_emf" range:"0,100"`  // V s/rad
	Rotor       float64 `yaml:"motor_inertia" range:"0,100"`
	GearRatio   float64 `yaml:"gear_ratio" range:"0.01,1e4"`
	Pinion      float64 `yaml:"pinion_radius" range:"1e-4,10"`

	PositionCount  float64       `yaml:"position_resolution" range:"0,1"` // per encoder count; 0 for an ideal one
	AngleCount     float64       `yaml:"angle_resolution" range:"0,1"`
	VelocityFilter time.Duration `yaml:"velocity_filter" range:"0s,10s"` // time constant of the low-pass
}

// IP02 is Quanser's IP02 cart with the long pole, as in the manufacturer's set-up files. The paper
// does not give its velocity filter; the one here is assumed.
func IP02() CartPole {
	return CartPole{
		CartMass: 0.57, CartDamping: 4.3,
		PoleMass: 0.23, PoleCOM: 0.3302, PoleInertia: 7.88e-3, PoleDamping: 0.0024,
		Gravity:    9.81,
		Resistance: 2.6, Torque: 0.00767, BackEMF: 0.00767, Rotor: 3.9e-7, GearRatio: 3.71, Pinion: 6.35e-3,
		PositionCount: 22.7485e-6, AngleCount: 2 * math.Pi / 4096,
		VelocityFilter: 10 * time.Millisecond,
	}
}

// Spec returns the paper's plant with these constants: upright at the centre, on a track of ±25 cm
// with ±10 V. It has fallen when the pole is level. Its process noise is assumed. It drives the
// unstable mode as hard as 0.02 V of input noise at 20 ms does; without any, an upright pole would
// need no controller.
func (c CartPole) Spec(name string) Spec {
	a, b := c.mechanics().linearise()
	inf := math.Inf(1)
	return Spec{
		Name: name, CartPole: &c, A: a, B: b,
		Initial:          make([]float64, 4),
		MeasurementNoise: make([]float64, 4),
		ProcessNoise:     []float64{0, 0, 0.0013, 0.0026},
		StateLimit:       []float64{0.25, math.Pi / 2, inf, inf},
		InputLimit:       []float64{10},
	}
}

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

func (m *mechanics) linearise() (a, b [][]float64) {
	det := m.mass*m.inertia - m.moment*m.moment
	a = [][]float64{
		{0, 0, 1, 0},
		{0, 0, 0, 1},
		{0, m.moment * m.weight / det, -m.inertia * m.drag / det, -m.moment * m.damping / det},
		{0, m.mass * m.weight / det, -m.moment * m.drag / det, -m.mass * m.damping / det},
	}
	return a, [][]float64{{0}, {0}, {m.inertia * m.drive / det}, {m.moment * m.drive / det}}
}

// accelerate returns s̈ and θ̈. A cart that is stuck is a fixed pivot.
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

// move takes one classical Runge-Kutta step. Dry friction keeps its direction through a step, which
// keeps the equations smooth within it.
func (m *mechanics) move(x, u []float64, force float64, span time.Duration) {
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
