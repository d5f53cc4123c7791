package task

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/interrupt"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/report"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/study"
)

func (t *task) options() study.Options {
	return study.Options{
		Workers:  1,
		Log:      t.log,
		Progress: func(float64, int) {},
		Warn:     func(text string) { t.log.Warn().Msg(text) },
	}
}

// planningError is the permanent error for a scenario that cannot be planned.
func planningError(err error) error { return permanentError{planner.ExitStatus(err), err} }

// summarize ends a study. It has no checkpoint, so it stops at once when it is told to.
func (t *task) summarize() error {
	end, err := interrupt.Await(t.workCtx, 0, t.writeStudy)
	if err != nil {
		return err
	}
	return t.deliver(end)
}

// gatherRecords makes a folder whose journal has all of a study's runs.
func (t *task) gatherRecords() error {
	if err := t.spec.Save("."); err != nil {
		return err
	}
	journal, _, err := durable.OpenJournal(result.JournalFile, func(json.RawMessage, durable.Position) {})
	if err != nil {
		return err
	}
	for part := 0; part < t.job.Parts && err == nil; part++ {
		var record json.RawMessage
		if record, err = t.store.Record(t.workCtx, t.job.ID, part); err == nil {
			_, err = journal.Append(record)
		}
	}
	return errors.Join(err, journal.Close())
}

// writeStudy writes a study's result as resume would.
func (t *task) writeStudy() (end outcome, err error) {
	if err := t.gatherRecords(); err != nil {
		return end, fmt.Errorf("cannot gather the study's runs: %w", err)
	}
	if t.spec.Kind == study.SweepFormat {
		var s *study.SweepOutline
		if s, err = t.spec.Sweep(t.workCtx, ".", t.options()); err == nil {
			end = outcome{s.Status, s.Verdict(), s.Digest}
		}
	} else {
		var s *study.SoakSummary
		if s, err = t.spec.Soak(t.workCtx, ".", t.options()); err == nil {
			end = outcome{s.Status, s.Verdict(), s.Digest}
		}
	}
	if err == nil {
		err = report.Write(".")
	}
	return end, err
}
