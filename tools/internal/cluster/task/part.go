package task

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/interrupt"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// snapshotTime is how long one of a study's runs may take to stop. One that is still being planned then is abandoned.
const snapshotTime = 3 * time.Second

// studyRun does one of a study's runs. If it is told to stop, it saves a checkpoint for the next try.
func (t *task) studyRun() error {
	if _, err := t.store.Record(t.storeCtx, t.job.ID, t.Process.Part); !errors.Is(err, store.ErrNotFound) {
		return err
	}
	saved, resumed := t.job.PartCheckpoint(t.Process.Part)
	var data bytes.Buffer
	if err := t.store.ReadBlob(t.storeCtx, saved.Blob, &data); err != nil && !store.Damaged(err) {
		return err
	}
	checkpoint := new(study.Checkpoint)
	if resumed {
		checkpoint = study.DecodeCheckpoint(data.Bytes())
	}
	from := checkpoint.At()
	began := t.job.StartedAt
	record, err := interrupt.Await(t.workCtx, snapshotTime, func() (json.RawMessage, error) {
		run, err := t.spec.Part(t.Process.Part, began, t.options(), checkpoint)
		if err != nil {
			return nil, planningError(err)
		}
		return run(t.workCtx)
	})
	if errors.Is(err, actors.ErrInterrupted) && checkpoint.At() > from {
		return errors.Join(err, t.savePart(checkpoint))
	}
	if err != nil {
		return err
	}
	if resumed {
		if err := t.replacePartCheckpoint(store.Blob{}); err != nil {
			return err
		}
	}
	return t.store.PutRecord(t.storeCtx, t.job.ID, t.Process.Part, record)
}

// savePart stores a checkpoint if the team's quota has room. Without it, the run only repeats some work.
func (t *task) savePart(checkpoint *study.Checkpoint) error {
	data, err := checkpoint.Encode()
	if err != nil {
		return err
	}
	if !t.askForStorage(t.job.Bytes()+int64(len(data)), true) {
		return nil
	}
	blob, err := t.store.PutBlob(t.storeCtx, bytes.NewReader(data))
	if err != nil {
		return err
	}
	return t.replacePartCheckpoint(blob)
}

// replacePartCheckpoint makes a blob the checkpoint of this task, or with an empty blob leaves it none.
func (t *task) replacePartCheckpoint(blob store.Blob) error {
	path := store.PartPath(t.Process.Part)
	old, _ := t.job.PartCheckpoint(t.Process.Part)
	err := t.change(func(j *store.Job) bool {
		j.Saved.Checkpoints = slices.DeleteFunc(j.Saved.Checkpoints, func(p store.Piece) bool { return p.Path == path })
		if blob.Size > 0 {
			j.Saved.Checkpoints = append(j.Saved.Checkpoints, store.Piece{Path: path, Blob: blob})
		}
		return true
	})
	if errors.Is(err, errEnded) {
		return errors.Join(err, t.store.DeleteBlob(t.storeCtx, blob))
	}
	if err != nil {
		return err
	}
	return t.store.DeleteBlob(t.storeCtx, old.Blob)
}
