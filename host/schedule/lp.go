package schedule

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// maxChoices bounds the variables that put a message instance into a round.
const maxChoices = 500_000

// Program is an integer linear program whose optimum is the fewest rounds, summed over its modes.
//
// It states the rules independently of the search and takes no lower bound from it, so a solver's answer
// is a check of the search. Call Add for each mode, and then Text. Times are in milliseconds.
type Program struct {
	notes, rows, bounds bytes.Buffer
	objective           []string
	binaries, integers  []string
	modes, constraints  int
}

// term is a coefficient and a variable.
type term struct {
	factor   float64
	variable string
}

func millis(d time.Duration) float64 { return float64(d) / 1e6 }

func number(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func (l *Program) row(relation string, bound float64, terms ...term) {
	l.constraints++
	fmt.Fprintf(&l.rows, " c%d:", l.constraints)
	for i, t := range terms {
		if i > 0 && i%8 == 0 {
			l.rows.WriteString("\n  ") // some readers limit the length of a line
		}
		sign := "+"
		if t.factor < 0 {
			sign = "-"
			t.factor = -t.factor
		}
		fmt.Fprintf(&l.rows, " %s %s %s", sign, number(t.factor), t.variable)
	}
	fmt.Fprintf(&l.rows, " %s %s\n", relation, number(bound))
}

func (l *Program) bound(variable string, low, high float64) {
	fmt.Fprintf(&l.bounds, " %s <= %s <= %s\n", number(low), variable, number(high))
}

// Add adds a mode with room for the given number of rounds. With 0 it has room for as many as a best
// schedule could ever need.
func (l *Program) Add(name string, p *Problem, rounds int) error {
	p = p.padded()
	h := p.Hyperperiod()
	if h == vtime.Never || p.tooLong(h) {
		return fmt.Errorf("the hyperperiod of mode %q is too long to write out", name)
	}
	if rounds == 0 {
		rounds = max(1, p.mostRounds(h))
	}
	if messages, _ := p.demand(h); messages*rounds > maxChoices {
		return fmt.Errorf("mode %q has %d messages for %d rounds, which is more than the limit of %d choices",
			name, messages, rounds, maxChoices)
	}
	l.modes++
	m := lpMode{Program: l, Problem: p, prefix: "m" + strconv.Itoa(l.modes) + "_", period: h, rounds: rounds}
	fmt.Fprintf(&l.notes, "\\ %s is mode %+.60q: hyperperiod %s, at most %d rounds\n", m.prefix, name, number(millis(h)), rounds)
	m.addTasks()
	m.addRounds(m.addMessages())
	return nil
}

// Text returns the program in the CPLEX LP format, which CBC, GLPK, HiGHS and Gurobi read.
func (l *Program) Text() []byte {
	lines := func(words []string, separator string) string {
		return " " + strings.Join(words, "\n "+separator) + "\n"
	}
	return []byte("\\ A Time-Triggered Wireless schedule with the fewest rounds. Times are in milliseconds.\n" + l.notes.String() +
		"Minimize\n rounds:" + lines(l.objective, "+ ") +
		"Subject To\n" + l.rows.String() +
		"Bounds\n" + l.bounds.String() +
		"Binaries\n" + lines(l.binaries, "") +
		"Generals\n" + lines(l.integers, "") +
		"End\n")
}

// lpMode adds the variables and constraints of one mode to a Program.
type lpMode struct {
	*Program
	*Problem
	prefix string
	period time.Duration
	rounds int
	reach  time.Duration // no offset need be larger
}

func (m *lpMode) name(kind string, indices ...int) string {
	name := m.prefix + kind
	for _, i := range indices {
		name += "_" + strconv.Itoa(i)
	}
	return name
}

func (m *lpMode) integer(variable string, reach, unit time.Duration) {
	most := float64(reach/unit + 2)
	m.integers = append(m.integers, variable)
	m.bound(variable, -most, most)
}

func (m *lpMode) addTasks() {
	// A group of tasks can be moved by whole periods until its first starts within one period. Its
	// other tasks then follow within the deadlines of its chains.
	groups := m.groups()
	spread := make([]time.Duration, len(m.Tasks))
	for _, c := range m.Chains {
		spread[groups[c.Tasks[0]]] += c.Deadline
	}
	for t, task := range m.Tasks {
		fmt.Fprintf(&m.notes, "\\ %s is task %+.60q\n", m.name("offset", t), task.Name)
		latest := task.Period + spread[groups[t]]
		m.reach = max(m.reach, latest)
		m.bound(m.name("offset", t), 0, millis(latest))
		m.row("<=", millis(task.Period-task.Time), term{0, m.name("offset", t)})
	}
	apart := func(a, b int, more ...term) []term {
		return append(more, term{1, m.name("offset", b)}, term{-1, m.name("offset", a)})
	}
	for _, c := range m.Chains {
		for i, t := range c.Tasks[1:] {
			m.row(">=", millis(m.Tasks[c.Tasks[i]].Time), apart(c.Tasks[i], t)...)
		}
		first, last := c.Tasks[0], c.Tasks[len(c.Tasks)-1]
		delay := []term{{0, m.name("offset", first)}}
		relation := "<="
		if first != last {
			delay = apart(first, last)
		}
		if c.Exact {
			relation = "="
		}
		m.row(relation, millis(c.Deadline-m.Tasks[last].Time), delay...)
	}
	for _, pair := range m.sharedNodes() {
		a, b := m.Tasks[pair[0]], m.Tasks[pair[1]]
		divisor := vtime.GCD(a.Period, b.Period)
		lane := m.name("lane", pair[0], pair[1]) // the number of the pair's interleaving
		m.integer(lane, m.reach, divisor)
		m.row(">=", millis(a.Time), apart(pair[0], pair[1], term{-millis(divisor), lane})...)
		m.row("<=", millis(divisor-b.Time), apart(pair[0], pair[1], term{-millis(divisor), lane})...)
	}
}

// addMessages gives each instance one round, and returns each round's slots with their airtimes.
// An instance leaves at "from" and has arrived at "to", within the hyperperiod numbered "wrap".
func (m *lpMode) addMessages() (slots [][]term) {
	slots = make([][]term, m.rounds)
	h := millis(m.period)
	next := m.Successors()
	for _, t := range m.senders() {
		task := m.Tasks[t]
		inRound := make([][]term, m.rounds)
		for k := range int(m.period / task.Period) {
			from, to, wrap := m.name("from", t, k), m.name("to", t, k), m.name("wrap", t, k)
			shift := time.Duration(k) * task.Period
			m.integer(wrap, m.reach, m.period)
			m.row(">=", millis(task.Time+shift), term{1, from}, term{h, wrap}, term{-1, m.name("offset", t)})
			for _, successor := range next[t] {
				m.row("<=", millis(shift), term{1, to}, term{h, wrap}, term{-1, m.name("offset", successor)})
			}
			m.row(">=", millis(m.Timing.Round(task.Sends)), term{1, to}, term{-1, from})
			m.bound(from, 0, h)
			m.bound(to, 0, h)
			var once []term
			for r := range m.rounds {
				in := m.name("in", t, k, r)
				m.binaries = append(m.binaries, in)
				once = append(once, term{1, in})
				inRound[r] = append(inRound[r], term{1, in})
				slots[r] = append(slots[r], term{millis(m.Timing.SlotCost(task.Sends)), in})
				m.row("<=", h, term{1, from}, term{-1, m.name("start", r)}, term{h, in})
				m.row("<=", h, term{1, m.name("end", r)}, term{-1, to}, term{h, in})
			}
			m.row("=", 1, once...)
		}
		for r, instances := range inRound {
			m.row("<=", 0, append(instances, term{-1, m.name("used", r)})...)
		}
	}
	return slots
}

// addRounds orders the rounds. Unused rounds have length 0 and lie at the end of the hyperperiod.
func (m *lpMode) addRounds(slots [][]term) {
	for r := range m.rounds {
		used := m.name("used", r)
		start, end := m.name("start", r), m.name("end", r)
		following := m.name("start", r+1)
		m.objective = append(m.objective, used)
		m.binaries = append(m.binaries, used)
		m.row("=", 0, append(slots[r], term{millis(m.Timing.Round()), used}, term{1, start}, term{-1, end})...)
		m.row(">=", 0, term{1, following}, term{-1, end})
		m.row("<=", 0, term{1, following}, term{-1, start}, term{-millis(min(m.BeaconPeriod, m.period)), used})
		if r > 0 {
			m.row("<=", 0, term{1, used}, term{-1, m.name("used", r-1)})
		}
		if m.MaxSlots > 0 {
			count := []term{{-float64(m.MaxSlots), used}}
			for _, slot := range slots[r] {
				count = append(count, term{1, slot.variable})
			}
			m.row("<=", 0, count...)
		}
	}
	m.row("=", 0, term{1, m.name("start", 0)})
	m.row("=", millis(m.period), term{1, m.name("start", m.rounds)})
}
