package describe

import (
	"fmt"
	"path/filepath"

	"github.com/floodloop/floodloop/tools/internal/paper"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// Paper gives the paper's claims beside the emulator's figures.
func Paper(s *paper.Summary, dir string) string {
	claims, laws := newTable(), newTable()
	claims.row("section\tverdict\tthe paper\tfloodloop\tagrees if")
	for _, c := range s.Claims {
		claims.row("%s\t%s\t%s\t%s\t%s", c.Section, c.Judgement(), c.Claim, c.Ours, c.Tolerance)
	}
	laws.row("loss at 20 ms\tplant\tpredictor\tlaw: buffered")
	for _, l := range s.Laws {
		laws.row("%s\t%s\t%d of %d hold\t%d", l.Loss, l.Plant, l.Predictor, l.Seeds, l.Buffered)
	}
	return fmt.Sprintf("%s\n%s\nA fitted agreement rests on constants that were chosen to match the paper.\nThe figures are in %s\n",
		claims, laws, filepath.Join(dir, result.ReportFile))
}
