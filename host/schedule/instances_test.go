package schedule

import (
	"fmt"
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/transport/radio"
)

const ms = time.Millisecond

var generous = Options{TimeLimit: 10 * time.Second}

// step is a task of a chain. Tasks with one name are one task.
type step struct {
	name string
	node int
}

func (p *Problem) addApp(period, deadline, taskTime time.Duration, bytes int, steps ...step) {
	chain := Chain{Name: fmt.Sprint("app", len(p.Chains)), Deadline: deadline}
	for i, s := range steps {
		t := slices.IndexFunc(p.Tasks, func(t Task) bool { return t.Name == s.name })
		if t < 0 {
			t = len(p.Tasks)
			p.Tasks = append(p.Tasks, Task{Name: s.name, Node: s.node, Time: taskTime, Period: period})
		}
		chain.Tasks = append(chain.Tasks, t)
		if i+1 < len(steps) {
			p.Tasks[t].Sends = bytes
		}
	}
	p.Chains = append(p.Chains, chain)
}

func ttnet() *Problem {
	timing := radio.Timing{Profile: radio.CC430(), Hops: 4, Transmissions: 2, BeaconBytes: 2}
	return &Problem{Timing: timing, MaxSlots: 5, BeaconPeriod: 30 * time.Second}
}

// The instances published with TTW (github.com/romain-jacob/TTW-Scheduler), and their round counts.
var published = []struct {
	name    string
	problem *Problem
	rounds  int
}{
	{"small-1", small("ctrl1", "ctrl2"), 2},
	{"small-2", small("alert"), 1},
	{"small-3", small("ctrl1", "ctrl2", "ping1", "ping2"), 4},
	{"large-1", large(1, 3, 4, 8, 10), 8},
	{"large-2", large(1, 3, 4, 6), 4},
	{"large-3", large(2, 3, 5, 6, 9, 12, 19), 16},
}

func small(names ...string) *Problem {
	const s1, s2, c, a = 0, 1, 2, 3
	p := ttnet()
	for _, name := range names {
		switch name {
		case "ctrl1":
			p.addApp(1000*ms, 1000*ms, 5*ms, 8, step{"sense1", s1}, step{"control1", c}, step{"act1", a})
		case "ctrl2":
			p.addApp(500*ms, 200*ms, 5*ms, 8, step{"sense2", s2}, step{"control2", c})
		case "alert":
			p.addApp(50*ms, 50*ms, 5*ms, 8, step{"alert", a}, step{"alerted", c})
		case "ping1":
			p.addApp(500*ms, 100*ms, 5*ms, 8, step{"ping", c}, step{"pong1", s1}, step{"done1", c})
		case "ping2":
			p.addApp(500*ms, 100*ms, 5*ms, 8, step{"ping", c}, step{"pong2", s2}, step{"done2", c})
		}
	}
	return p
}

func large(apps ...int) *Problem {
	// Period and deadline in seconds, and the two nodes.
	table := map[int][4]int{
		1: {20, 20, 1, 6}, 2: {20, 20, 1, 7}, 3: {20, 10, 2, 6}, 4: {20, 20, 2, 7}, 5: {20, 10, 3, 6}, 6: {10, 10, 3, 7},
		8: {40, 40, 4, 7}, 9: {80, 80, 1, 7}, 10: {80, 80, 5, 7}, 12: {20, 20, 8, 14}, 19: {80, 40, 12, 13},
	}
	p := ttnet()
	for _, n := range apps {
		row := table[n]
		p.addApp(time.Duration(row[0])*time.Second, time.Duration(row[1])*time.Second, ms, 16,
			step{fmt.Sprint("ask", n), row[2]}, step{fmt.Sprint("answer", n), row[3]}, step{fmt.Sprint("use", n), row[2]})
	}
	return p
}

// randomProblem is small and tight. It has mixed periods, deadlines below and beyond the period,
// exact delays, shared tasks and messages, crowded processors, and binding limits on slots and beacons.
func randomProblem(seed int64) *Problem {
	key := draw.New(seed, draw.Design)
	pick := func(options ...int) int {
		key = key.With(0)
		return options[int(key.Uniform()*float64(len(options)))]
	}
	base := time.Duration(pick(24, 30, 40, 60)) * ms
	p := &Problem{
		Timing:   radio.Timing{Profile: radio.CC430(), Hops: pick(1, 1, 2), Transmissions: 2, BeaconBytes: 3},
		MaxSlots: pick(0, 0, 1, 2, 3), BeaconPeriod: base * time.Duration(pick(3, 4, 6, 40, 40, 40)) / 4,
	}
	multiples := [][]int{{1}, {1, 2}, {1, 2}, {1, 3}, {2, 3}}[pick(0, 1, 2, 3, 4)]
	for app := range pick(1, 2, 2, 3, 3) {
		period := base * time.Duration(pick(multiples...))
		var steps []step
		if app > 0 && pick(0, 0, 1) == 1 {
			shared := p.Tasks[pick(0, len(p.Tasks)-1)]
			steps = append(steps, step{shared.Name, shared.Node})
			period = shared.Period
		}
		for length := pick(2, 2, 3); len(steps) < length; {
			steps = append(steps, step{fmt.Sprint(app, ".", len(steps)), pick(0, 1, 2, 3)})
		}
		deadline := time.Duration(len(steps)-1) * period * time.Duration(pick(2, 3, 4, 5, 8)) / 4
		p.addApp(period, deadline, time.Duration(pick(1, 2, 4, 7))*ms, pick(4, 8, 16), steps...)
		chain := &p.Chains[app]
		chain.Exact = pick(0, 0, 0, 1) == 1
		if len(steps) == 3 && steps[1].node == steps[2].node {
			p.Tasks[chain.Tasks[1]].Sends = 0
		}
	}
	if pick(0, 0, 1) == 1 {
		p.Tasks = append(p.Tasks, Task{Name: "local", Node: pick(0, 1), Time: 2 * ms, Period: base / 2})
	}
	if messages, _ := p.demand(p.Hyperperiod()); messages > 7 {
		return randomProblem(seed + 1<<32)
	}
	return p
}
