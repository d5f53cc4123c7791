package describe

import (
	"fmt"
	"slices"
	"strings"

	"github.com/floodloop/floodloop/tools/internal/proof"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// Capacity gives a table of a capacity study. The intervals are as the user spelt them.
func Capacity(spec *study.Spec, intervals []string, s *study.CapacitySummary) string {
	header := append(spec.Paths(), "nodes", "hops")
	for _, interval := range intervals {
		header = append(header, "at "+interval)
	}
	judged := false
	answer := func(figure float64, verdict string) string {
		judged = judged || verdict != ""
		if verdict == "" || verdict == proof.Stable {
			return fmt.Sprintf("%.0f", figure)
		}
		return fmt.Sprintf("%.0f (%s)", figure, verdict)
	}

	t := newTable()
	t.row("%s\tshortest interval for 1 to %d loops, ms", strings.Join(header, "\t"), study.ListedLoops)
	for i, p := range s.Points {
		if p.Detail != "" {
			t.row("%s", strings.Join(append(spec.Labels(i), p.Detail), "\t"))
			continue
		}
		row := append(spec.Labels(i), nodesText(p), hopsText(p))
		for _, fit := range p.Fits {
			row = append(row, strings.Join([]string{
				answer(float64(fit.RemoteLoops), fit.RemoteLoopsStability),
				answer(float64(fit.OneController), fit.OneControllerStability),
				answer(float64(fit.Synchronized), fit.SynchronizedStability),
			}, " / "))
		}
		var shortest []string
		verdicts := slices.Concat(p.ShortestIntervalStability, make([]string, len(p.ShortestIntervalS)))
		for j, seconds := range p.ShortestIntervalS {
			shortest = append(shortest, answer(1000*seconds, verdicts[j]))
		}
		t.row("%s\t%s", strings.Join(row, "\t"), strings.Join(shortest, ", "))
	}

	text := t.String() + "\nEach cell is remote loops / plants on one controller / synchronized plants.\n"
	if slices.ContainsFunc(s.Points, func(p study.CapacityPoint) bool { return p.Buses > 0 }) {
		text += "The answers are for each bus, with all buses as full.\n"
	}
	if judged {
		text += "An answer without a remark is also stable: it is proven, and its plants hold in a run.\n"
	} else {
		text += "These have a schedule. Nothing is said of whether they are stable.\n"
	}
	if s.Seeds > 1 {
		text += fmt.Sprintf("Each answer and remark is the worst of %d seeds.\n", s.Seeds)
	}
	return text
}

func nodesText(p study.CapacityPoint) string {
	if p.Buses > 1 {
		return fmt.Sprintf("%d on %d buses", p.Nodes, p.Buses)
	}
	return fmt.Sprint(p.Nodes)
}

// hopsText gives the range over the seeds.
func hopsText(p study.CapacityPoint) string {
	fewest := p.Hops
	for _, seed := range p.BySeed {
		fewest = min(fewest, seed.Hops)
	}
	if fewest < p.Hops {
		return fmt.Sprintf("%d to %d", fewest, p.Hops)
	}
	return fmt.Sprint(p.Hops)
}
