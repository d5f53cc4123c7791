package plant

import (
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// holdRampTime is how long a hold takes to bring a plant to its position, unless half the hold is
// shorter. A jump would reach the sensors as an enormous velocity.
const holdRampTime = time.Second

// Disturbance is what acts on a plant from outside, until the next change.
type Disturbance struct {
	Until time.Duration
	Force float64

	Held      bool
	Hold      int // index into Spec.Holds
	HeldSince time.Duration
	HeldFrom  []float64
}

// disturbance returns the window and the size of a push or hold. The pushes are numbered first.
func (s *Spec) disturbance(i int) (vtime.Window, float64) {
	if i < len(s.Pushes) {
		return s.Pushes[i].Window, s.Pushes[i].Force
	}
	hold := s.Holds[i-len(s.Pushes)]
	return hold.Window, hold.Position
}

func (s *Spec) agenda() *vtime.Agenda {
	windows := map[int]vtime.Window{}
	for i := range len(s.Pushes) + len(s.Holds) {
		windows[i], _ = s.disturbance(i)
	}
	return vtime.NewAgenda(windows)
}

// disturb works out what acts on the plant from now on. Pushes add up, and the last hold wins.
func (p *Plant) disturb() {
	pushes := len(p.spec.Pushes)
	for _, i := range p.agenda.Advance(p.Now) {
		if window, size := p.spec.disturbance(i); window.Count(p.Now) > 0 {
			p.widenLimits(size)
		}
	}
	next := Disturbance{Until: p.agenda.Until()}
	for _, i := range p.agenda.Open() {
		if i < pushes {
			next.Force += p.spec.Pushes[i].Force
		} else {
			next.Held, next.Hold = true, i-pushes
		}
	}
	if next.Held {
		old := p.Disturbance
		if old.Held && old.Hold == next.Hold {
			next.HeldSince, next.HeldFrom = old.HeldSince, old.HeldFrom
		} else {
			next.HeldSince = p.Now
			next.HeldFrom = append([]float64(nil), p.X...)
		}
	}
	p.Disturbance = next
}

// moveHeld sets a held plant's state for the time to. The state follows the smoothstep 3t² − 2t³ to the hold's position.
func (p *Plant) moveHeld(to time.Duration) {
	d := &p.Disturbance
	hold := p.spec.Holds[d.Hold]
	span := max(min(holdRampTime, hold.For/2), 1).Seconds()
	t := min(1, (to-d.HeldSince).Seconds()/span)
	share := t * t * (3 - 2*t)
	rate := 6 * t * (1 - t) / span // the derivative of share, per second
	for i, from := range d.HeldFrom {
		p.X[i] = from * (1 - share)
	}
	p.X[0] += hold.Position * share
	for _, e := range p.encoders {
		distance := -d.HeldFrom[e.Position]
		if e.Position == 0 {
			distance += hold.Position
		}
		p.X[e.Velocity] = distance * rate
	}
}
