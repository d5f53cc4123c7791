package clustercmd

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"sync/atomic"
	"syscall"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/cluster/task"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
)

const maxSlots = 4096

func newWorker() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Lend this machine's cores to a cluster",
		Long: `Worker takes tasks from a cluster, each in a process of its own. It keeps no state, and may come
and go at any time. On SIGTERM or Ctrl-C it saves its runs and hands them back.`,
		Example: "  floodloop worker --nats nats://lab-server:4222 --nats-token-file token",
		Args:    cobra.NoArgs,
	}
	address := addNATSFlags(cmd, "")
	log := logFlag(cmd)
	probes := probesFlag(cmd)
	slots := cmd.Flags().Int("slots", runtime.GOMAXPROCS(0), "do `N` tasks at once")
	name := cmd.Flags().String("name", "", "call this worker `NAME` in logs and errors (default: the machine's)")
	memory := cmd.Flags().String("task-memory", "",
		"fail a job if one of its tasks takes more memory than `SIZE`; 0 for no limit (default: the container's, divided among the slots)")
	cmd.RunE = func(*cobra.Command, []string) error {
		switch {
		case address.URL == "":
			return errors.New("a worker needs its cluster; add --nats URL")
		case *slots < 1 || *slots > maxSlots:
			return fmt.Errorf("--slots %d is out of range; write a value from 1 to %d", *slots, maxSlots)
		}
		taskMemory, err := parseTaskMemory(*memory, *slots)
		if err != nil {
			return err
		}
		var ready atomic.Pointer[func() error]
		ready.Store(new(func() error { return errors.New("it has not joined yet") }))
		stopProbes, err := probes(address.login.broken, func() error { return (*ready.Load())() }, log())
		if err != nil {
			return err
		}
		defer stopProbes()
		ctx, stop := command.Interruptible()
		defer stop()
		config := worker.Config{Name: *name, Slots: *slots, TaskMemory: taskMemory, Log: log()}
		return work(ctx, address, config, func(probe func() error) { ready.Store(&probe) })
	}
	return cmd
}

func parseTaskMemory(text string, slots int) (int64, error) {
	if text == "" {
		return worker.DefaultTaskMemory(slots), nil
	}
	size, err := humanize.ParseBytes(text)
	if err != nil || size > math.MaxInt64 || size > 0 && size < worker.MinTaskMemory {
		return 0, fmt.Errorf("--task-memory %q is not a size of at least %s; write one such as 1GiB, or 0 for no limit",
			text, humanize.IBytes(worker.MinTaskMemory))
	}
	return int64(size), nil
}

// work runs a worker until ctx ends. Once the worker has joined the cluster, it calls joined with its readiness probe.
func work(ctx context.Context, address *natsFlags, config worker.Config, joined func(probe func() error)) error {
	if config.Name == "" {
		config.Name, _ = os.Hostname() // errors then name no machine
	}
	conn, err := address.connect(ctx, "floodloop worker", config.Log)
	if err != nil {
		return err
	}
	defer conn.Close()
	config.NATS = address.Address
	config.Log = config.Log.With().Str("worker", config.Name).Logger()
	config.Command = func() *exec.Cmd {
		cmd := command.Self(runTaskName)
		// A slot is one core. A second thread writes the result and collects garbage.
		cmd.Env = append(os.Environ(), "GOMAXPROCS=2")
		return cmd
	}
	return command.Machinery(worker.Run(ctx, conn, config, func() {
		joined(func() error { return workerReady(ctx, conn) })
	}))
}

const runTaskName = "run-task"

func newRunTask() *cobra.Command {
	return &cobra.Command{
		Use:    runTaskName,
		Short:  "Be one of the processes that a worker starts",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			signal.Ignore(os.Interrupt, syscall.SIGTERM) // the worker gets the signal too, and stops this process cleanly
			return command.Machinery(task.Do(cmd.InOrStdin(), command.Logger()))
		},
	}
}
