package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/floodloop/floodloop/tools/internal/chart"
	"github.com/floodloop/floodloop/tools/internal/page"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// A table lists up to fewChains loops and apps. Of more, it has only the worstChains.
const fewChains, worstChains = 30, 10

// begun returns the chains that have had an instance.
func begun(chains []result.Chain) []result.Chain {
	return slices.DeleteFunc(slices.Clone(chains), func(c result.Chain) bool { return c.Instances == 0 })
}

func completedShare(c result.Chain) float64 { return float64(c.Completed) / float64(c.Instances) }

func chainTable(section *page.Section, all []result.Chain) {
	chains := begun(all)
	t := section.Table("From end to end", "Mode", "Loop or app", "Instances without a loss", "Longest delay", "Deadline")
	if len(chains) > fewChains {
		slices.SortStableFunc(chains, func(a, b result.Chain) int { return cmp.Compare(completedShare(a), completedShare(b)) })
		t.Caption += ", the worst first"
		t.More = len(chains) - worstChains
		t.Rest = result.SummaryFile
		chains = chains[:worstChains]
	}
	for _, c := range chains {
		completed := fmt.Sprintf("%d of %d", c.Completed, c.Instances)
		t.Add(c.Mode, c.Name, completed, phrase.Milliseconds(c.MaxDelayS), phrase.Milliseconds(c.DeadlineS))
	}
}

// chainHistogram returns the distribution of the chains' completed instances, or nil for fewer than two chains.
func chainHistogram(all []result.Chain) *chart.Figure {
	var shares, percents []float64
	for _, c := range begun(all) {
		shares = append(shares, completedShare(c))
		percents = append(percents, 100*completedShare(c))
	}
	if len(shares) < 2 {
		return nil
	}
	f := chart.Histogram("distribution-completed", "instances without a loss (%)", "loops and apps", percents)
	f.Caption = fmt.Sprintf("%d loops and apps: from %s to %s, median %s.", len(shares),
		phrase.Percent(slices.Min(shares)), phrase.Percent(slices.Max(shares)), phrase.Percent(result.Median(shares)))
	return f
}
