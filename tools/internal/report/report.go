// Package report draws report.html for a run, sweep or soak. It reads only the result folder, so a
// report can be drawn again at any time, and holds nothing of where or how fast the result was made.
//
// Call Write with a result folder. Run does the same for a run whose scenario is planned already. Given the Paths
// that followed the run, it draws the same report without reading the rows back.
package report

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// Write draws the report of whatever a folder holds.
func Write(dir string) error {
	format, err := study.SummaryFormat(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s holds no %s; name the folder of a run, sweep or soak, and resume it if it was killed",
			dir, result.SummaryFile)
	}
	if err != nil {
		return err
	}
	switch format {
	case result.Format:
		s, err := scenario.Load(filepath.Join(dir, result.ScenarioFile), nil)
		if err != nil {
			return err
		}
		setup, err := planner.Plan(s)
		if err != nil {
			return err
		}
		return Run(dir, setup, nil)
	case study.SweepFormat:
		return writeSweep(dir)
	case study.SoakFormat:
		return writeSoak(dir)
	}
	return fmt.Errorf("%s holds a %q, and only a run, sweep or soak has a report to redraw", dir, format)
}
