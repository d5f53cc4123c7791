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
	// Command returns a command that does the Order on its standard input, in this same build.
	Command func() *exec.Cmd
	Log     zerolog.Logger
}

type worker struct {
	Config
	store *store.Store
	busy  sync.WaitGroup

	mu     sync.Mutex
	status Status // without its seats
	seats  map[*seat]bool
}

// Run works until the context ends, and then hands its tasks back. It calls joined once it takes work.
func Run(ctx context.Context, conn *nats.Conn, config Config, joined func()) error {
	w := &worker{Config: config, seats: map[*seat]bool{}, status: Status{ID: rand.Text(), Name: config.Name, Slots: config.Slots}}
	var err error
	if w.status.Build, err = actors.Build(); err != nil {
		return err
	}
	for first := true; ; first = false {
		w.store, err = store.Open(ctx, conn)
		if ctx.Err() != nil {
			return nil
		} else if !errors.Is(err, store.ErrNotSetUp) {
			break
		} else if first {
			w.Log.Info().Msg("waiting for a service to set the stores up")
		}
		time.Sleep(BeatEvery / 4)
	}
	if err != nil {
		return err
	}
	for subject, handle := range map[string]nats.MsgHandler{
		AssignSubject(w.status.ID): w.assign, StopSubject(w.status.ID): w.stop, RollCallSubject: func(*nats.Msg) { w.beat() },
	} {
		subscription, err := conn.Subscribe(subject, handle)
		if err != nil {
			return err
		}
		defer func() { _ = subscription.Unsubscribe() }() // fails only on a closed connection
	}
	w.Log.Info().Int("slots", w.Slots).Msg("worker joined")
	joined()
	w.beatUntil(ctx.Done())

	w.mu.Lock()
	w.status.Draining = true
	for s := range w.seats {
		s.leave()
	}
	w.mu.Unlock()
	idle := make(chan struct{})
	go func() {
		w.busy.Wait()
		close(idle)
	}()
	w.beatUntil(idle)
	w.Log.Info().Msg("worker left")
	_ = conn.FlushTimeout(time.Second) // without the last status, the dispatcher waits a little longer
	return nil
}

func (w *worker) beatUntil(end <-chan struct{}) {
	for ticks := time.Tick(BeatEvery); ; {
		w.beat()
		select {
		case <-end:
			return
		case <-ticks:
		}
	}
}

// beat publishes the status, and returns it.
func (w *worker) beat() []byte {
	w.mu.Lock()
	w.status.Sequence++
	status := w.status
	for s := range w.seats {
		status.Seats = append(status.Seats, s.Seat)
	}
	w.mu.Unlock()
	data, _ := json.Marshal(status) // it holds only text and numbers
	if w.store.Conn.IsConnected() { // or old ones would pile up, and come all at once
		_ = w.store.Conn.Publish(StatusSubject, data)
	}
	return data
}

func (w *worker) assign(message *nats.Msg) {
	s := &seat{worker: w, stops: make(chan ending, 4)}
	err := json.Unmarshal(message.Data, &s.Assignment)
	w.mu.Lock()
	if err == nil && !w.status.Draining && len(w.seats) < w.Slots {
		w.seats[s] = true
		w.busy.Go(func() {
			s.serve()
			w.mu.Lock()
			delete(w.seats, s)
			w.mu.Unlock()
			w.beat()
		})
	}
	taken := w.seats[s]
	w.mu.Unlock()
	answer, _ := json.Marshal(Answer{taken, w.beat()})
	_ = message.Respond(answer) // the dispatcher learns the same from the next status
}

func (w *worker) stop(message *nats.Msg) {
	var stop Stop
	if json.Unmarshal(message.Data, &stop) != nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for s := range w.seats {
		if s.Seat.Crew == stop.Crew && stop.HandBack {
			s.leave()
		} else if s.Seat.Crew == stop.Crew {
			s.tell(unwanted)
		}
	}
}
