package store

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// watchCheckEvery is how often a watch compares its position with the store's.
	watchCheckEvery = 2 * time.Second
	// rewoundChecks is how many checks in a row must find the store behind the watch. A server that has just lost the
	// leadership may give a few old answers.
	rewoundChecks = 6
)

// watcher follows the keys of one table. The library's watch can fall silent when servers fail, so this one starts
// it again whenever the store has a change that does not arrive.
type watcher struct {
	store    *Store
	kv       jetstream.KeyValue
	keys     string
	options  []jetstream.WatchOpt
	visit    func(jetstream.KeyValueEntry)
	caughtUp func()

	// A watcher with these two also reports keys that were erased without a marker.
	revisions map[string]uint64 // the latest that was visited, of each key or marker in the store
	erased    func(key string, revision uint64)

	seen   uint64 // the latest revision that was visited
	behind int    // checks in a row that found the store before seen
}

func (w *watcher) run(ctx context.Context) {
	for ctx.Err() == nil {
		w.follow(ctx)
		time.Sleep(200 * time.Millisecond)
	}
}

// follow visits changes until the library's watch ends or falls silent.
func (w *watcher) follow(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	options := w.options
	if w.seen > 0 {
		options = append([]jetstream.WatchOpt{jetstream.ResumeFromRevision(w.seen + 1)}, options...)
	}
	// The context lasts as long as the watch, and so cannot carry a deadline for its start.
	slow := time.AfterFunc(callTimeout, cancel)
	watch, err := w.kv.Watch(ctx, w.keys, options...)
	slow.Stop()
	if err != nil {
		return
	}
	defer func() { go drain(watch) }()
	checks := time.Tick(watchCheckEvery)
	missing := false // the last check found a change, and nothing has arrived since
	for {
		select {
		case <-ctx.Done():
			return
		case e, open := <-watch.Updates():
			if !open {
				return
			}
			missing = false
			w.handle(e)
		case <-checks:
			if missing && len(watch.Updates()) == 0 {
				w.store.stalled.Store(w, true)
				return
			}
			missing = w.check(ctx)
		}
	}
}

// drain lets the library's goroutine end, which may be blocked on a full channel.
func drain(watch jetstream.KeyWatcher) {
	for {
		select {
		case _, open := <-watch.Updates():
			if !open {
				return
			}
		case <-time.After(callTimeout):
			return
		}
	}
}

func (w *watcher) handle(e jetstream.KeyValueEntry) {
	w.store.stalled.Delete(w)
	if e == nil {
		w.caughtUp()
		return
	}
	w.seen = max(w.seen, e.Revision())
	if w.revisions != nil {
		w.revisions[e.Key()] = e.Revision()
	}
	w.visit(e)
}

// check reports whether the store has a change that was not visited. It also notes erased keys, and a store that has gone back in time.
func (w *watcher) check(watching context.Context) (missing bool) {
	ctx, cancel := context.WithTimeout(watching, watchCheckEvery/2)
	defer cancel()
	stream, err := w.store.js.Stream(ctx, "KV_"+w.kv.Bucket())
	if err != nil || leaderless(stream.CachedInfo()) {
		return false
	}
	if stream.CachedInfo().State.LastSeq < w.seen {
		w.behind++
	} else {
		w.behind = 0
	}
	if w.behind >= rewoundChecks {
		w.store.rewound.Store(true)
	}
	last, err := stream.GetLastMsgForSubject(ctx, "$KV."+w.kv.Bucket()+"."+w.keys)
	if stream.CachedInfo().State.Msgs < uint64(len(w.revisions)) { // each key has one message
		w.findErased(watching, stream)
	}
	if errors.Is(err, jetstream.ErrMsgNotFound) || err == nil && last.Sequence <= w.seen {
		w.store.stalled.Delete(w)
		return false
	}
	return err == nil
}

// findErased reports the visited keys that the store no longer has. What it leaves undone, the next check does.
func (w *watcher) findErased(ctx context.Context, stream jetstream.Stream) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	prefix := "$KV." + w.kv.Bucket() + "."
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(prefix+w.keys))
	if err != nil || leaderless(info) || info.State.LastSeq < w.seen {
		return
	}
	for key, revision := range w.revisions {
		if info.State.Subjects[prefix+key] > 0 {
			continue
		}
		// A long list comes in pages, and may skip a key if the store changes between them.
		if _, err := w.kv.Get(ctx, key); errors.Is(err, ErrNotFound) {
			delete(w.revisions, key)
			w.erased(key, revision)
		}
	}
}
