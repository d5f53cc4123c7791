package store

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/floodloop/floodloop/transport/bus"
)

// outside starts a NATS server with options that the broker does not offer, and returns a function that connects to it.
func outside(t *testing.T, options *server.Options) (connect func() *nats.Conn) {
	t.Helper()
	options.Host = "127.0.0.1"
	options.Port = server.RANDOM_PORT
	options.JetStream = true
	options.StoreDir = t.TempDir()
	options.NoSigs = true
	s := must(server.NewServer(options))
	s.Start()
	t.Cleanup(s.WaitForShutdown)
	t.Cleanup(s.Shutdown)
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("the server does not start")
	}
	return func() *nats.Conn {
		conn := must(bus.Connect(bus.Address{URL: s.ClientURL()}, "test"))
		t.Cleanup(conn.Close)
		return conn
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (s *Store) messages(t *testing.T, stream string) uint64 {
	return must(s.js.Stream(t.Context(), stream)).CachedInfo().State.Msgs
}

func TestServicesThatStartTogetherAllWork(t *testing.T) {
	connect := outside(t, new(server.Options))
	spy := connect()
	requests := must(spy.SubscribeSync("$JS.API.STREAM.*.*"))
	check(t, spy.Flush())
	stores := make([]*Store, 6)
	var all sync.WaitGroup
	for i := range stores {
		conn := connect()
		all.Go(func() { stores[i] = must(Create(t.Context(), conn, 1)) })
	}
	all.Wait()
	check(t, spy.Flush())
	count, _, err := requests.Pending()
	check(t, err)
	for range count {
		if request := must(requests.NextMsg(time.Second)); bytes.Contains(request.Data, []byte(`"allow_direct":true`)) {
			t.Fatalf("%s allows direct reads for a moment", request.Subject)
		}
	}
	for _, s := range stores {
		check(t, s.Ready(t.Context()))
	}
}

func TestASetUpThatTheReleaseBrokeOffIsFinished(t *testing.T) {
	conn := outside(t, new(server.Options))()
	js := must(jetstream.New(conn))
	must(js.CreateKeyValue(t.Context(), jetstream.KeyValueConfig{Bucket: jobsBucket}))
	check(t, must(Create(t.Context(), conn, 1)).Ready(t.Context()))
	if must(js.Stream(t.Context(), "KV_"+jobsBucket)).CachedInfo().Config.AllowDirect {
		t.Error("replicas may answer reads")
	}
}

func TestAMissingStoreIsNotReady(t *testing.T) {
	s := fresh(t)
	check(t, s.js.DeleteStream(t.Context(), "OBJ_"+blobsBucket))
	if s.Ready(t.Context()) == nil {
		t.Error("it is ready")
	}
}

func TestUploadsOutlastAServerThatDropsMessages(t *testing.T) {
	connect := outside(t, &server.Options{StreamMaxBufferedSize: 1 << 20, SyncAlways: true})
	data := bytes.Repeat([]byte("0123456"), 300_000)
	var all sync.WaitGroup
	for range 8 {
		s := must(Create(t.Context(), connect(), 1))
		all.Go(func() {
			var read bytes.Buffer
			blob, err := s.PutBlob(t.Context(), bytes.NewReader(data))
			if err == nil {
				err = s.ReadBlob(t.Context(), blob, &read)
			}
			if err != nil || !bytes.Equal(read.Bytes(), data) {
				t.Error(err)
			}
		})
	}
	all.Wait()
}

func TestAServerAtItsOwnLimitCanBeEmptied(t *testing.T) {
	s := must(Create(t.Context(), outside(t, &server.Options{JetStreamMaxStore: 1 << 20})(), 1))
	blob := must(s.PutBlob(t.Context(), bytes.NewReader(make([]byte, 900<<10))))
	must(s.js.Publish(t.Context(), "$O."+blobsBucket+".C.other", make([]byte, 200<<10)))
	check(t, s.DeleteBlob(t.Context(), blob))
	must(s.PutBlob(t.Context(), strings.NewReader("there is room")))
}

func TestAWriteToAFullStoreFailsOrWaitsAndLeavesNothing(t *testing.T) {
	s := must(Create(t.Context(), outside(t, &server.Options{JetStreamMaxStore: 1 << 20})(), 1))
	if _, err := s.PutBlob(FailWhenFull(t.Context()), bytes.NewReader(make([]byte, 2<<20))); !errors.Is(err, ErrFull) {
		t.Fatal(err)
	}
	if left := s.messages(t, blobsStream); left > 0 {
		t.Fatalf("%d messages are left", left)
	}
	must(s.Jobs.Create(t.Context(), "job", new(Job)))
	deleted := make(chan bool, 1)
	seen := make(chan bool, 9)
	go s.Jobs.Watch(t.Context(), func(e Entry[Job]) {
		if e.Value == nil {
			deleted <- true
		}
	}, func() { seen <- true })
	<-seen
	for range 2 {
		must(s.js.Publish(t.Context(), chunksPrefix+"other", make([]byte, 600<<10)))
	}
	check(t, s.Jobs.Delete(t.Context(), "job"))
	short, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if s.Tries.Put(short, "key", Tries{}) == nil || short.Err() == nil {
		t.Error("the write did not wait")
	}
	select {
	case <-deleted:
	case <-time.After(time.Minute):
		t.Error("the watch does not learn of the erased key")
	}
}

func TestAnAcknowledgementToADeletedQueueGivesUp(t *testing.T) {
	t.Parallel()
	s := fresh(t)
	check(t, s.Enqueue(t.Context(), Task{Team: "team", Job: "job"}))
	delivery := must(must(s.Queue(t.Context(), "team")).Next())
	check(t, s.DeleteQueue(t.Context(), "team"))
	ctx, cancel := context.WithTimeout(t.Context(), 6*AckWait)
	defer cancel()
	if err := s.Done(ctx, delivery); !errors.Is(err, ErrUnavailable) || ctx.Err() != nil {
		t.Errorf("it waited for as long as its caller did, or succeeded: %v", err)
	}
}

func TestOpenWaitsForAStoreThatIsNotKnownYet(t *testing.T) {
	for _, name := range []string{blobsStream, "KV_" + jobsBucket} {
		s := fresh(t)
		check(t, s.js.DeleteStream(t.Context(), name))
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		if _, err := Open(ctx, s.Conn); !errors.Is(err, ErrUnavailable) || ctx.Err() == nil {
			t.Errorf("without %s it did not wait: %v", name, err)
		}
		cancel()
	}
}

func TestCollectingGoesOnAfterADeleteThatBrokeOff(t *testing.T) {
	s := fresh(t)
	library := must(s.js.ObjectStore(t.Context(), blobsBucket))
	must(library.PutString(t.Context(), "half/0", "data"))
	check(t, library.Delete(t.Context(), "half/0"))
	must(s.js.Publish(t.Context(), "$O."+blobsBucket+".C.unfinished", []byte("data")))
	check(t, s.PutRecord(t.Context(), "gone", 0, []byte("{}")))
	check(t, s.Tries.Put(t.Context(), Task{Job: "late", Part: Whole}.TriesKey(), Tries{}))
	must(s.Jobs.Create(t.Context(), "open", new(Job)))
	check(t, s.PutRecord(t.Context(), "open", 0, []byte("{}")))
	check(t, s.Collect(t.Context(), 0, func(string) bool { return true }))
	must(s.Record(t.Context(), "open", 0))
	if blobs, records := s.messages(t, "OBJ_"+blobsBucket), s.messages(t, "KV_"+recordsBucket); blobs != 0 || records != 1 {
		t.Errorf("%d messages of blobs and %d records are left", blobs, records)
	}
}

// Processes of the release use the library, and share a store with newer ones during an upgrade.
func TestObjectsAreThoseOfTheLibrary(t *testing.T) {
	s := fresh(t)
	library := must(s.js.ObjectStore(t.Context(), blobsBucket))
	data := bytes.Repeat([]byte("0123456"), 200_000)
	ours := must(s.PutBlob(t.Context(), bytes.NewReader(data)))
	info := must(library.PutBytes(t.Context(), "theirs/0", data))
	theirs := Blob{"theirs", int64(len(data))}
	var read bytes.Buffer
	check(t, s.ReadBlob(t.Context(), theirs, &read))
	if !bytes.Equal(read.Bytes(), data) || !bytes.Equal(must(library.GetBytes(t.Context(), ours.Name+"/0")), data) {
		t.Error("the data differ")
	}
	check(t, s.purge(t.Context(), blobsStream, chunksPrefix+info.NUID))
	if err := s.ReadBlob(t.Context(), theirs, io.Discard); !Damaged(err) {
		t.Errorf("without its chunks: %v", err)
	}
}

func TestAStoreThatWentBackInTimeBreaksItsWatchers(t *testing.T) {
	s := fresh(t)
	w := &watcher{store: s, kv: s.Jobs.kv, keys: jetstream.AllKeys, seen: 7}
	for range rewoundChecks {
		check(t, s.Ready(t.Context()))
		for before := w.behind; w.behind == before; {
			w.check(t.Context())
		}
	}
	if s.Broken() == nil || s.Ready(t.Context()) == nil {
		t.Error("it goes unnoticed")
	}
}
