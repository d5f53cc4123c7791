package worker

import (
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/broker"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/transport/bus"
)

func TestLosingWorkersEndsAJobLaterThanCrashing(t *testing.T) {
	require := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	server, err := broker.Start(broker.Config{Dir: t.TempDir(), Listen: "127.0.0.1:0", Token: "test", Log: zerolog.Nop()})
	require(err)
	defer server.Close()
	conn, err := bus.Connect(server.Address, "test")
	require(err)
	defer conn.Close()
	st, err := store.Create(t.Context(), conn, 1)
	require(err)
	_, err = st.Jobs.Create(t.Context(), "job", &store.Job{Job: api.Job{Status: api.Running}})
	require(err)
	s := &supervisor{worker: &worker{store: st}}
	s.Process.Job = "job"
	s.Delivery = store.Delivery{Count: 2, Receipt: "receipt"}
	other, err := bus.Connect(server.Address, "queue")
	require(err)
	defer other.Close()
	_, err = other.Subscribe(s.Delivery.Receipt, func(m *nats.Msg) { _ = m.Respond(nil) })
	require(err)
	require(other.Flush())

	for try := range maxLostTries + 1 {
		before, proceed, err := s.beginTry(t.Context())
		require(err)
		if proceed != (try < maxLostTries) {
			t.Fatalf("after %d lost tries, proceed is %v", try, proceed)
		}
		if try%2 == 1 { // in the other tries, this worker vanishes
			require(s.acknowledge(crashed, (&bus.SilentError{Member: "worker 2"}).Error(), before))
		}
	}
	job, err := st.Jobs.Get(t.Context(), "job")
	require(err)
	if job.Value.Status != api.Failed || !strings.HasPrefix(job.Value.Detail, "gave up after 20 tries") {
		t.Errorf("%+v", job.Value)
	}
}
