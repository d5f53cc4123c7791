package node

import (
	"slices"
	"time"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/plant/control"
)

// Kind is what a task does.
type Kind int

// The kinds of task.
const (
	Generic Kind = iota // takes its time and passes on what reached it
	Sense               // samples a plant at its start, and sends the measurement
	Control             // runs a predictor for each input, and sends all plants' inputs in one message
	Actuate             // applies its part of that message at its end
	Local               // samples at its start and applies state feedback at its end
	Share               // sends its partner's latest measurement
	Gather              // keeps the other plants' latest states for its partner
)

// Job is the work of one task.
type Job struct {
	Kind   Kind
	Inputs []int // the tasks whose results it reads
	Plant  int

	Gain       [][]float64         // Local: on the plant's own state
	Couplings  [][][]float64       // Gather: the gain on each input
	Predictors []control.Predictor // Control: one for each input
	From, To   int                 // Actuate: its values in the message
	Partner    int                 // Share and Gather: the plant's Local task. Sense: its Actuate task
	External   []int               // Control, under an external law: the plant of each input
	Filter     *control.Filter     // Sense and Actuate, in a buffered loop
}

// Program is what the nodes do in one mode.
type Program struct {
	Name     string
	Schedule *schedule.Schedule
	Jobs     []Job // by task
}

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
	times := b.Platform.Tasks
	return b.AddTask(
		schedule.Task{Name: "local " + site.Name, Node: site.Node, Time: times.Sense + times.Control + times.Actuate, Period: interval},
		Job{Kind: Local, Plant: site.Plant, Gain: gain})
}

// AddRemote adds one controller for one or more plants, each with its predictor, and returns its task.
//
// A plant is actuated exactly two intervals after it was sampled: its actuation task ends at the
// instant at which the next sensing task starts, as the model of section 5.1 has it.
func (b *Builder) AddRemote(sites []Site, controller int, interval time.Duration, predictors []control.Predictor) int {
	bolt, times := b.Platform.Bolt, b.Platform.Tasks
	task := schedule.Task{Name: "control", Node: controller, Period: interval}
	var sensors []int
	bounds := []int{0} // of each plant's values in the controller's message
	for i, site := range sites {
		bytes, answerBytes, values := predictors[i].Traffic(b.Platform.ValueBytes)
		sense := schedule.Task{Name: "sense " + site.Name, Node: site.Node, Time: times.Sense + bolt.WriteTime(bytes), Period: interval, Sends: bytes}
		job := Job{Kind: Sense, Plant: site.Plant}
		if buffering := predictors[i].Buffering; buffering != nil {
			job.Filter, sense.Time = &buffering.Filter, sense.Time+times.Control // the filter is about as much work
		}
		sensors, bounds = append(sensors, b.AddTask(sense, job)), append(bounds, bounds[i]+values)
		task.Name += " " + site.Name
		task.Time += bolt.ReadTime(bytes) + times.Control
		task.Sends += answerBytes
	}
	task.Time += bolt.WriteTime(task.Sends)
	controlTask := b.AddTask(task, Job{Kind: Control, Predictors: predictors})

	for i, site := range sites {
		actuator := b.AddTask(
			schedule.Task{Name: "actuate " + site.Name, Node: site.Node, Time: bolt.ReadTime(task.Sends) + times.Actuate, Period: interval},
			Job{Kind: Actuate, Plant: site.Plant, From: bounds[i], To: bounds[i+1], Filter: b.Jobs[sensors[i]].Filter})
		b.Jobs[sensors[i]].Partner = actuator
		b.AddChain(schedule.Chain{Name: "remote " + site.Name, Tasks: []int{sensors[i], controlTask, actuator}, Deadline: 2 * interval, Exact: true})
	}
	return controlTask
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
		gather := b.AddTask(
			schedule.Task{Name: "gather " + site.Name, Node: site.Node, Time: max(1, time.Duration(len(sites)-1)*bolt.ReadTime(bytes)), Period: interval},
			Job{Kind: Gather, Partner: locals[i], Couplings: slices.Delete(slices.Clone(gains[i]), i, i+1)})
		for j, other := range sites {
			if j != i {
				b.AddChain(schedule.Chain{Name: "sync " + other.Name + " to " + site.Name, Tasks: []int{shares[j], gather}, Deadline: interval})
			}
		}
	}
}
