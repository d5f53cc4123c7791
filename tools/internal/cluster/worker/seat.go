package worker

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/transport/bus"
)

const (
	// MaxTries is how often a task may end with its worker, without getting any further, before its job fails.
	MaxTries = 3
	// drainTime is how long a task gets to save itself.
	drainTime = 15 * time.Second
)

// Order is what a task's process reads from its standard input. When that closes, the process is to
// save its work and end. It exits with 0 only if the task needs no more doing.
type Order struct {
	Assignment
	NATS bus.Address
	Dir  string // empty, and removed afterwards
}

// ending is how a task's process ended.
type ending int

const (
	finished ending = iota
	crashed
	handedBack
	unwanted
	cutOff // the task could not be renewed, and is another worker's by now
)

func (e ending) String() string {
	return [...]string{"finished", "crashed", "handed back", "unwanted", "cut off"}[e]
}

// seat is one slot at work.
type seat struct {
	Assignment
	worker *worker
	stops  chan ending
}

func (s *seat) leave() { s.tell(handedBack) }

func (s *seat) tell(e ending) {
	select {
	case s.stops <- e:
	default: // it has been told often enough
	}
}

func (s *seat) serve() {
	w, began := s.worker, time.Now()
	log := w.Log.With().Str("job", s.Seat.Job).Int("part", s.Seat.Part).Int("seat", s.Seat.Number).Logger()
	if s.Seat.Number > 0 {
		end, reason := s.supervise(context.Background())
		log.Debug().Stringer("ending", end).Str("reason", reason).Msg("seat left")
		return
	}
	lease, release := s.keepLease()
	defer release()
	before, goOn, err := s.beginTry(lease)
	end, reason := unwanted, ""
	if goOn {
		end, reason = s.supervise(lease)
	}
	if err == nil {
		release() // a renewal after the answer would undo that
		err = s.settle(end, reason, before)
	}
	event := log.Debug()
	if err != nil || end != finished {
		event = log.Warn()
	}
	event.Err(err).Stringer("ending", end).Str("reason", reason).Dur("ms", time.Since(began)).Msg("task ended")
}

// keepLease renews the task in the background. Its context ends when that has failed for too long.
func (s *seat) keepLease() (lease context.Context, release func()) {
	lease, lose := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer lose()
		for renewed, ticks := time.Now(), time.Tick(store.RenewEvery); time.Since(renewed) < store.AckWait; {
			select {
			case <-lease.Done():
				return
			case <-ticks:
			}
			if asked := time.Now(); asked.Sub(renewed) < store.AckWait && s.worker.store.Renew(lease, &s.Delivery) == nil {
				renewed = asked
			}
		}
	}()
	return lease, func() {
		lose()
		<-done
	}
}

// beginTry returns the task's tries so far, and whether it is to have another.
//
// A worker that dies can tell nobody, so a try is counted before it begins. The first delivery is
// spared that write.
func (s *seat) beginTry(ctx context.Context) (before store.Tries, goOn bool, err error) {
	if s.Delivery.Count == 1 {
		return before, true, nil
	}
	st, key := s.worker.store, s.Seat.TriesKey()
	job, err := st.Jobs.Get(ctx, s.Seat.Job)
	if errors.Is(err, store.ErrNotFound) {
		return before, false, nil
	} else if err != nil {
		return before, false, err
	}
	before.SavedAt = job.Value.Saved.At
	if tries, err := st.Tries.Get(ctx, key); err == nil && tries.Value.SavedAt >= before.SavedAt {
		before = *tries.Value
	}
	if before.Count >= MaxTries {
		_, err := st.Jobs.Change(ctx, s.Seat.Job, func(j *store.Job) bool {
			return j.End(api.Failed, result.ExitMachinery, fmt.Sprintf("gave up after %d tries; in the last, %s", before.Count, before.Reason))
		})
		return before, false, err
	}
	vanished := fmt.Sprintf("worker %s vanished: it was killed, ran out of memory or was cut off", s.worker.Name)
	err = st.Tries.Put(ctx, key, store.Tries{Count: before.Count + 1, Reason: vanished, SavedAt: before.SavedAt})
	return before, err == nil, err
}

// settle answers for the task. If it cannot, the task goes back to its queue by itself.
func (s *seat) settle(end ending, reason string, tries store.Tries) error {
	ctx, cancel := context.WithTimeout(context.Background(), store.AckWait)
	defer cancel()
	st, delay := s.worker.store, time.Duration(0)
	switch end {
	case finished, unwanted:
		return st.Done(ctx, &s.Delivery)
	case cutOff:
		return nil
	case crashed:
		tries.Count, tries.Reason, delay = tries.Count+1, reason, time.Second
	case handedBack:
	}
	return errors.Join(st.Tries.Put(ctx, s.Seat.TriesKey(), tries), st.Return(ctx, &s.Delivery, delay))
}

// supervise runs the task's process to its end. The reason tells of a crash.
func (s *seat) supervise(lease context.Context) (end ending, reason string) {
	cmd, said := s.worker.Command(), new(head)
	cmd.Stderr = said
	dir, err := os.MkdirTemp("", "floodloop-task-")
	if err != nil {
		return crashed, fmt.Sprintf("worker %s had no room to work in: %v", s.worker.Name, err)
	}
	defer func() { _ = os.RemoveAll(dir) }() // what stays behind costs only space
	stdin, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return crashed, fmt.Sprintf("worker %s could not start it: %v", s.worker.Name, err)
	}
	_ = json.NewEncoder(stdin).Encode(Order{s.Assignment, s.worker.NATS, dir}) // fails only if the process is gone
	exited := make(chan error, 1)
	go func() { exited <- cmd.Wait() }()

	end = crashed
	var overdue <-chan time.Time
	for lost := lease.Done(); ; {
		select {
		case err := <-exited:
			if err == nil {
				return finished, ""
			}
			return end, strings.TrimSuffix(fmt.Sprintf("its process on worker %s ended with %v: %s", s.worker.Name, err, bytes.TrimSpace(said.text)), ": ")
		case stop := <-s.stops:
			end = max(end, stop)
			if stop == unwanted {
				_ = cmd.Process.Kill()
			} else if overdue == nil {
				// The other seats stay for seat 0 to save the run, and are stopped when it has left.
				overdue = time.After(drainTime)
				if s.Seat.Number == 0 {
					_ = stdin.Close()
				}
			}
		case <-lost:
			end, lost = cutOff, nil
			_ = cmd.Process.Kill()
		case <-overdue:
			_ = cmd.Process.Kill()
		}
	}
}

// head keeps the beginning of what is written to it, which is where a crash names its cause.
type head struct{ text []byte }

func (h *head) Write(data []byte) (int, error) {
	const most = 600
	h.text = append(h.text, data[:min(len(data), most-len(h.text))]...)
	return len(data), nil
}
