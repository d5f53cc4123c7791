package plant

import (
	"cmp"
	"strings"
	"time"
	"unicode"
)

// Description is what results, reports and designs need to know of a model. Only States and Inputs are required.
type Description struct {
	States, Inputs []Quantity

	// Noun is what one such plant is called in a sentence. The default is "plant".
	Noun string
	// WithoutControl says what happens to the plant in a mode that has no loop for it, such as "will fall".
	// If it is set, such a mode gets a warning.
	WithoutControl string
	// PushUnit is the unit of a push event's force.
	PushUnit string
	// Linear says that the linearisation is exact.
	Linear bool
	// Jumps says that the derivative has a jump at rest, as from dry friction, which the linearisation leaves out.
	Jumps bool

	Encoders []Encoder
	// VelocityFilter is the time constant of the low-pass on the encoders' differences.
	VelocityFilter time.Duration

	// Figures are the numbers that summarize a run. The default is the RMS of each state and the largest of each input.
	Figures []Figure
	// Swept has the keys of the figures that a sweep averages, the most important first. The default is all.
	Swept []string

	// Design is for loops that give none. The default is LQR with unit weights.
	Design *Design
}

// Quantity is a state or an input.
type Quantity struct {
	Name string // such as "level 1"
	Unit string // such as "cm"
	// Key identifies the quantity in the names of columns and files. The default is made from Name.
	Key string
	// OperatingPoint is the value from which the quantity is a deviation. Reports mention it.
	OperatingPoint float64

	// Limit is the size beyond which a state fails the plant, and at which an input saturates. 0 is none.
	Limit float64
	// AtLimit describes that failure, such as "the pole fell".
	AtLimit string
	// These are a state's defaults for the Spec fields of the same names, which give the units.
	Initial, MeasurementNoise, ProcessNoise float64

	// Reports multiply the quantity by ShownFactor and give it in ShownUnit, if those are set. They leave it out if Hidden.
	ShownUnit   string
	ShownFactor float64
	Hidden      bool
}

// Encoder measures one state in whole counts. Another state, its velocity, is estimated from their differences.
type Encoder struct {
	Position, Velocity int     // indices of states
	Resolution         float64 // of one count; 0 for an ideal encoder
}

// Figure is a number that sums up one plant's run.
type Figure struct {
	// Key is its name in summary.json and in a sweep's tables. Over the plants of a run, a sweep takes the
	// largest value if the key begins with "max_", and otherwise the mean. A key that those
	// files use already, such as "rms", is left out of them.
	Key string
	Of  func(Tally) float64
	// Label is its heading in reports, which multiply it by ShownFactor if that is set.
	Label       string
	ShownFactor float64
}

// Design is a model's default controller.
type Design struct {
	// Poles are for a single plant, in discrete time at the interval At. Without them, LQR is used.
	Poles []complex128
	At    time.Duration
	// Q and R are the diagonals of the LQR's weights. The default is ones.
	Q, R []float64
	// BorrowedFrom names another kind of plant, if the design was made for that one. Its use gets a warning.
	BorrowedFrom string
}

// Column returns the quantity's heading in a table, such as "velocity_m_s".
func (q Quantity) Column() string { return identifier(q.Key + " " + q.Unit) }

// Shown returns the unit in which reports give the quantity, and the factor that converts to that unit.
func (q Quantity) Shown() (unit string, factor float64) {
	return cmp.Or(q.ShownUnit, q.Unit), cmp.Or(q.ShownFactor, 1)
}

// Label returns the name with the unit in which it is shown.
func (q Quantity) Label() string {
	unit, _ := q.Shown()
	if unit == "" {
		return q.Name
	}
	return q.Name + " (" + unit + ")"
}

// identifier joins the letters and digits of a text with underscores, in lower case.
func identifier(text string) string {
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return strings.Join(words, "_")
}

// Describe returns a model's description with its defaults filled in.
func Describe(m Model) Description {
	d := m.Describe()
	d.States, d.Inputs = withKeys(d.States), withKeys(d.Inputs)
	d.Noun = cmp.Or(d.Noun, "plant")
	if d.Figures == nil {
		d.Figures = defaultFigures(d)
	}
	if d.Swept == nil {
		for _, f := range d.Figures {
			d.Swept = append(d.Swept, f.Key)
		}
	}
	return d
}

func withKeys(given []Quantity) []Quantity {
	quantities := make([]Quantity, len(given))
	for i, q := range given {
		q.Key = identifier(cmp.Or(q.Key, q.Name))
		quantities[i] = q
	}
	return quantities
}

func defaultFigures(d Description) []Figure {
	const mostStates, mostInputs = 8, 4
	var figures []Figure
	for i, q := range d.States[:min(len(d.States), mostStates)] {
		rms := func(t Tally) float64 { return t.RMS()[i] }
		figures = append(figures, Figure{Key: "rms_" + q.Column(), Of: rms, Label: "RMS " + q.Label(), ShownFactor: q.ShownFactor})
	}
	for i, q := range d.Inputs[:min(len(d.Inputs), mostInputs)] {
		largest := func(t Tally) float64 { return t.MaxInput[i] }
		figures = append(figures, Figure{Key: "max_" + q.Column(), Of: largest, Label: "largest " + q.Label(), ShownFactor: q.ShownFactor})
	}
	return figures
}
