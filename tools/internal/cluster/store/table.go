package store

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/nats-io/nats.go/jetstream"
)

// Errors of a table.
var (
	ErrNotFound = jetstream.ErrKeyNotFound
	ErrExists   = jetstream.ErrKeyExists
)

// Table is a key-value store of JSON documents.
type Table[T any] struct {
	kv    jetstream.KeyValue
	store *Store
}

// Entry is a key's document at one revision. A deleted key has none.
type Entry[T any] struct {
	Key      string
	Revision uint64
	Value    *T
}

func decode[T any](e jetstream.KeyValueEntry) (Entry[T], error) {
	entry := Entry[T]{Key: e.Key(), Revision: e.Revision()}
	if e.Operation() != jetstream.KeyValuePut {
		return entry, nil
	}
	entry.Value = new(T)
	return entry, json.Unmarshal(e.Value(), entry.Value)
}

// Get returns a key's latest document, or ErrNotFound.
func (t Table[T]) Get(ctx context.Context, key string) (Entry[T], error) {
	e, err := retry(ctx, callTimeout, func(ctx context.Context) (jetstream.KeyValueEntry, error) { return t.kv.Get(ctx, key) })
	if err != nil {
		return Entry[T]{}, err
	}
	return decode[T](e)
}

// Create stores the first document of a key. It returns ErrExists and the stored one if there is
// one, which may be this very one if an acknowledgement was lost.
func (t Table[T]) Create(ctx context.Context, key string, value *T) (Entry[T], error) {
	data, err := json.Marshal(value)
	if err != nil {
		return Entry[T]{}, err
	}
	revision, err := retry(ctx, callTimeout, func(ctx context.Context) (uint64, error) { return t.kv.Create(ctx, key, data) })
	if conflict(err) {
		stored, err := t.Get(ctx, key)
		return stored, errors.Join(ErrExists, err)
	}
	return Entry[T]{key, revision, value}, err
}

func conflict(err error) bool {
	return errors.Is(err, ErrExists) || apiCode(err) == codeSequenceInFlight
}

// Put stores a document, whatever was there.
func (t Table[T]) Put(ctx context.Context, key string, value T) error {
	data, err := json.Marshal(value)
	if err == nil {
		_, err = retry(ctx, callTimeout, func(ctx context.Context) (uint64, error) { return t.kv.Put(ctx, key, data) })
	}
	return err
}

// Change edits a document in one atomic step, and returns it as it then is. Edit reports whether it
// changed anything. It is called again if another writer came first, and may then see its own change.
func (t Table[T]) Change(ctx context.Context, key string, edit func(*T) bool) (Entry[T], error) {
	for {
		entry, err := t.Get(ctx, key)
		if err != nil || !edit(entry.Value) {
			return entry, err
		}
		data, err := json.Marshal(entry.Value)
		if err == nil {
			update := func(ctx context.Context) (uint64, error) { return t.kv.Update(ctx, key, data, entry.Revision) }
			entry.Revision, err = retry(ctx, callTimeout, update)
		}
		if !conflict(err) {
			return entry, err
		}
	}
}

// Delete removes a key. It leaves a marker, by which watches learn of the deletion at once. A full store refuses
// the marker. The key is then erased without one, and watches find that out at their next check.
func (t Table[T]) Delete(ctx context.Context, key string) error {
	err := retryCall(FailWhenFull(ctx), func(ctx context.Context) error { return t.kv.Purge(ctx, key) })
	if errors.Is(err, ErrFull) {
		return t.store.purge(ctx, "KV_"+t.kv.Bucket(), "$KV", t.kv.Bucket(), key)
	}
	return err
}

// Watch calls visit for every entry and then for every change, until the context ends. It calls caughtUp
// after the existing entries. An entry may come more than once.
func (t Table[T]) Watch(ctx context.Context, visit func(Entry[T]), caughtUp func()) {
	w := &watcher{store: t.store, kv: t.kv, keys: jetstream.AllKeys, caughtUp: caughtUp}
	w.visit = func(e jetstream.KeyValueEntry) {
		if entry, err := decode[T](e); err == nil {
			visit(entry)
		}
	}
	w.revisions = map[string]uint64{}
	w.erased = func(key string, revision uint64) { visit(Entry[T]{Key: key, Revision: revision}) }
	w.run(ctx)
}
