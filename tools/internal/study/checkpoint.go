package study

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"math"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// Checkpoint is the state of one of a study's runs that was interrupted. The zero value is the run's beginning.
type Checkpoint struct{ state runState }

type runState struct {
	Build    string
	Snapshot *actors.Snapshot
	// Of all that a summary takes from events, a study's record uses only these two.
	FirstViolation actors.Event
	Violations     int64
	// These are the state of an episode's observer.
	Tally *tally
	Buses []busHistory
}

// At returns the virtual time that the run has reached.
func (c *Checkpoint) At() time.Duration {
	if c.state.Snapshot == nil {
		return 0
	}
	return c.state.Snapshot.At
}

// Encode returns the bytes that DecodeCheckpoint reads.
func (c *Checkpoint) Encode() ([]byte, error) {
	state := c.state
	state.Build, _ = actors.Build() // without it, the checkpoint is not used
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(state)
	return data.Bytes(), err
}

// DecodeCheckpoint returns the run's beginning if the data is damaged, or is from another build, which may plan the run differently.
func DecodeCheckpoint(data []byte) *Checkpoint {
	c := new(Checkpoint)
	build, err := actors.Build()
	if err != nil || gob.NewDecoder(bytes.NewReader(data)).Decode(&c.state) != nil || c.state.Build != build {
		return new(Checkpoint)
	}
	return c
}

// emulateFrom runs a plan in this process and keeps only the summary. The checkpoint and the observer may be nil.
// If the run is interrupted, it updates the checkpoint.
func emulateFrom(ctx context.Context, plan *actors.Plan, options Options, c *Checkpoint, o *observer) (*result.Summary, error) {
	quiet := *plan
	quiet.RecordEvery = 0
	how := actors.Options{Log: options.Log, Controller: options.Controller}
	var state runState
	if c != nil {
		state = c.state
		how.From = state.Snapshot
		how.SnapshotEvery = math.MaxInt64 // only when the run is interrupted
	}
	if o != nil && state.Tally != nil {
		o.restore(state)
	}
	summarizer := result.NewSummarizer(&quiet)
	if state.Violations > 0 {
		summarizer.Record(&actors.Report{Events: []actors.Event{state.FirstViolation}})
	}
	err := actors.Run(ctx, &quiet, how, func(r *actors.Report) error {
		if o != nil {
			o.follow(r)
		}
		summarizer.Record(r)
		state.Snapshot = r.Snapshot
		for _, e := range r.Events {
			state.countViolation(e)
		}
		return nil
	})
	if errors.Is(err, actors.ErrInterrupted) && c != nil && state.Snapshot != nil {
		if o != nil {
			o.save(&state)
		}
		c.state = state
	}
	if err != nil {
		return nil, err
	}
	summary := summarizer.Summary()
	summary.ViolationCount = state.Violations
	return summary, nil
}

func (s *runState) countViolation(e actors.Event) {
	if e.Kind != actors.Violation {
		return
	}
	if s.Violations == 0 {
		s.FirstViolation = e
	}
	s.Violations++
}

func (o *observer) save(to *runState) {
	to.Tally = o.tally
	to.Buses = nil
	for _, bus := range o.buses {
		to.Buses = append(to.Buses, bus.busHistory)
	}
}

func (o *observer) restore(from runState) {
	o.tally = newTally() // a decoded tally may have nil maps
	o.add(from.Tally)
	for i, history := range from.Buses {
		o.buses[i].busHistory = history
	}
}
