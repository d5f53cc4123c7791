package report

import (
	"strconv"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/page"
	"github.com/floodloop/floodloop/tools/internal/result"
)

func TestManyChainsAreCutToTheWorst(t *testing.T) {
	chains := []result.Chain{{Name: "never begun"}}
	for i := range int64(100) {
		chains = append(chains, result.Chain{Name: strconv.FormatInt(i, 10), Instances: 200, Completed: 200 - i})
	}
	var section page.Section
	chainTable(&section, chains)
	if table := section.Tables[0]; len(table.Rows) != worstChains || table.Rows[0][1] != "99" || table.More != 90 {
		t.Errorf("%+v", table)
	}
	if got, want := chainHistogram(chains).Caption, "100 loops and apps: from 50.5% to 100%, median 75.25%."; got != want {
		t.Errorf("%q, want %q", got, want)
	}
}
