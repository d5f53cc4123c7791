package result

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/phrase"
)

// summarizeBuses fills in the chains, the network and any buses.
func (s *Summary) summarizeBuses(plan *actors.Plan, r *actors.Report) {
	busOf, neighbours := plan.BusOf(), plan.Neighbours()
	buses, late := make([]Bus, plan.BusCount()), make([]int64, plan.BusCount())
	for _, cp := range r.CPs {
		late[busOf[cp.Node]] += cp.Late
		buses[busOf[cp.Node]].ModeChanges.Missed += cp.Missed
	}
	for _, p := range r.Plants {
		bus := &buses[busOf[plan.Plants[p.Plant].Node]]
		bus.Plants++
		if p.Failure != nil {
			bus.PlantsFailed++
		}
	}

	s.Network, s.Chains = Network{Nodes: len(plan.Network.Nodes), Hops: plan.Timing.Hops}, []Chain{}
	if len(plan.Buses) > 0 {
		s.Buses = map[string]Bus{}
	}
	for i, view := range plan.EachBus() {
		bus, part := buses[i], r.OnBus(i)
		chains := summarizeChains(view, &part)
		bus.Network = summarizeNetwork(view, &part, late[i], chains)
		s.Network.add(&bus.Network)
		if s.Buses != nil {
			listed := &plan.Buses[i]
			bus.Host, bus.Channel, bus.Neighbours = plan.Network.Nodes[view.Host], listed.Channel, []string{}
			for _, other := range neighbours[i] {
				bus.Neighbours = append(bus.Neighbours, plan.Buses[other].Name)
			}
			bus.Rounds, bus.Floods, bus.ModeChanges.Count = part.Tally.Rounds, part.Tally.Floods, part.Tally.ModeChanges
			bus.Mode = plan.Modes[plan.StartMode].Name
			if part.Round != nil {
				bus.Mode = plan.Modes[part.Round.Mode].Name
			}
			for c := range chains {
				chains[c].Bus = listed.Name
			}
			s.Buses[listed.Name] = bus
		}
		s.Chains = append(s.Chains, chains...)
	}
}

func (n *Network) add(other *Network) {
	n.Transmissions += other.Transmissions
	n.Receptions += other.Receptions
	n.Lost.add(other.Lost)
	n.Unsent.add(other.Unsent)
	n.setDelivery()
}

func (n *Network) setDelivery() {
	n.Delivery = 1
	if possible := n.Receptions + n.Lost.Total(); possible > 0 {
		n.Delivery = float64(n.Receptions) / float64(possible)
	}
}

// summarizeNetwork sums up the floods of one bus, given how many messages were late for their slots.
//
// A beacon or message that was not flooded because it was late, or because no host began its round, is lost to all
// other nodes. Where a loop or app has got nothing at all, so is one that had no data.
func summarizeNetwork(plan *actors.Plan, r *reports.BusReport, late int64, chains []Chain) Network {
	t, others := &r.Tally, int64(plan.NodeCount()-1)
	n := Network{
		Nodes: plan.NodeCount(), Hops: plan.Timing.Hops, Transmissions: t.Transmissions, Receptions: t.Receptions,
		Lost: losses(t.Lost), Unsent: losses(t.Unsent),
	}
	// The radio has counted a late message's slot as one without data, and its reception as a good one.
	n.Unsent.Late, n.Unsent.NoData = late, max(0, n.Unsent.NoData-late)
	for i := range r.APs {
		n.Lost.Late += r.APs[i].Late
	}
	n.Receptions -= n.Lost.Late
	n.Lost.Late += others * late
	n.Unsent.NoRound, n.Lost.NoRound = t.NoRound, others*(t.SilentRounds+t.NoRound)
	if slices.ContainsFunc(chains, Chain.Starved) {
		n.Lost.NoData = others * n.Unsent.NoData
	}
	n.setDelivery()
	return n
}

func summarizeChains(plan *actors.Plan, r *reports.BusReport) []Chain {
	var chains []Chain
	first := make([]int, len(plan.Modes))
	for i, mode := range plan.Modes {
		first[i] = len(chains)
		for _, c := range mode.Schedule.Chains {
			chains = append(chains, Chain{Mode: mode.Name, Name: c.Name, DeadlineS: vtime.Seconds(c.Deadline)})
		}
	}
	for i := range r.APs {
		for _, t := range r.APs[i].Chains {
			c := &chains[first[t.Mode]+t.Chain]
			c.Instances, c.Completed, c.MaxDelayS = t.Instances, t.Completed, vtime.Seconds(t.MaxDelay)
		}
	}
	return chains
}

// BusesText says how many buses a plan has, on how many channels, and how many of them can be disturbed by another.
func BusesText(plan *actors.Plan) string {
	channels, disturbed := map[int]bool{}, 0
	for i, neighbours := range plan.Neighbours() {
		channels[plan.Buses[i].Channel] = true
		disturbed += min(1, len(neighbours))
	}
	noun, some := "buses", "none"
	if len(plan.Buses) == 1 {
		noun = "bus"
	}
	if disturbed > 0 {
		some = strconv.Itoa(disturbed)
	}
	return fmt.Sprintf("%d %s on %s, %s within range of another on its channel",
		len(plan.Buses), noun, phrase.Plural(len(channels), "channel"), some)
}
