package worker

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/transport/bus"
)

const (
	// MaxTries is how often a task may crash without making progress, before its job fails.
	MaxTries = 3
	// maxLostTries is the same for losing a worker.
	maxLostTries = 20
	// drainTime is how long a task gets to save itself.
	drainTime = 15 * time.Second
)

// Order is what a task's process reads from its standard input. When that closes, the process is to
// save its work and end. It exits with 0 only if the task is complete.
type Order struct {
	Assignment
	NATS bus.Address
	Dir  string // an empty working folder, which is removed afterwards
}

// ending is how a task's process ended. If several apply, the one with the highest value counts.
type ending int

const (
	finished ending = iota
	crashed
	handedBack
	unwanted
	outOfMemory
	leaseLost // the task could not be renewed, and is another worker's by now
)

func (e ending) String() string {
	return [...]string{"finished", "crashed", "handed back", "unwanted", "out of memory", "cut off"}[e]
}

// supervisor runs one process of a task. For rank 0 it also renews and acknowledges the task.
type supervisor struct {
	Assignment
	worker *worker
	stops  chan ending
}

func (s *supervisor) handBack() { s.requestStop(handedBack) }

func (s *supervisor) requestStop(e ending) {
	select {
	case s.stops <- e:
	default: // enough stop requests are pending
	}
}

func (s *supervisor) serve() {
	w := s.worker
	began := time.Now()
	log := w.Log.With().Str("job", s.Process.Job).Int("part", s.Process.Part).Int("seat", s.Process.Rank).Logger()
	if s.Process.Rank > 0 {
		end, reason := s.supervise(context.Background())
		if end == outOfMemory {
			log.Warn().Err(s.failForMemory()).Msg("a process of a split run is out of memory")
		}
		log.Debug().Stringer("ending", end).Str("reason", reason).Msg("seat left")
		return
	}
	lease, release := s.keepLease()
	defer release()
	before, proceed, err := s.beginTry(lease)
	end, reason := unwanted, ""
	if proceed {
		end, reason = s.supervise(lease)
	}
	if err == nil {
		release() // a renewal after the acknowledgement would undo it
		err = s.acknowledge(end, reason, before)
	}
	event := log.Debug()
	if err != nil || end != finished {
		event = log.Warn()
	}
	event.Err(err).Stringer("ending", end).Str("reason", reason).Dur("ms", time.Since(began)).Msg("task ended")
}

// keepLease renews the task in the background. Its context ends when that has failed for too long.
func (s *supervisor) keepLease() (lease context.Context, release func()) {
	lease, lose := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer lose()
		renewed := time.Now()
		ticks := time.Tick(store.RenewEvery)
		for time.Since(renewed) < store.AckWait {
			select {
			case <-lease.Done():
				return
			case <-ticks:
			}
			asked := time.Now()
			if asked.Sub(renewed) < store.AckWait && s.worker.store.Renew(lease, &s.Delivery) == nil {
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
// A worker that dies cannot report it, so a try is counted before it begins. The first delivery is not
// counted, which saves a write for nearly all tasks.
func (s *supervisor) beginTry(ctx context.Context) (before store.Tries, proceed bool, err error) {
	if s.Delivery.Count == 1 {
		return before, true, nil
	}
	st := s.worker.store
	key := s.Process.TriesKey()
	job, err := st.Jobs.Get(ctx, s.Process.Job)
	if errors.Is(err, store.ErrNotFound) {
		return before, false, nil
	}
	if err != nil {
		return before, false, err
	}
	before.SavedAt = job.Value.Saved.At
	if tries, err := st.Tries.Get(ctx, key); err == nil && tries.Value.SavedAt >= before.SavedAt {
		before = *tries.Value
	}
	if before.Count >= MaxTries || before.Lost >= maxLostTries {
		detail := fmt.Sprintf("gave up after %d tries; in the last, %s", before.Count+before.Lost, before.Reason)
		_, err := st.Jobs.Change(ctx, s.Process.Job, func(j *store.Job) bool { return j.End(api.Failed, result.ExitMachinery, detail) })
		return before, false, err
	}
	vanished := fmt.Sprintf("worker %s vanished: it was killed, ran out of memory or was cut off", s.worker.Name)
	err = st.Tries.Put(ctx, key, store.Tries{Count: before.Count, Lost: before.Lost + 1, Reason: vanished, SavedAt: before.SavedAt})
	return before, err == nil, err
}

// acknowledge removes the task from its queue, or returns it there. If that fails, JetStream delivers the
// task again after store.AckWait.
func (s *supervisor) acknowledge(end ending, reason string, tries store.Tries) error {
	ctx, cancel := context.WithTimeout(context.Background(), store.AckWait)
	defer cancel()
	st := s.worker.store
	var delay time.Duration
	switch end {
	case finished, unwanted:
		return st.Done(ctx, &s.Delivery)
	case outOfMemory:
		if err := s.failForMemory(); err != nil {
			return err
		}
		return st.Done(ctx, &s.Delivery)
	case leaseLost:
		return nil
	case crashed:
		if strings.Contains(reason, "has been silent for") { // a bus.SilentError: another rank is gone
			tries.Lost++
		} else {
			tries.Count++
		}
		tries.Reason = reason
		delay = time.Second
	case handedBack:
	}
	return errors.Join(st.Tries.Put(ctx, s.Process.TriesKey(), tries), st.Return(ctx, &s.Delivery, delay))
}

// failForMemory ends the job at once, since another try would take as much.
func (s *supervisor) failForMemory() error {
	ctx, cancel := context.WithTimeout(context.Background(), store.AckWait)
	defer cancel()
	what := "it"
	if s.Process.Part != store.Whole {
		what = fmt.Sprintf("its run %d", s.Process.Part)
	}
	detail := fmt.Sprintf("%s needs more memory than the %s that worker %s gives a task; "+
		"make the scenario smaller, or ask the administrator to raise --task-memory",
		what, humanize.IBytes(uint64(s.worker.TaskMemory)), s.worker.Name)
	fail := func(j *store.Job) bool { return j.End(api.Failed, result.ExitMachinery, detail) }
	_, err := s.worker.store.Jobs.Change(ctx, s.Process.Job, fail)
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
}

// limitMemory kills a process that takes too much memory. It returns a function that ends the watch, and
// reports whether the process was killed.
func (s *supervisor) limitMemory(process *os.Process) (killed func() bool) {
	ctx, cancel := context.WithCancel(context.Background())
	var exceeded atomic.Bool
	go func() {
		if s.worker.TaskMemory > 0 && exceedsMemory(ctx, process.Pid, s.worker.TaskMemory) {
			exceeded.Store(true)
			_ = process.Kill()
		}
	}()
	return func() bool {
		cancel()
		return exceeded.Load()
	}
}

// supervise runs the task's process to its end. If the process fails, reason says why.
func (s *supervisor) supervise(lease context.Context) (end ending, reason string) {
	cmd := s.worker.Command()
	stderr := new(prefixWriter)
	cmd.Stderr = stderr
	if limit := s.worker.TaskMemory; limit > 0 {
		cmd.Env = append(cmd.Environ(), softMemoryLimit(limit))
	}
	dir, err := os.MkdirTemp("", "floodloop-task-")
	if err != nil {
		return crashed, fmt.Sprintf("worker %s had no room to work in: %v", s.worker.Name, err)
	}
	defer func() { _ = os.RemoveAll(dir) }() // a failure only leaves temporary files behind
	stdin, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return crashed, fmt.Sprintf("worker %s could not start it: %v", s.worker.Name, err)
	}
	killedForMemory := s.limitMemory(cmd.Process)
	_ = json.NewEncoder(stdin).Encode(Order{s.Assignment, s.worker.NATS, dir}) // fails only if the process is gone
	exited := make(chan error, 1)
	go func() { exited <- cmd.Wait() }()

	end = crashed
	var overdue <-chan time.Time
	lost := lease.Done()
	for {
		select {
		case err := <-exited:
			if killedForMemory() {
				end = max(end, outOfMemory)
			}
			if err == nil {
				return finished, ""
			}
			reason = fmt.Sprintf("its process on worker %s ended with %v: %s", s.worker.Name, err, bytes.TrimSpace(stderr.text))
			return end, strings.TrimSuffix(reason, ": ")
		case stop := <-s.stops:
			end = max(end, stop)
			if stop == unwanted {
				_ = cmd.Process.Kill()
			} else if overdue == nil {
				// Only rank 0 is told to stop. It needs the other ranks to save the run, and they are stopped after it.
				overdue = time.After(drainTime)
				if s.Process.Rank == 0 {
					_ = stdin.Close()
				}
			}
		case <-lost:
			end = leaseLost
			lost = nil
			_ = cmd.Process.Kill()
		case <-overdue:
			_ = cmd.Process.Kill()
		}
	}
}

// prefixWriter keeps the beginning of what is written to it, which is where a crash names its cause.
type prefixWriter struct{ text []byte }

func (h *prefixWriter) Write(data []byte) (int, error) {
	const most = 600
	h.text = append(h.text, data[:min(len(data), most-len(h.text))]...)
	return len(data), nil
}
