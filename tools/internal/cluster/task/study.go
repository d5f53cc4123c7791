package task

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/durable"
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

// studyRun does one of a study's runs.
func (t *task) studyRun() error {
	if _, err := t.store.Record(t.storeCtx, t.job.ID, t.Process.Part); !errors.Is(err, store.ErrNotFound) {
		return err
	}
	run, err := t.spec.Part(t.Process.Part, t.job.StartedAt, t.options())
	if err != nil {
		return planningError(err)
	}
	record, err := run(t.workCtx)
	if err != nil {
		return err
	}
	return t.store.PutRecord(t.storeCtx, t.job.ID, t.Process.Part, record)
}

// summarize makes a folder whose journal has all runs, and ends the study as resume would.
func (t *task) summarize() error {
	if err := t.spec.Save("."); err != nil {
		return err
	}
	journal, _, err := durable.OpenJournal(result.JournalFile, func(json.RawMessage) {})
	if err != nil {
		return err
	}
	for part := 0; part < t.job.Parts && err == nil; part++ {
		var record json.RawMessage
		if record, err = t.store.Record(t.storeCtx, t.job.ID, part); err == nil {
			err = errors.Join(journal.Append(record), t.workCtx.Err())
		}
	}
	if err = errors.Join(err, journal.Close()); err != nil {
		return fmt.Errorf("cannot gather the study's runs: %w", err)
	}
	var end outcome
	if t.spec.Kind == study.SweepFormat {
		var s *study.SweepSummary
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
	if err != nil {
		return err
	}
	return t.deliver(end)
}
