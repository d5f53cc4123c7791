// Package task is the process in which a worker does one task. It works in an ordinary result
// folder, with the code of the local commands, and keeps in the store what must outlast it.
package task

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/study"
	"github.com/floodloop/floodloop/transport/bus"
)

// graceTime is how long a task may still use the store once it has been told to end. It bounds the
// life of a process whose worker has died.
const graceTime = 15 * time.Second

type task struct {
	worker.Order
	// The work ends with working, and calls to the store with storing.
	working, storing context.Context
	log              zerolog.Logger

	store *store.Store
	job   *store.Job
	spec  *study.Spec
}

// errEnded says that the job has been ended by somebody else.
var errEnded = errors.New("the job has ended")

// verdict is a reason for which a job fails at once, since another try would meet it too.
type verdict struct {
	exitStatus int
	error
}

// Do reads an order and carries it out. It returns nil only if the task needs no more doing.
func Do(stdin io.Reader, log zerolog.Logger) error {
	t := &task{log: log}
	if err := json.NewDecoder(stdin).Decode(&t.Order); err != nil {
		return fmt.Errorf("no order on standard input: %w", err)
	}
	defer func() { _ = os.RemoveAll(t.Dir) }() // its worker does the same, if it is alive
	var stopWorking, stopStoring context.CancelFunc
	t.working, stopWorking = context.WithCancel(context.Background())
	t.storing, stopStoring = context.WithCancel(context.Background())
	defer stopWorking()
	defer stopStoring()
	go func() {
		_, _ = io.Copy(io.Discard, stdin)
		stopWorking()
		time.AfterFunc(graceTime, stopStoring)
	}()
	if t.Seat.Number > 0 {
		return t.crew().Serve(t.working, t.Seat.Number, log)
	}

	conn, err := bus.Connect(t.NATS, "floodloop task")
	if err != nil {
		return err
	}
	defer conn.Close()
	if t.store, err = store.Open(t.storing, conn); err == nil {
		err = t.do()
	}
	if v, fails := errors.AsType[verdict](err); fails {
		err = t.change(func(j *store.Job) bool { return j.End(api.Failed, v.exitStatus, v.Error()) })
	}
	if errors.Is(err, errEnded) {
		return nil
	}
	return err
}

func (t *task) crew() actors.Crew {
	return actors.Crew{Address: t.NATS, Name: t.Seat.Crew, Workers: t.Seat.Slots}
}

// change edits the job while it has not ended, and otherwise returns errEnded.
func (t *task) change(edit func(*store.Job) bool) error {
	entry, err := t.store.Jobs.Change(t.storing, t.Seat.Job, func(j *store.Job) bool { return !j.Ended() && edit(j) })
	t.job = entry.Value
	if errors.Is(err, store.ErrNotFound) || err == nil && t.job.Ended() {
		return errEnded
	}
	return err
}

func (t *task) do() error {
	if err := t.change(func(j *store.Job) bool {
		if j.Status != api.Queued {
			return false
		}
		j.Status, j.StartedAt = api.Running, time.Now().UTC()
		return true
	}); err != nil {
		return err
	}
	var text bytes.Buffer
	if err := t.store.ReadBlob(t.storing, t.job.Spec, &text); err != nil {
		return fmt.Errorf("cannot read the job's inputs: %w", err)
	}
	if err := json.Unmarshal(text.Bytes(), &t.spec); err != nil {
		return err
	}
	// Paths in a result are then the same wherever it was made.
	if err := os.Chdir(t.Dir); err != nil {
		return err
	}
	switch {
	case t.spec.Kind == result.Format:
		return t.run()
	case t.Seat.Part == store.Whole:
		return t.sumUp()
	}
	return t.part()
}
