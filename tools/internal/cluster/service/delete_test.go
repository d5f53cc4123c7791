package service

import (
	"bytes"
	"context"
	"errors"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/broker"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/transport/bus"
)

// mortalConn is a connection that dies, as with its process, before one of its changes to the store.
type mortalConn struct {
	net.Conn
	changesLeft atomic.Int32
	died        func()
}

func (c *mortalConn) Dial(network, address string) (_ net.Conn, err error) {
	c.Conn, err = net.Dial(network, address)
	return c, err
}

func (c *mortalConn) Write(data []byte) (int, error) {
	for _, change := range []string{"PUB $JS.API.STREAM.PURGE.", "PUB $KV.", "PUB $O."} {
		c.changesLeft.Add(-int32(bytes.Count(data, []byte(change))))
	}
	if c.changesLeft.Load() < 0 {
		c.died()
		return len(data), nil
	}
	return c.Conn.Write(data)
}

func TestADeleteThatBreaksOffAtAnyStepIsFinished(t *testing.T) {
	require := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	server, err := broker.Start(broker.Config{Dir: t.TempDir(), Listen: "127.0.0.1:0", Token: "test", Log: zerolog.Nop()})
	require(err)
	t.Cleanup(server.Close)
	open := func(options ...nats.Option) *store.Store {
		conn, err := bus.Connect(server.Address, "test", options...)
		require(err)
		t.Cleanup(conn.Close)
		st, err := store.Create(t.Context(), conn, 1)
		require(err)
		return st
	}
	st := open()
	js, err := jetstream.New(st.Conn)
	require(err)
	survivor, err := Start(t.Context(), st, Config{Log: zerolog.Nop()})
	require(err)
	t.Cleanup(survivor.Wait)
	allGone := func() bool {
		blobs, err := js.Stream(t.Context(), "OBJ_floodloop-blobs")
		require(err)
		_, err = st.Jobs.Get(t.Context(), "job")
		return blobs.CachedInfo().State.Msgs == 0 && errors.Is(err, store.ErrNotFound)
	}
	for steps, whole := int32(1), false; !whole; steps++ {
		job := &store.Job{Job: api.Job{ID: "job", Status: api.OK, HasResult: true, SubmittedAt: time.Now()}, Team: "team", CleanedUp: true}
		job.Result, err = st.PutBlob(t.Context(), strings.NewReader("result"))
		require(err)
		job.Report, err = st.PutBlob(t.Context(), strings.NewReader("report"))
		require(err)
		_, err = st.Jobs.Create(t.Context(), job.ID, job)
		require(err)

		life, die := context.WithCancel(t.Context())
		conn := &mortalConn{died: die}
		conn.changesLeft.Store(steps)
		victim := &Service{store: open(nats.SetCustomDialer(conn), nats.NoReconnect()), cache: newCache()}
		_, _ = victim.remove(life, job.ID)
		whole = life.Err() == nil
		die()
		for began := time.Now(); !allGone(); time.Sleep(5 * time.Millisecond) {
			if time.Since(began) > 30*time.Second {
				t.Fatalf("data is left after a kill at step %d", steps)
			}
		}
	}
}
