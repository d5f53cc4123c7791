package reports

import (
	"cmp"
	"slices"
)

// Merge joins the workers' reports of one time into the report that a lone worker would give.
func Merge(parts []*Report) *Report {
	all := &Report{Until: parts[0].Until, Floods: mergeFloods(parts), Radios: parts[0].Radios, CPs: parts[0].CPs}
	all.Plants, all.APs = parts[0].Plants, parts[0].APs
	for i, r := range parts {
		all.Round = cmp.Or(all.Round, r.Round)
		all.Events = append(all.Events, r.Events...)
		if i > 0 {
			all.Plants = append(all.Plants, r.Plants...)
			all.APs = append(all.APs, r.APs...)
			all.Radios = append(all.Radios, r.Radios...)
			all.CPs = append(all.CPs, r.CPs...)
		}
		all.Tally.Add(r.Tally, i == 0)
		all.Transitions = AddTransitions(all.Transitions, r.Transitions)
		if r.Snapshot != nil {
			all.Snapshot = cmp.Or(all.Snapshot, &Snapshot{At: r.Until})
			all.Snapshot.Parts = append(all.Snapshot.Parts, r.Snapshot.Parts...)
		}
	}
	all.mergeBuses(parts)
	all.Events = mergeEvents(all.Events)
	slices.SortFunc(all.Radios, func(a, b RadioReport) int { return a.Node - b.Node })
	slices.SortFunc(all.CPs, func(a, b CPReport) int { return a.Node - b.Node })
	slices.SortFunc(all.Plants, func(a, b PlantReport) int { return a.Plant - b.Plant })
	return all
}

// mergeBuses joins the workers' parts in each bus, and sums the buses up.
func (r *Report) mergeBuses(parts []*Report) {
	var byBus [][]*Report
	for _, part := range parts {
		for _, b := range part.Buses {
			byBus = append(byBus, make([][]*Report, max(0, b.Bus+1-len(byBus)))...)
			byBus[b.Bus] = append(byBus[b.Bus], &Report{Tally: b.Tally, Round: b.Round, APs: b.APs, Floods: b.Floods})
		}
	}
	for bus, shares := range byBus {
		b := Merge(shares)
		r.Buses = append(r.Buses, BusReport{Bus: bus, Tally: b.Tally, Round: b.Round, APs: b.APs})
		r.Round = cmp.Or(r.Round, b.Round)
		r.APs, r.Floods = append(r.APs, b.APs...), append(r.Floods, b.Floods...)
		r.Tally.addBus(b.Tally)
	}
	if len(byBus) > 1 {
		slices.SortStableFunc(r.Floods, func(a, b Flood) int { return cmp.Compare(a.Ended, b.Ended) })
	}
}

func (t *Tally) addBus(other Tally) {
	t.Add(other, false)
	t.Rounds += other.Rounds
	t.Floods += other.Floods
	t.ModeChanges += other.ModeChanges
	t.SilentRounds += other.SilentRounds
	t.NoRound += other.NoRound
}

// mergeEvents sorts events, and adds each worker's counts to the mode change that they belong to.
func mergeEvents(events []Event) []Event {
	slices.SortStableFunc(events, func(a, b Event) int {
		return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.Kind, b.Kind), a.Node-b.Node, a.Plant-b.Plant)
	})
	merged := events[:0]
	for _, e := range events {
		if e.Kind != ChangeCounted {
			merged = append(merged, e)
			continue
		}
		for i := len(merged) - 1; i >= 0 && merged[i].At == e.At; i-- {
			if change := &merged[i]; change.Kind == ModeChanged && change.Node == e.Node {
				change.Rounds = e.Rounds
				change.Missed += e.Missed
				change.Unheard += e.Unheard
			}
		}
	}
	return merged
}

// mergeFloods joins the workers' parts in the floods that they traced.
func mergeFloods(parts []*Report) []Flood {
	floods := parts[0].Floods
	for i := range floods {
		f := &floods[i]
		for _, r := range parts[1:] {
			f.Payloads = append(f.Payloads, r.Floods[i].Payloads...)
			f.Sent = append(f.Sent, r.Floods[i].Sent...)
			f.Fates = append(f.Fates, r.Floods[i].Fates...)
		}
		slices.SortFunc(f.Payloads, func(a, b Payload) int { return int(a.Initiator - b.Initiator) })
		slices.SortFunc(f.Sent, func(a, b Transmission) int { return int(cmp.Or(a.Step-b.Step, a.Node-b.Node)) })
		slices.SortFunc(f.Fates, func(a, b Fate) int { return int(a.Node - b.Node) })
	}
	return floods
}
