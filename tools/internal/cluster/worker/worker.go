package worker

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"os/exec"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/transport/bus"
)

// Config is one worker.
type Config struct {
	Name  string
	Slots int
	NATS  bus.Address
	// TaskMemory is the most bytes that one process of a task may take, or 0 for no limit.
	TaskMemory int64
	// Command returns a command that does the Order on its standard input, in this same build.
	Command func() *exec.Cmd
	Log     zerolog.Logger
}

type worker struct {
	Config
	store *store.Store
	busy  sync.WaitGroup

	mu          sync.Mutex
	status      Status // without Processes, which heartbeat fills in
	supervisors map[*supervisor]bool
}

// Run works until the context ends, and then hands its tasks back. It calls joined once it takes work.
func Run(ctx context.Context, conn *nats.Conn, config Config, joined func()) error {
	w := &worker{
		Config:      config,
		supervisors: map[*supervisor]bool{},
		status:      Status{ID: rand.Text(), Name: config.Name, Slots: config.Slots},
	}
	var err error
	if w.status.Build, err = actors.Build(); err != nil {
		return err
	}
	for first := true; ; first = false {
		w.store, err = store.Open(ctx, conn)
		if ctx.Err() != nil {
			return nil
		}
		if !errors.Is(err, store.ErrNotSetUp) {
			break
		}
		if first {
			w.Log.Info().Msg("waiting for a service to set the stores up")
		}
		time.Sleep(HeartbeatEvery / 4)
	}
	if err != nil {
		return err
	}
	for subject, handle := range map[string]nats.MsgHandler{
		AssignSubject(w.status.ID): w.assign,
		StopSubject(w.status.ID):   w.stop,
		RollCallSubject:            func(*nats.Msg) { w.heartbeat() },
	} {
		subscription, err := conn.Subscribe(subject, handle)
		if err != nil {
			return err
		}
		defer func() { _ = subscription.Unsubscribe() }() // fails only on a closed connection
	}
	w.Log.Info().Int("slots", w.Slots).Int64("task_memory", w.TaskMemory).Msg("worker joined")
	joined()
	w.heartbeatUntil(ctx.Done())

	w.mu.Lock()
	w.status.Draining = true
	for s := range w.supervisors {
		s.handBack()
	}
	w.mu.Unlock()
	idle := make(chan struct{})
	go func() {
		w.busy.Wait()
		close(idle)
	}()
	w.heartbeatUntil(idle)
	w.Log.Info().Msg("worker left")
	_ = conn.FlushTimeout(time.Second) // without the last status, the dispatcher waits a little longer
	return nil
}

func (w *worker) heartbeatUntil(end <-chan struct{}) {
	ticks := time.Tick(HeartbeatEvery)
	for {
		w.heartbeat()
		select {
		case <-end:
			return
		case <-ticks:
		}
	}
}

// heartbeat publishes the status, and returns it.
func (w *worker) heartbeat() []byte {
	w.mu.Lock()
	w.status.Sequence++
	status := w.status
	for s := range w.supervisors {
		status.Processes = append(status.Processes, s.Process)
	}
	w.mu.Unlock()
	if TryScratchFolder() != nil {
		status.Slots = len(status.Processes) // no slot is free, since each new task would fail and use up a try
	}
	data, _ := json.Marshal(status) // it holds only text and numbers
	// While disconnected, the library would buffer old statuses and send them all on reconnecting.
	if w.store.Conn.IsConnected() {
		_ = w.store.Conn.Publish(StatusSubject, data)
	}
	return data
}

func (w *worker) assign(message *nats.Msg) {
	s := &supervisor{worker: w, stops: make(chan ending, 4)}
	err := json.Unmarshal(message.Data, &s.Assignment)
	w.mu.Lock()
	if err == nil && !w.status.Draining && len(w.supervisors) < w.Slots {
		w.supervisors[s] = true
		w.busy.Go(func() {
			s.serve()
			w.mu.Lock()
			delete(w.supervisors, s)
			w.mu.Unlock()
			w.heartbeat()
		})
	}
	taken := w.supervisors[s]
	w.mu.Unlock()
	answer, _ := json.Marshal(Answer{taken, w.heartbeat()})
	_ = message.Respond(answer) // the dispatcher learns the same from the next status
}

func (w *worker) stop(message *nats.Msg) {
	var stop Stop
	if json.Unmarshal(message.Data, &stop) != nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for s := range w.supervisors {
		if s.Process.Group != stop.Group {
			continue
		}
		if stop.HandBack {
			s.handBack()
		} else {
			s.requestStop(unwanted)
		}
	}
}
