package report

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/chart"
	"github.com/floodloop/floodloop/tools/internal/page"
	"github.com/floodloop/floodloop/tools/internal/phrase"
)

// What is drawn of the schedules at most.
const (
	drawnModes     = 16
	drawnInstances = 60 // of one task, and of the rounds
)

func schedules(p *page.Page, plan *actors.Plan) {
	section := p.Section("Schedules", "All nodes share the rows of the CP and the radio. "+
		"A CP reads Bolt as a round begins, and writes to it in the gap after each slot.")
	if len(plan.Buses) > 0 {
		section.Text = append(section.Text, "Each mode is shown on the bus whose radios it keeps busiest.")
	}
	for i := range min(len(plan.Modes), drawnModes) {
		bus := busiestBus(plan, i)
		mode := plan.OnBus(bus).Modes[i]
		if len(plan.Buses) > 0 {
			mode.Name += " on " + plan.Buses[bus].Name
		}
		f := timeline(mode.Schedule, plan.Network.Nodes)
		f.Name = "schedule-" + strconv.Itoa(i+1)
		f.Caption = "Mode " + mode.Name + ": " + f.Caption
		section.Figures = append(section.Figures, f)
	}
	if more := len(plan.Modes) - drawnModes; more > 0 {
		section.Text = append(section.Text, fmt.Sprintf("The command floodloop schedule lists the other %s.", phrase.Plural(more, "mode")))
	}
}

func busiestBus(plan *actors.Plan, mode int) (busiest int) {
	most := 0.0
	for bus := range plan.Buses {
		s := plan.Buses[bus].Modes[mode].Schedule
		var busy time.Duration
		for _, r := range s.Rounds {
			busy += r.Length
		}
		if share := float64(busy) / float64(s.Period); share > most {
			busiest, most = bus, share
		}
	}
	return busiest
}

func timeline(s *schedule.Schedule, labels []string) *chart.Figure {
	window := s.Period
	if len(s.Rounds) > drawnInstances {
		window = s.Rounds[drawnInstances].Start
	}
	var nodes []int
	for _, t := range s.Tasks {
		nodes = append(nodes, t.Node)
		window = min(window, drawnInstances*t.Period)
	}
	slices.Sort(nodes)
	nodes = slices.Compact(nodes)
	hidden := max(0, len(nodes)-maxLanes)
	nodes = nodes[:len(nodes)-hidden]
	slices.Reverse(nodes)

	ms := func(d time.Duration) float64 { return float64(d) / 1e6 }
	f := &chart.Figure{
		X:      chart.Span("time (ms)", 0, ms(window)),
		Y:      chart.Axis{Names: []string{"radio", "CP"}},
		Height: float64(40 + 16*len(nodes)),
	}
	for _, n := range nodes {
		f.Y.Names = append(f.Y.Names, "AP "+labels[n])
	}
	// What runs past the end of the hyperperiod comes in again at its start.
	add := func(boxes *[]chart.Box, row int, start, length time.Duration, text string) {
		for _, from := range []time.Duration{start % s.Period, start%s.Period - s.Period} {
			if from < window && from+length > 0 {
				*boxes = append(*boxes, chart.Box{
					Left: ms(from), Right: ms(from + length),
					Bottom: float64(row) - 0.38, Top: float64(row) + 0.38,
					Text: text,
				})
			}
		}
	}
	var beacons, slots, bolt, senders, others []chart.Box
	for _, r := range s.Rounds {
		add(&bolt, 1, r.Start, s.Timing.ReadWindow, "read")
		add(&beacons, 0, r.Start+s.Timing.ReadWindow, s.Timing.BeaconEnd()-s.Timing.ReadWindow, "beacon")
		at := r.Start + s.Timing.Round()
		drawnSlots := 3 * drawnInstances / min(len(s.Rounds), drawnInstances)
		for _, slot := range r.Slots[:min(len(r.Slots), drawnSlots)] {
			t := s.Tasks[slot.Task]
			add(&slots, 0, at, s.Timing.Slot(t.Sends), t.Name)
			add(&bolt, 1, at+s.Timing.Slot(t.Sends), s.Timing.Gap, "write")
			at += s.Timing.SlotCost(t.Sends)
		}
	}
	for i, t := range s.Tasks {
		row := slices.Index(nodes, t.Node)
		boxes := &others
		if t.Sends > 0 {
			boxes = &senders
		}
		for at := s.Offsets[i] % t.Period; row >= 0 && at < window && len(*boxes) < 1000; at += t.Period {
			add(boxes, 2+row, at, t.Time, t.Name)
		}
	}
	f.Boxes("task that sends", chart.Color(1), senders...)
	f.Boxes("other task", chart.Color(4), others...)
	f.Boxes("Bolt", chart.Grey, bolt...)
	f.Boxes("beacon", chart.Color(2), beacons...)
	f.Boxes("data slot", chart.Color(0), slots...)
	f.Caption = fmt.Sprintf("%s in %s.", phrase.Plural(len(s.Rounds), "round"), vtime.Text(s.Period))
	if window < s.Period || hidden > 0 {
		f.Caption += " Only a part is shown."
	}
	return f
}
