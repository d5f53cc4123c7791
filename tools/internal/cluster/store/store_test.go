package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/broker"
	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/transport/bus"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fresh(t *testing.T) *Store {
	t.Helper()
	server := must(broker.Start(broker.Config{Dir: t.TempDir(), Listen: "127.0.0.1:0", Token: "test", Log: zerolog.Nop()}))
	t.Cleanup(server.Close)
	conn := must(bus.Connect(server.Address, "test"))
	t.Cleanup(conn.Close)
	return must(Create(t.Context(), conn, 1))
}

func TestOfManyWhoEndAJobExactlyOneDoes(t *testing.T) {
	s := fresh(t)
	must(s.Jobs.Create(t.Context(), "job", &Job{Job: api.Job{Status: api.Running}}))
	var all sync.WaitGroup
	seen := make([]string, 8)
	for i := range seen {
		all.Go(func() {
			seen[i] = must(s.Jobs.Change(t.Context(), "job", func(j *Job) bool { return j.End(api.OK, 0, strconv.Itoa(i)) })).Value.Detail
		})
	}
	all.Wait()
	stored, err := s.Jobs.Create(t.Context(), "job", new(Job))
	for _, detail := range seen {
		if !errors.Is(err, ErrExists) || detail != stored.Value.Detail {
			t.Fatalf("they saw %v, and %+v is stored: %v", seen, stored.Value, err)
		}
	}
}

func TestATaskIsQueuedOnceAndComesBackUntilItIsDone(t *testing.T) {
	s := fresh(t)
	task := Task{"team", "job", Whole, 1}
	queue := must(s.Queue(t.Context(), "team"))
	otherTeams := Task{"other", "job", 0, 1}
	if err := errors.Join(s.Enqueue(t.Context(), task), s.Enqueue(t.Context(), task), s.Enqueue(t.Context(), otherTeams)); err != nil {
		t.Fatal(err)
	}
	first := must(queue.Next())
	if second := must(queue.Next()); first.Task != task || second != nil {
		t.Fatal(first, second)
	}
	if err := errors.Join(s.Renew(t.Context(), first), s.Return(t.Context(), first, 0)); err != nil {
		t.Fatal(err)
	}
	again := must(queue.Next())
	if again.Task != task || again.Count != 2 || s.Done(t.Context(), again) != nil || must(queue.Next()) != nil {
		t.Fatal(again)
	}
}

func TestCollectingLeavesExactlyTheBlobsThatAreWanted(t *testing.T) {
	s := fresh(t)
	data := bytes.Repeat([]byte("0123456"), objectBytes/3)
	kept := must(s.PutBlob(t.Context(), bytes.NewReader(data)))
	left := must(s.PutBlob(t.Context(), bytes.NewReader(data[:9])))
	must(s.js.Publish(t.Context(), "$O."+blobsBucket+".C.unfinished", data[:9]))
	if err := s.Collect(t.Context(), 0, func(name string) bool { return name == kept.Name }); err != nil {
		t.Fatal(err)
	}
	var read bytes.Buffer
	err := s.ReadBlob(t.Context(), kept, &read)
	if err != nil || !bytes.Equal(read.Bytes(), data) || !Damaged(s.ReadBlob(t.Context(), left, &read)) {
		t.Fatal(err)
	}
	if err := s.DeleteBlob(t.Context(), kept); err != nil {
		t.Fatal(err)
	}
	if state := must(s.js.Stream(t.Context(), "OBJ_"+blobsBucket)).CachedInfo().State; state.Msgs != 0 {
		t.Errorf("%d messages are left", state.Msgs)
	}
}

func TestStateOfANewerVersionIsRefused(t *testing.T) {
	s := fresh(t)
	config := s.tasks.CachedInfo().Config
	config.Metadata[versionKey] = strconv.Itoa(version + 1)
	must[jetstream.Stream](s.js.UpdateStream(t.Context(), config))
	if _, err := Create(t.Context(), s.Conn, 1); !errors.Is(err, durable.ErrTooNew) {
		t.Error(err)
	}
}

// These documents are as version 1 stores them. A change that cannot read them whole needs a migration.
func TestDocumentsOfVersion1ReadWhole(t *testing.T) {
	const blob = `{"name":"B","size":3}`
	readsWhole[Team](t, `{"id":"T","name":"lab","token_hash":"ab","quota":{"slots":1,"queued_jobs":2,"stored_bytes":3}}`)
	readsWhole[Task](t, `{"team":"T","job":"j","part":-1,"slots":2}`)
	readsWhole[Tries](t, `{"count":1,"reason":"why","saved_at_ns":5}`)
	readsWhole[Job](t, `{"id":"j","kind":"run","name":"lab.yaml","workers":2,"status":"ok","progress":1,`+
		`"detail":"all held","digest":"d","exit_status":0,`+
		`"has_result":true,"stored_bytes":0,"submitted_at":"2026-01-02T03:04:05Z",`+
		`"started_at":"2026-01-02T03:04:06Z","ended_at":"2026-01-02T03:04:07Z",`+
		`"team":"T","parts":0,"spec":`+blob+`,`+
		`"saved":{"at_ns":5,"pieces":[{"path":"plants.csv","offset":7,"name":"B","size":3}],"checkpoints":[]},`+
		`"result":`+blob+`,"report":`+blob+`,"tidy":true}`)
}

func readsWhole[T any](t *testing.T, stored string) {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(stored))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(new(T)); err != nil {
		t.Errorf("%s: %v", stored, err)
	}
}
