package proof

import (
	"slices"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/transport/glossy"
	"github.com/floodloop/floodloop/transport/radio"
)

// surveyAir runs the floods of a survey on one bus.
//
// How the rounds of two buses lie to each other changes with their modes and hosts. So each flood meets one of each
// neighbouring bus, which begins in the same step: a beacon meets their beacons, and a message one from any of their nodes.
type surveyAir struct {
	nodes []int32 // by local number
	lone  *glossy.Flood

	// The bus itself comes first in these.
	plans   []*actors.Plan
	cells   []*glossy.Cell
	channel *glossy.Channel
}

func newSurveyAir(plan *actors.Plan, neighbours []*actors.Plan) *surveyAir {
	a := &surveyAir{plans: append([]*actors.Plan{plan}, neighbours...)}
	capture := radio.NewCapture(&plan.Timing.Profile)
	var all []int
	for _, bus := range a.plans {
		nodes := make([]int32, bus.NodeCount())
		for local := range nodes {
			nodes[local] = int32(local)
			if bus.Members != nil {
				nodes[local] = int32(bus.Members[local])
			}
		}
		all = append(all, bus.Members...)
		medium := glossy.NewSharedMedium(bus.OwnNetwork(), capture, [][]int32{nodes}, 0)
		a.cells = append(a.cells, glossy.NewCell(medium, bus.Timing.Steps(), bus.Timing.Transmissions, bus.Seed))
		if len(neighbours) == 0 {
			a.lone = glossy.NewAir(medium, bus.Timing.Steps(), bus.Timing.Transmissions, bus.Seed).NewFlood()
		}
	}
	a.nodes = a.cells[0].Nodes()
	if len(neighbours) > 0 {
		slices.Sort(all)
		a.channel = glossy.NewChannel(a.cells, plan.Network.Within(all))
	}
	return a
}

func (a *surveyAir) local(node int) int { return int(a.cells[0].Local(int32(node))) }

// flood returns the outcomes by local number. They are valid until the next call.
func (a *surveyAir) flood(round int64, slot int, awake []bool, initiator int) []glossy.Outcome {
	if a.lone != nil {
		a.lone.Reset(round, slot, awake)
		return a.lone.Alone(a.local(initiator))
	}
	floods := make([][]*glossy.Timed, len(a.cells))
	for i, cell := range a.cells {
		first := int32(a.local(initiator))
		if i > 0 {
			awake = slices.Repeat([]bool{true}, len(cell.Nodes()))
			first = cell.Local(int32(a.plans[i].Host))
			if slot > 0 {
				first = int32(draw.Key(i).With(round).With(int64(slot)) % draw.Key(len(awake)))
			}
		}
		floods[i] = []*glossy.Timed{{Round: round, Slot: slot, StepTime: 1, AirTime: 1}}
		cell.Begin(floods[i][0], awake, []int32{first})
	}
	a.channel.RunUntil(vtime.Never, floods)
	return floods[0][0].Outcomes
}
