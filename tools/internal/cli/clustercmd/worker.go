package clustercmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"sync/atomic"
	"syscall"

	"github.com/rs/zerolog"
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
	cmd.RunE = func(*cobra.Command, []string) error {
		switch {
		case address.URL == "":
			return errors.New("a worker needs its cluster; add --nats URL")
		case *slots < 1 || *slots > maxSlots:
			return fmt.Errorf("--slots %d is out of range; write a value from 1 to %d", *slots, maxSlots)
		}
		var ready atomic.Pointer[func() error]
		ready.Store(new(func() error { return errors.New("it has not joined yet") }))
		stopProbes, err := probes(func() error { return (*ready.Load())() }, log())
		if err != nil {
			return err
		}
		defer stopProbes()
		ctx, stop := command.Interruptible()
		defer stop()
		return work(ctx, address, *name, *slots, log(), func(probe func() error) { ready.Store(&probe) })
	}
	return cmd
}

// work runs a worker until ctx ends. Once the worker has joined the cluster, it calls joined with its readiness probe.
func work(ctx context.Context, address *natsFlags, name string, slots int, log zerolog.Logger, joined func(probe func() error)) error {
	if name == "" {
		name, _ = os.Hostname() // errors then name no machine
	}
	conn, err := address.connect(ctx, "floodloop worker", log)
	if err != nil {
		return err
	}
	defer conn.Close()
	taskCommand := func() *exec.Cmd {
		cmd := command.Self(runTaskName)
		// A slot is one core. A second thread writes the result and collects garbage.
		cmd.Env = append(os.Environ(), "GOMAXPROCS=2")
		return cmd
	}
	config := worker.Config{
		Name:    name,
		Slots:   slots,
		NATS:    address.Address,
		Log:     log.With().Str("worker", name).Logger(),
		Command: taskCommand,
	}
	return command.Machinery(worker.Run(ctx, conn, config, func() {
		joined(func() error {
			if ctx.Err() != nil || !conn.IsConnected() {
				return errors.New("it is leaving, or has lost NATS")
			}
			return nil
		})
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
