package planner

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// apps is a mode's general applications, with tasks numbered among themselves.
type apps struct {
	tasks  []schedule.Task
	chains []schedule.Chain
	places []scenario.Place // by task: where it is first named
}

func (p *Setup) apps(at scenario.Place, given []scenario.App) apps {
	var a apps
	before := len(p.errs)
	for i := range given {
		app, here := &given[i], at.Item(i)
		app.Name = cmp.Or(app.Name, "app"+strconv.Itoa(i+1))
		app.Deadline = cmp.Or(app.Deadline, app.Period)
		if slices.ContainsFunc(a.chains, func(c schedule.Chain) bool { return c.Name == app.Name }) {
			p.errorf(here.Key("name"), "two apps of this mode are named %q; rename one", app.Name)
		}
		chain := schedule.Chain{Name: app.Name, Deadline: app.Deadline}
		for j, step := range app.Chain {
			chain.Tasks = append(chain.Tasks, p.task(here.Key("chain").Item(j), &a, app, step))
		}
		a.chains = append(a.chains, chain)
	}
	if len(p.errs) == before && len(p.errs) < maxErrors {
		p.checkFlow(&a)
	}
	return a
}

// task returns the index of a step's task. It adds the task unless an earlier step has the same name.
func (p *Setup) task(at scenario.Place, a *apps, app *scenario.App, step scenario.Step) int {
	task := schedule.Task{Name: step.Task, Time: step.Time, Period: app.Period, Sends: step.Sends}
	if step.Node != "" {
		task.Node, _ = p.node(at.Key("node"), step.Node)
	}
	p.checkSize(at.Key("sends"), step.Sends)
	i := slices.IndexFunc(a.tasks, func(t schedule.Task) bool { return t.Name == step.Task })
	if i < 0 {
		if step.Node == "" || step.Time == 0 {
			p.errorf(at, "task %q is new here and needs its node and time; add them", step.Task)
		}
		a.tasks = append(a.tasks, task)
		a.places = append(a.places, at)
		return len(a.tasks) - 1
	}
	first := &a.tasks[i]
	differs := ""
	switch {
	case task.Period != first.Period:
		differs = "period"
	case step.Node != "" && task.Node != first.Node:
		differs = "node"
	case step.Time != 0 && task.Time != first.Time:
		differs = "time"
	case step.Sends != 0 && first.Sends != 0 && task.Sends != first.Sends:
		differs = "message size"
	}
	if differs != "" {
		p.errorf(at, "task %q has another %s at %s; tasks with one name are one task, so make them agree or rename one",
			step.Task, differs, a.places[i])
	}
	first.Sends = max(first.Sends, task.Sends)
	return i
}

// checkFlow makes sure that each result has a way to the tasks after it, and that none waits for itself.
func (p *Setup) checkFlow(a *apps) {
	next := (&schedule.Problem{Tasks: a.tasks, Chains: a.chains}).Successors()
	waiting := make([]int, len(a.tasks))
	for t, task := range a.tasks {
		at := a.places[t]
		p.requireReach(at, p.hostFor(task.Node), task.Node)
		if task.Sends > 0 && len(next[t]) == 0 {
			p.errorf(at, "task %q sends a message that no task receives; add one after it, or remove sends", task.Name)
		}
		for _, successor := range next[t] {
			waiting[successor]++
			other := a.tasks[successor]
			if task.Sends > 0 {
				p.requireReach(at, task.Node, other.Node)
			} else if other.Node != task.Node {
				p.errorf(at, "task %q is followed by %q on another node, but sends nothing; add sends with the size in bytes",
					task.Name, other.Name)
			}
		}
	}
	// Remove tasks in topological order. Any that remain lie on a cycle or behind one.
	for t := slices.Index(waiting, 0); t >= 0; t = slices.Index(waiting, 0) {
		waiting[t] = -1
		for _, successor := range next[t] {
			waiting[successor]--
		}
	}
	if t := slices.IndexFunc(waiting, func(n int) bool { return n > 0 }); t >= 0 {
		p.errorf(a.places[t], "task %q waits for a circle of tasks; give a later visit to the same node a task name of its own",
			a.tasks[t].Name)
	}
}
