package monitor

import (
	"slices"

	"github.com/floodloop/floodloop/node"
)

// program is a mode's tasks, as the monitor looks them up.
type program struct {
	*node.Program
	driven  map[int]bool  // the plants that a task drives
	readers [][]int       // by task: those that read its result
	chains  [][]int       // by task: those that it is part of
	onNode  map[int][]int // each node's tasks
	laws    map[int][]law // by task, once it has run
}

func (m *Monitor) program(mode int) *program {
	if p := m.programs[mode]; p != nil {
		return p
	}
	p := &program{Program: &m.plan.Modes[mode], driven: map[int]bool{}, onNode: map[int][]int{}, laws: map[int][]law{}}
	p.readers, p.chains = make([][]int, len(p.Jobs)), make([][]int, len(p.Jobs))
	for i, chain := range p.Schedule.Chains {
		for _, task := range chain.Tasks {
			p.chains[task] = append(p.chains[task], i)
		}
	}
	for task := range p.Jobs {
		job, at := &p.Jobs[task], p.Schedule.Tasks[task].Node
		p.onNode[at] = append(p.onNode[at], task)
		if drives(job) {
			p.driven[job.Plant] = true
		}
		for _, sender := range job.Inputs {
			p.readers[sender] = append(p.readers[sender], task)
		}
	}
	m.programs[mode] = p
	return p
}

// readOn reports whether a task on some node reads a sender's message.
func (p *program) readOn(id, sender int) bool {
	return slices.ContainsFunc(p.readers[sender], func(task int) bool { return p.Schedule.Tasks[task].Node == id })
}
