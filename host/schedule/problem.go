// Package schedule finds Time-Triggered Wireless schedules (TTW; section 4.3 of the paper): when
// each task runs, when each round starts, and which messages it carries.
//
// The rules are:
//   - Tasks are strictly periodic, are not pre-empted, and do not overlap on one node.
//   - A task has at most one message, which all its successors receive.
//   - Rounds are atomic: a message is ready when its round starts and usable when that ends.
//   - Rounds do not overlap, also across the end of the hyperperiod, and start at most a beacon
//     period apart. A round has at most MaxSlots slots, and at most one for each message.
//   - A chain runs from the start of its first task to the end of its last within its deadline.
//
// The best schedule has the fewest rounds in a hyperperiod.
//
// Describe one mode as a Problem and call Solve. The Result has a verdict, and either a Schedule or the
// reason why there is none. Schedule.Check tests any schedule against the rules. Program writes problems
// as an integer linear program, so that another solver can confirm the number of rounds.
package schedule

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/transport/radio"
)

// Task is a periodic piece of work on a node's AP.
type Task struct {
	Name   string
	Node   int
	Time   time.Duration // worst case, with its Bolt accesses
	Period time.Duration
	Sends  int // bytes in its message; with 0 its successors must be on the same node
}

// Chain is a path of tasks with one period, each working on the result of the one before.
type Chain struct {
	Name     string
	Tasks    []int
	Deadline time.Duration
	Exact    bool // the delay must equal the deadline, as T_D = 2 T_U does
}

// Problem is what one mode asks of the network. Its chains form no cycle, and each task that sends
// has a successor.
type Problem struct {
	Tasks        []Task
	Chains       []Chain
	Timing       radio.Timing
	MaxSlots     int // 0 for no limit
	BeaconPeriod time.Duration
	Margins      Margins
}

// Hyperperiod is the time after which the schedule repeats: the least common multiple of the tasks'
// periods, and of the beacon period if no task sends a message.
func (p *Problem) Hyperperiod() time.Duration {
	h := p.messagePeriod()
	for _, t := range p.Tasks {
		h = vtime.LCM(h, t.Period)
	}
	return h
}

// messagePeriod is the time after which the demand on the radio repeats.
func (p *Problem) messagePeriod() time.Duration {
	senders := p.senders()
	if len(senders) == 0 {
		return p.BeaconPeriod
	}
	h := time.Duration(1)
	for _, t := range senders {
		h = vtime.LCM(h, p.Tasks[t].Period)
	}
	return h
}

func (p *Problem) senders() []int {
	var senders []int
	for t, task := range p.Tasks {
		if task.Sends > 0 {
			senders = append(senders, t)
		}
	}
	return senders
}

// Successors returns for each task those that directly follow it in some chain.
func (p *Problem) Successors() [][]int {
	next := make([][]int, len(p.Tasks))
	for _, c := range p.Chains {
		for i, t := range c.Tasks[1:] {
			if from := c.Tasks[i]; !slices.Contains(next[from], t) {
				next[from] = append(next[from], t)
			}
		}
	}
	return next
}

// minSuccessorGap is the least time from a task's start to that of a successor.
func (p *Problem) minSuccessorGap(task int) time.Duration {
	t := p.Tasks[task]
	if t.Sends == 0 {
		return t.Time
	}
	return t.Time + p.Timing.Round(t.Sends)
}

// groups returns for each task the lowest-numbered task that is connected to it through chains.
func (p *Problem) groups() []int {
	root := make([]int, len(p.Tasks))
	for t := range root {
		root[t] = t
	}
	find := func(t int) int {
		for root[t] != t {
			parent := root[t]
			root[t] = root[parent] // shortens the path for later calls
			t = parent
		}
		return t
	}
	for _, c := range p.Chains {
		for _, t := range c.Tasks {
			a, b := find(c.Tasks[0]), find(t)
			root[max(a, b)] = min(a, b)
		}
	}
	for t := range root {
		root[t] = find(t)
	}
	return root
}

// sharedNodes returns every pair of tasks on one node.
func (p *Problem) sharedNodes() [][2]int {
	var pairs [][2]int
	onNode := map[int][]int{}
	for b, task := range p.Tasks {
		for _, a := range onNode[task.Node] {
			pairs = append(pairs, [2]int{a, b})
		}
		onNode[task.Node] = append(onNode[task.Node], b)
	}
	return pairs
}
