package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
)

// Hash turns any text into a key. Tokens are stored so, and users' names never become subjects.
func Hash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}

// Team is stored under the Hash of its name.
type Team struct {
	// ID owns its jobs. It is random, so a later team of the same name inherits nothing.
	ID        string    `json:"id"`
	Name      string    `json:"name"`
	TokenHash string    `json:"token_hash"`
	Quota     api.Quota `json:"quota"`
}

// Job is stored under its ID. It is the one place that decides how a job ends.
type Job struct {
	api.Job
	Team  string `json:"team"`
	Parts int    `json:"parts"` // a study's runs; 0 for a run
	Spec  Blob   `json:"spec"`
	Saved Saved  `json:"saved,omitzero"`

	Result Blob `json:"result,omitzero"`
	Report Blob `json:"report,omitzero"`
	// Tidy says that a job that has ended has nothing left but its result.
	Tidy bool `json:"tidy,omitempty"`
}

// Saved is what a run can go on from.
type Saved struct {
	At          time.Duration `json:"at_ns"`
	Pieces      []Piece       `json:"pieces"`      // of the files that only grow, to be written in this order
	Checkpoints []Piece       `json:"checkpoints"` // the oldest first
}

// Piece is a part of a file of the result folder.
type Piece struct {
	Path   string `json:"path"`
	Offset int64  `json:"offset"`
	Blob
}

// Blobs returns all that the job refers to.
func (j *Job) Blobs() []Blob {
	blobs := []Blob{j.Spec, j.Result, j.Report}
	for _, p := range slices.Concat(j.Saved.Pieces, j.Saved.Checkpoints) {
		blobs = append(blobs, p.Blob)
	}
	return slices.DeleteFunc(blobs, func(b Blob) bool { return b.Name == "" })
}

// recordBytes is about what one of a study's records takes.
const recordBytes = 1 << 10

// Bytes is what the job counts against its team's quota.
func (j *Job) Bytes() int64 {
	if j.Ended() {
		return j.Result.Size + j.Report.Size
	}
	sum := int64(j.Parts) * recordBytes
	for _, b := range j.Blobs() {
		sum += b.Size
	}
	return sum
}

// End gives a job its final status, and reports whether it had none yet.
func (j *Job) End(status string, exitStatus int, detail string) bool {
	if j.Ended() {
		return false
	}
	j.Status, j.ExitStatus, j.Detail, j.EndedAt = status, &exitStatus, detail, time.Now().UTC()
	return true
}

// Tries counts how often a task has ended with its worker. It is stored under the task's TriesKey.
type Tries struct {
	Count   int           `json:"count"`
	Reason  string        `json:"reason"`
	SavedAt time.Duration `json:"saved_at_ns"` // a run that has come further since begins a new count
}

// TriesKey is where a task's Tries are.
func (t Task) TriesKey() string { return fmt.Sprintf("%s.tries.%d", t.Job, t.Part) }

func recordKey(job string, part int) string { return fmt.Sprintf("%s.part.%d", job, part) }

// PutRecord stores what one of a study's runs came to. Whoever does that run again gets the same.
func (s *Store) PutRecord(ctx context.Context, job string, part int, record json.RawMessage) error {
	return Table[json.RawMessage]{s.records}.Put(ctx, recordKey(job, part), record)
}

// Record returns that, or ErrNotFound.
func (s *Store) Record(ctx context.Context, job string, part int) (json.RawMessage, error) {
	entry, err := Table[json.RawMessage]{s.records}.Get(ctx, recordKey(job, part))
	if err != nil {
		return nil, err
	}
	return *entry.Value, nil
}

// WatchRecords is Table.Watch for which runs have their records.
func (s *Store) WatchRecords(ctx context.Context, see func(job string, part int), current func()) {
	watch(ctx, s.records, "*.part.*", current, func(e jetstream.KeyValueEntry) {
		job, number, _ := strings.Cut(e.Key(), ".part.")
		if part, err := strconv.Atoi(number); err == nil {
			see(job, part)
		}
	}, jetstream.MetaOnly())
}

// Tidy removes all of an ended job but its result, and with everything that too.
func (s *Store) Tidy(ctx context.Context, j *Job, everything bool) error {
	for _, b := range j.Blobs() {
		if everything || b != j.Result && b != j.Report {
			if err := s.DeleteBlob(ctx, b); err != nil {
				return err
			}
		}
	}
	if j.Tidy {
		return nil
	}
	if err := s.purge(ctx, "KV_"+recordsBucket, "$KV", recordsBucket, j.ID, ">"); err != nil || j.HasResult {
		return err // the tasks of a job with a result have been done
	}
	return s.purge(ctx, tasksStream, tasksPrefix+j.Team, j.ID, "*")
}
