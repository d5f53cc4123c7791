package node

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/plant/control"
)

// Site is a plant and the node that it is wired to.
type Site struct {
	Plant, Node int
	Name        string
}

// Builder turns loops and applications into the tasks and chains of a scheduling problem.
type Builder struct {
	Platform Platform
	Problem  schedule.Problem
	Jobs     []Job
}

// AddTask adds a task and returns its number.
func (b *Builder) AddTask(task schedule.Task, job Job) int {
	b.Problem.Tasks, b.Jobs = append(b.Problem.Tasks, task), append(b.Jobs, job)
	return len(b.Jobs) - 1
}

// AddChain adds a chain, and makes each of its tasks read the one before.
func (b *Builder) AddChain(chain schedule.Chain) {
	b.Problem.Chains = append(b.Problem.Chains, chain)
	for i, t := range chain.Tasks[1:] {
		if job := &b.Jobs[t]; !slices.Contains(job.Inputs, chain.Tasks[i]) {
			job.Inputs = append(job.Inputs, chain.Tasks[i])
		}
	}
}

// AddLocal adds state feedback on the plant's own node, and returns its task.
func (b *Builder) AddLocal(site Site, interval time.Duration, gain [][]float64) int {
	return b.addLocal(site, interval, Job{Gain: gain})
}

// AddLocalLaw adds any law on the plant's own node, and returns its task.
func (b *Builder) AddLocalLaw(site Site, interval time.Duration, law control.Binding) int {
	return b.addLocal(site, interval, Job{Laws: []control.Binding{law}})
}

func (b *Builder) addLocal(site Site, interval time.Duration, job Job) int {
	times := b.Platform.Tasks
	job.Kind, job.Plant = Local, site.Plant
	task := schedule.Task{Name: "local " + site.Name, Node: site.Node, Time: times.Sense + times.Control + times.Actuate, Period: interval}
	return b.AddTask(task, job)
}

// AddRemoteLaws adds one controller for one or more plants, each with its law, and returns its task.
//
// A plant is actuated exactly two intervals after it was sampled: its actuation task ends at the
// instant at which the next sensing task starts, as the model of section 5.1 has it.
func (b *Builder) AddRemoteLaws(sites []Site, controller int, interval time.Duration, laws []control.Binding) int {
	bolt, times := b.Platform.Bolt, b.Platform.Tasks
	task := schedule.Task{Name: "control", Node: controller, Period: interval}
	job := Job{Kind: Control, Laws: laws}
	var sensors []int
	bounds := []int{0} // of each plant's values in the controller's message
	for i, site := range sites {
		law := &laws[i]
		sense := schedule.Task{Name: "sense " + site.Name, Node: site.Node, Period: interval, Sends: law.ReportBytes}
		sense.Time = times.Sense + bolt.WriteTime(law.ReportBytes)
		if law.OnPlantSide {
			sense.Time += times.Control // what a law does there is taken to be about as much work
		}
		if law.External {
			job.External = append(job.External, site.Plant)
		}
		sensors = append(sensors, b.AddTask(sense, Job{Kind: Sense, Plant: site.Plant}))
		bounds = append(bounds, bounds[i]+law.AnswerValues)
		task.Name += " " + site.Name
		task.Time += bolt.ReadTime(law.ReportBytes) + times.Control
		task.Sends += law.AnswerBytes
	}
	task.Time += bolt.WriteTime(task.Sends)
	controlTask := b.AddTask(task, job)

	for i, site := range sites {
		actuator := b.AddTask(
			schedule.Task{Name: "actuate " + site.Name, Node: site.Node, Time: bolt.ReadTime(task.Sends) + times.Actuate, Period: interval},
			Job{Kind: Actuate, Plant: site.Plant, From: bounds[i], To: bounds[i+1]})
		b.Jobs[sensors[i]].Partner = actuator
		tasks := []int{sensors[i], controlTask, actuator}
		b.AddChain(schedule.Chain{Name: "remote " + site.Name, Tasks: tasks, Deadline: 2 * interval, Exact: true})
	}
	return controlTask
}

// AddFallback adds a law on a plant's own node, which takes over from the plant's remote loop after so
// many inputs in a row have not come. That loop must have been added.
func (b *Builder) AddFallback(site Site, interval time.Duration, law control.Binding, after int) {
	task := b.AddLocalLaw(site, interval, law)
	b.Problem.Tasks[task].Name = "fallback " + site.Name
	job := &b.Jobs[task]
	job.Kind, job.After = Fallback, after
	for job.Partner = task; b.Jobs[job.Partner].Kind != Actuate || b.Jobs[job.Partner].Plant != site.Plant; {
		job.Partner--
	}
}

// AddSync adds plants that are stabilized locally and exchange their states within each interval.
// gains[i][j] leads from plant j's state to plant i's input.
func (b *Builder) AddSync(sites []Site, interval, localInterval time.Duration, gains [][][][]float64) {
	bolt, bytes := b.Platform.Bolt, len(gains[0][0][0])*b.Platform.ValueBytes
	locals, shares := make([]int, len(sites)), make([]int, len(sites))
	for i, site := range sites {
		locals[i] = b.AddLocal(site, localInterval, gains[i][i])
		shares[i] = b.AddTask(
			schedule.Task{Name: "share " + site.Name, Node: site.Node, Time: max(1, bolt.WriteTime(bytes)), Period: interval, Sends: bytes},
			Job{Kind: Share, Partner: locals[i]})
	}
	for i, site := range sites {
		readAll := max(1, time.Duration(len(sites)-1)*bolt.ReadTime(bytes))
		gather := b.AddTask(
			schedule.Task{Name: "gather " + site.Name, Node: site.Node, Time: readAll, Period: interval},
			Job{Kind: Gather, Partner: locals[i], Couplings: slices.Delete(slices.Clone(gains[i]), i, i+1)})
		for j, other := range sites {
			if j != i {
				b.AddChain(
					schedule.Chain{Name: "sync " + other.Name + " to " + site.Name, Tasks: []int{shares[j], gather}, Deadline: interval},
				)
			}
		}
	}
}
