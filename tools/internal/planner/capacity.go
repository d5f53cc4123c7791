package planner

import (
	"slices"
	"sort"
	"strconv"
	"time"

	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/tools/internal/catalog"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// Arrangement is a way to control several plants.
type Arrangement int

// The arrangements. Each plant and each controller has a node of its own.
const (
	OwnControllers Arrangement = iota // a remote loop for each plant
	OneController                     // one remote controller for all
	Synchronized
)

// MostPlants bounds the answers of Capacity.
const MostPlants = 100

// arrange returns a mode with plants of the size of the scenario's first, or else of the default model,
// and reports whether the network has enough nodes for it and its messages fit Bolt.
func (p *Setup) arrange(a Arrangement, plants int, interval time.Duration) (*Mode, bool) {
	model, _ := catalog.Models.New(catalog.DefaultModel)
	states, inputs := len(model.Describe().States), len(model.Describe().Inputs)
	if len(p.Plan.Plants) > 0 {
		states, inputs = p.Plan.Plants[0].States(), p.Plan.Plants[0].Inputs()
	}
	valueBytes := p.Plan.Platform.ValueBytes
	messages := control.Messages{ReportBytes: states * valueBytes, AnswerBytes: inputs * valueBytes, AnswerValues: inputs}
	gain := slices.Repeat([][]float64{make([]float64, states)}, inputs)
	all := Loop{Type: scenario.Remote, Controller: plants, Interval: interval, LocalInterval: min(defaultLocalInterval, interval)}
	for i := range plants {
		all.Sites = append(all.Sites, node.Site{Node: i, Name: strconv.Itoa(i)})
		all.Laws = append(all.Laws, control.Binding{Messages: messages})
		all.Joint = append(all.Joint, slices.Repeat([][][]float64{gain}, plants))
	}
	m := new(Mode)
	nodes := plants + 1
	values := max(states, inputs)
	switch a {
	case OwnControllers:
		for i := range plants {
			m.Loops = append(m.Loops, Loop{
				Type: scenario.Remote, Controller: plants + i, Interval: interval,
				Sites: all.Sites[i : i+1], Laws: all.Laws[:1],
			})
		}
		nodes = 2 * plants
	case OneController:
		m.Loops = []Loop{all}
		values = max(states, plants*inputs)
	case Synchronized:
		all.Type = scenario.Sync
		m.Loops = []Loop{all}
		nodes = plants
	}
	platform := p.Plan.Platform
	return m, nodes <= p.smallestBus() && values*platform.ValueBytes <= platform.Bolt.MessageBytes
}

func (p *Setup) smallestBus() int {
	fewest := len(p.Plan.Network.Nodes)
	for _, bus := range p.Plan.Buses {
		fewest = min(fewest, len(bus.Nodes))
	}
	return fewest
}

// Capacity returns for how many plants a schedule is found at an interval. With buses, that is for each of them:
// the plan's own timing is that of the deepest.
func (p *Setup) Capacity(a Arrangement, interval time.Duration) int {
	fewest := 1
	if a == Synchronized {
		fewest = 2
	}
	fitting := sort.Search(MostPlants-fewest+1, func(i int) bool {
		m, possible := p.arrange(a, fewest+i, interval)
		return !possible || !p.fits(&p.build(m, m.Loops).Problem)
	})
	if fitting == 0 {
		return 0
	}
	return fewest + fitting - 1
}

// IntervalFor returns the shortest interval at which so many plants fit, or 0 if none does.
func (p *Setup) IntervalFor(a Arrangement, plants int) time.Duration {
	m, possible := p.arrange(a, plants, time.Second)
	if !possible {
		return 0
	}
	return p.ShortestInterval(m)
}
