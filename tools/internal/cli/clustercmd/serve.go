package clustercmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/cluster/broker"
	"github.com/floodloop/floodloop/tools/internal/cluster/service"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
)

const (
	defaultListen = "127.0.0.1:8470"
	// setUpTime is how long a service waits for JetStream to elect its leaders.
	setUpTime = time.Minute
)

// server is the flags of serve.
type server struct {
	data, listen, natsListen string
	workers, replicas        int
	maxStore                 int64
	nats                     *natsFlags
	tls                      *broker.TLS
	admin, metrics           *secret
	log                      zerolog.Logger
}

func newServe() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run a cluster's service: its API, its page and its dispatcher",
		Long: `Serve runs the service that teams submit jobs to. By itself it is a whole cluster, with NATS
JetStream and a worker inside. With --nats it keeps no state, and workers join that NATS system.

Unless it is given one, it writes the administrator's token to DIR/admin-token on its first start.`,
		Example: `  floodloop serve --data cluster
  floodloop serve --nats nats://a:4222,nats://b:4222 --nats-token-file token --listen 0.0.0.0:8470`,
		Args: cobra.NoArgs,
	}
	s := new(server)
	flags := cmd.Flags()
	log := logFlag(cmd)
	flags.StringVar(&s.data, "data", "floodloop-data", "keep the tokens and the embedded NATS server's state in `DIR`")
	flags.StringVar(&s.listen, "listen", defaultListen, "serve the API and the page on `HOST:PORT`")
	flags.StringVar(&s.natsListen, "nats-listen", "127.0.0.1:0",
		"have the embedded NATS server take workers on `HOST:PORT`, with the token in DIR/nats-token")
	flags.IntVar(&s.workers, "workers", 0, "do `N` tasks at once in this process (default: all cores, or none with --nats)")
	flags.IntVar(&s.replicas, "replicas", 0, "on first start, keep `N` copies of all state (default: 3 in a NATS cluster, else 1)")
	maxStore := maxStoreFlag(cmd, "the embedded NATS server")
	s.nats = addNATSFlags(cmd, " (default: an embedded one)")
	s.tls = addTLSFlags(cmd, "the API and the embedded NATS server")
	s.admin = secretFlag(cmd, "admin-token-file", "FLOODLOOP_ADMIN_TOKEN", "the administrator's token")
	s.metrics = secretFlag(cmd, "metrics-token-file", "FLOODLOOP_METRICS_TOKEN", "a token that opens only /metrics")
	cmd.RunE = func(*cobra.Command, []string) (err error) {
		s.log = log()
		if s.maxStore, err = maxStore(); err != nil {
			return err
		}
		if !flags.Changed("workers") && s.nats.URL == "" {
			s.workers = runtime.GOMAXPROCS(0)
		}
		switch {
		case s.workers < 0 || s.workers > maxSlots || s.replicas < 0 || s.replicas > 5:
			return fmt.Errorf("--workers takes 0 to %d, and --replicas 1 to 5", maxSlots)
		case s.nats.URL != "" && flags.Changed("nats-listen"):
			return errors.New("--nats-listen is for the embedded server, and --nats names an outside one; remove one of them")
		case s.nats.URL != "" && s.maxStore > 0:
			return errors.New("--max-store is for the embedded server, and --nats names an outside one; remove one of them")
		}
		ctx, stop := command.Interruptible()
		defer stop()
		err = s.run(ctx)
		if ctx.Err() == nil {
			return err
		}
		return nil
	}
	return cmd
}

func (s *server) run(ctx context.Context) error {
	config := service.Config{Log: s.log, Broken: s.nats.login.broken}
	var adminErr, metricsErr error
	config.AdminToken, adminErr = s.admin.read()
	config.MetricsToken, metricsErr = s.metrics.read()
	certificate, err := s.tls.Config(s.log)
	err = cmp.Or(adminErr, metricsErr, err)
	if err != nil {
		return err
	}
	listener, err := listen(s.listen)
	if err != nil {
		return err
	}
	defer func() { _ = listener.Close() }()
	if config.AdminToken == "" || s.nats.URL == "" {
		unlock, err := lockData(s.data)
		if err != nil {
			return err
		}
		defer unlock()
		if config.AdminToken, err = s.admin.readOrMake(filepath.Join(s.data, "admin-token")); err != nil {
			return err
		}
	}
	if s.nats.URL == "" {
		embedded, err := s.embedNATS()
		if err != nil {
			return err
		}
		defer embedded.Close()
		config.Broken = func() error { return cmp.Or(embedded.Broken(), s.nats.login.broken()) }
	}
	conn, err := s.nats.connect(ctx, "floodloop service", s.log)
	if err != nil {
		return err
	}
	defer conn.Close()
	if s.replicas == 0 && conn.ConnectedClusterName() != "" {
		s.replicas = 3
	}
	setUp, cancel := context.WithTimeout(ctx, setUpTime)
	st, err := store.Create(setUp, conn, max(1, s.replicas))
	cancel()
	if err != nil {
		return command.Machinery(fmt.Errorf("NATS at %s: %w", s.nats.Address, err))
	}

	// The dispatcher stops after the embedded worker, which may need it to finish a run that is split over workers.
	dispatching, stopDispatching := context.WithCancel(context.Background())
	defer stopDispatching()
	// Until the service has started, an interrupt stops the dispatcher at once.
	detach := context.AfterFunc(ctx, stopDispatching)
	running, err := service.Start(dispatching, st, config)
	detach()
	if err != nil {
		return command.Machinery(err)
	}
	stopServing := serveHTTP(listener, running.Handler(), certificate, s.log)
	scheme := "http://"
	if certificate != nil {
		scheme = "https://"
	}
	s.log.Info().Str("url", scheme+listener.Addr().String()).Stringer("nats", s.nats.Address).Msg("serving")
	if s.workers > 0 {
		taskMemory := worker.DefaultTaskMemory(s.workers + 1) // the service takes a share too
		err = work(ctx, s.nats, worker.Config{Slots: s.workers, TaskMemory: taskMemory, Log: s.log}, func(func() error) {})
	} else {
		<-ctx.Done()
	}
	stopDispatching()
	stopServing()
	running.Wait()
	return err
}

func (s *server) embedNATS() (*broker.Broker, error) {
	token, err := s.nats.token.readOrMake(filepath.Join(s.data, "nats-token"))
	if err != nil {
		return nil, err
	}
	embedded, err := broker.Start(broker.Config{
		Name:     "floodloop",
		Dir:      s.data,
		Listen:   command.OnLoopback(s.natsListen),
		Token:    token,
		TLS:      *s.tls,
		MaxStore: s.maxStore,
		Log:      s.log,
	})
	if err == nil {
		s.nats.Address = embedded.Address
	}
	return embedded, err
}

func newNATS() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "nats",
		Short: "Run a NATS server for a cluster, alone or as one of three",
		Long: `Nats runs the NATS server that is built into this program, with JetStream, so that a cluster
needs no other image. It syncs every write, and lets nobody in without the token.`,
		Example: `  floodloop nats --data nats --nats-token-file token
  floodloop nats --name a --listen 0.0.0.0:4222 --cluster-listen 0.0.0.0:6222 --routes a:6222,b:6222,c:6222`,
		Args: cobra.NoArgs,
	}
	var config broker.Config
	flags := cmd.Flags()
	token := natsTokenFlag(cmd)
	tls := addTLSFlags(cmd, "clients and the other servers")
	log := logFlag(cmd)
	probes := probesFlag(cmd)
	maxStore := maxStoreFlag(cmd, "this server")
	flags.StringVar(&config.Name, "name", "floodloop", "call this server `NAME`, which must differ from the others' and stay the same")
	flags.StringVar(&config.Dir, "data", "floodloop-data", "keep the state in `DIR`")
	flags.StringVar(&config.Listen, "listen", "127.0.0.1:4222", "take clients on `HOST:PORT`")
	flags.StringVar(&config.ClusterListen, "cluster-listen", "", "take the other servers on `HOST:PORT`")
	flags.StringSliceVar(&config.Routes, "routes", nil, "find all servers of the cluster at the `LIST` of HOST:PORT")
	flags.StringVar(&tls.CA, "tls-ca", "", "check the other servers' certificates against the authorities in `FILE`")
	cmd.RunE = func(*cobra.Command, []string) (err error) {
		if (config.ClusterListen == "") != (config.Routes == nil) {
			return errors.New("a cluster of servers needs both --cluster-listen and --routes")
		}
		config.Listen = command.OnLoopback(config.Listen)
		if config.ClusterListen != "" {
			config.ClusterListen = command.OnLoopback(config.ClusterListen)
		}
		config.TLS = *tls
		config.Log = log()
		if config.MaxStore, err = maxStore(); err != nil {
			return err
		}
		if config.Token, err = token.read(); err != nil {
			return err
		}
		ctx, stop := command.Interruptible()
		defer stop()
		unlock, err := lockData(config.Dir)
		if err != nil {
			return err
		}
		defer unlock()
		running, err := broker.Start(config)
		if err != nil {
			return err
		}
		defer running.Close()
		stopProbes, err := probes(running.Broken, running.Ready, config.Log)
		if err != nil {
			return err
		}
		defer stopProbes()
		config.Log.Info().Stringer("nats", running.Address).Msg("serving")
		<-ctx.Done()
		return nil
	}
	return cmd
}
