package actors

import (
	"io"
	"os/exec"
	"runtime"

	"github.com/floodloop/floodloop/actors/internal/wire"
)

// child is a worker process. It waits for its assignment on standard input.
type child struct {
	cmd   *exec.Cmd
	stdin io.WriteCloser // a worker ends when this closes, and so also when this process dies
}

func startChild(cmd *exec.Cmd) (child, error) {
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return child{}, err
	}
	return child{cmd, stdin}, startWorker(cmd)
}

// EarlyWorkers are processes that load while their run is still being planned.
type EarlyWorkers struct {
	started chan child // by worker; it is closed after the last
}

// StartEarly begins to start the first workers of a run with these options, at most one for each core.
// Put the result into the run's options, and close it in any case.
func StartEarly(options Options) *EarlyWorkers {
	count := min(options.Workers, runtime.GOMAXPROCS(0))
	if options.Workers <= 1 || options.Crew != nil {
		count = 0
	}
	e := &EarlyWorkers{started: make(chan child, count)}
	go func() {
		defer close(e.started)
		for i := range count {
			c, err := startChild(options.Command(wire.WorkerName(i)))
			if err != nil {
				return // the run tries again, and says why it cannot
			}
			e.started <- c
		}
	}()
	return e
}

// Close ends the processes that no run has taken.
func (e *EarlyWorkers) Close() {
	for c := range e.started {
		_ = c.cmd.Process.Kill() // fails if it has ended
		_ = c.cmd.Wait()
	}
}

// nextChild returns the process for a worker. It is asked for them in their order.
func (o *Options) nextChild(worker int) (child, error) {
	if o.Early != nil {
		if c, ok := <-o.Early.started; ok {
			return c, nil
		}
	}
	return startChild(o.Command(wire.WorkerName(worker)))
}
