package store

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

func recordKey(job string, part int) string { return fmt.Sprintf("%s.part.%d", job, part) }

// PutRecord stores the result of one of a study's runs. Runs are deterministic, so overwriting one is harmless.
func (s *Store) PutRecord(ctx context.Context, job string, part int, record json.RawMessage) error {
	return Table[json.RawMessage]{s.records, s}.Put(ctx, recordKey(job, part), record)
}

// Record returns what PutRecord stored, or ErrNotFound.
func (s *Store) Record(ctx context.Context, job string, part int) (json.RawMessage, error) {
	entry, err := Table[json.RawMessage]{s.records, s}.Get(ctx, recordKey(job, part))
	if err != nil {
		return nil, err
	}
	return *entry.Value, nil
}

// WatchRecords is like Table.Watch, and calls visit for each run that has a record.
func (s *Store) WatchRecords(ctx context.Context, visit func(job string, part int), caughtUp func()) {
	w := &watcher{store: s, kv: s.records, keys: "*.part.*", options: []jetstream.WatchOpt{jetstream.MetaOnly()}, caughtUp: caughtUp}
	w.visit = func(e jetstream.KeyValueEntry) {
		job, number, _ := strings.Cut(e.Key(), ".part.")
		if part, err := strconv.Atoi(number); err == nil {
			visit(job, part)
		}
	}
	w.run(ctx)
}
