// Package task is the process in which a worker does one task. It works in an ordinary result
// folder, with the code of the local commands, and keeps in the store what must outlast it.
// The process that a worker starts calls Do with its standard input.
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
	// workCtx ends when the task is told to stop. storeCtx ends graceTime later, so that the task can save its work.
	workCtx, storeCtx context.Context
	log               zerolog.Logger

	store *store.Store
	job   *store.Job
	spec  *study.Spec
}

// errEnded says that the job has been ended by somebody else.
var errEnded = errors.New("the job has ended")

// permanentError makes a job fail at once, since another try would fail in the same way.
type permanentError struct {
	exitStatus int
	error
}

// Do reads an order and carries it out. It returns nil only if the task is complete.
func Do(stdin io.Reader, log zerolog.Logger) error {
	t := &task{log: log}
	if err := json.NewDecoder(stdin).Decode(&t.Order); err != nil {
		return fmt.Errorf("no order on standard input: %w", err)
	}
	defer func() { _ = os.RemoveAll(t.Dir) }() // its worker does the same, if it is alive
	var stopWorking, stopStoring context.CancelFunc
	t.workCtx, stopWorking = context.WithCancel(context.Background())
	t.storeCtx, stopStoring = context.WithCancel(context.Background())
	defer stopWorking()
	defer stopStoring()
	go func() {
		_, _ = io.Copy(io.Discard, stdin)
		stopWorking()
		time.AfterFunc(graceTime, stopStoring)
	}()
	if t.Process.Rank > 0 {
		return t.workerGroup().Serve(t.workCtx, t.Process.Rank, log)
	}

	conn, err := bus.Connect(t.NATS, "floodloop task")
	if err != nil {
		return err
	}
	defer conn.Close()
	t.store, err = store.Open(t.storeCtx, conn)
	if err == nil {
		err = t.do()
	}
	if failure, ok := errors.AsType[permanentError](err); ok {
		err = t.change(func(j *store.Job) bool { return j.End(api.Failed, failure.exitStatus, failure.Error()) })
	}
	if errors.Is(err, errEnded) {
		return nil
	}
	return err
}

func (t *task) workerGroup() actors.Crew {
	return actors.Crew{Address: t.NATS, Name: t.Process.Group, Workers: t.Process.Slots}
}

// change edits the job while it has not ended, and otherwise returns errEnded.
func (t *task) change(edit func(*store.Job) bool) error {
	entry, err := t.store.Jobs.Change(t.storeCtx, t.Process.Job, func(j *store.Job) bool { return !j.Ended() && edit(j) })
	t.job = entry.Value
	if errors.Is(err, store.ErrNotFound) || err == nil && t.job.Ended() {
		return errEnded
	}
	return err
}

func (t *task) do() error {
	markRunning := func(j *store.Job) bool {
		if j.Status != api.Queued {
			return false
		}
		j.Status = api.Running
		j.StartedAt = time.Now().UTC()
		return true
	}
	if err := t.change(markRunning); err != nil {
		return err
	}
	var text bytes.Buffer
	if err := t.store.ReadBlob(t.storeCtx, t.job.Spec, &text); err != nil {
		return fmt.Errorf("cannot read the job's inputs: %w", err)
	}
	if err := json.Unmarshal(text.Bytes(), &t.spec); err != nil {
		return err
	}
	// Work inside the folder, so that the paths in a result do not depend on the worker.
	if err := os.Chdir(t.Dir); err != nil {
		return err
	}
	switch {
	case t.spec.Kind == result.Format:
		return t.run()
	case t.Process.Part == store.Whole:
		return t.summarize()
	}
	return t.studyRun()
}
