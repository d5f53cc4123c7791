package plant

import (
	"strings"
	"testing"
)

// described is a plant that stands still, with any description.
type described struct{ d Description }

func (m described) Describe() Description                 { return m.d }
func (described) Derivative(_, _, _ []float64, _ float64) {}

func TestCheckRefusesADescriptionThatContradictsItself(t *testing.T) {
	sound := func() Description {
		return Description{States: []Quantity{{Name: "x"}, {Name: "v"}}, Inputs: []Quantity{{Name: "u"}}}
	}
	if err := Check(described{sound()}); err != nil {
		t.Fatal(err)
	}
	largest := func(state int) Figure {
		return Figure{Key: "f", Of: func(t Tally) float64 { return t.MaxState[state] }}
	}
	for want, spoil := range map[string]func(*Description){
		"at least one state and one input": func(d *Description) { d.Inputs = nil },
		"a name of their own":              func(d *Description) { d.Inputs[0].Name = "X" },
		"a negative limit":                 func(d *Description) { d.States[0].Limit = -1 },
		"must name two of its states":      func(d *Description) { d.Encoders = []Encoder{{Position: 0, Velocity: 2}} },
		"a weight in Q for each state":     func(d *Description) { d.Design = &Design{Q: []float64{1}} },
		"a Key of its own":                 func(d *Description) { d.Figures = []Figure{largest(0), largest(1)} },
		"the model panicked":               func(d *Description) { d.Figures = []Figure{largest(2)} },
		`Swept has "rms_y"`:                func(d *Description) { d.Swept = []string{"rms_x", "rms_y"} },
	} {
		d := sound()
		spoil(&d)
		if err := Check(described{d}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
