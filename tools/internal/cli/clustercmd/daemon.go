package clustercmd

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	stdlog "log"
	"math"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/cluster/broker"
	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/transport/bus"
)

// This file has what the long-running commands (serve, worker and nats) share.

// secret is a token from a file that a flag names, or else from the environment. It is never an
// argument, which other users could read.
type secret struct{ file, variable string }

func secretFlag(cmd *cobra.Command, flag, variable, what string) *secret {
	s := &secret{variable: variable}
	cmd.Flags().StringVar(&s.file, flag, "", "read "+what+" from `FILE` (default: $"+variable+")")
	return s
}

func (s *secret) read() (string, error) {
	if s.file == "" {
		return strings.TrimSpace(os.Getenv(s.variable)), nil
	}
	file, err := textfile.Read(s.file)
	if words := strings.Fields(file.Text); len(words) == 1 {
		return words[0], nil
	}
	return "", cmp.Or(err, fmt.Errorf("%s must hold one token and nothing else", s.file))
}

// readOrMake falls back on a file of its own, with a random token that only this user can read.
func (s *secret) readOrMake(path string) (string, error) {
	if token, err := s.read(); token != "" || err != nil {
		return token, err
	}
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := durable.WriteSecret(path, []byte(rand.Text()+"\n")); err != nil {
			return "", err
		}
	}
	return (&secret{file: path}).read()
}

// natsFlags say where a cluster's NATS servers are and how to get in.
type natsFlags struct {
	bus.Address
	token *secret
	login loginState
}

func natsTokenFlag(cmd *cobra.Command) *secret {
	return secretFlag(cmd, "nats-token-file", "FLOODLOOP_NATS_TOKEN", "the token for NATS")
}

func addNATSFlags(cmd *cobra.Command, byDefault string) *natsFlags {
	f := &natsFlags{token: natsTokenFlag(cmd)}
	cmd.Flags().StringVar(&f.URL, "nats", "", "use the NATS servers at `URL`, or at several joined by commas"+byDefault)
	cmd.Flags().StringVar(&f.Credentials, "nats-creds", "", "log in to NATS with the credentials in `FILE`")
	cmd.Flags().StringVar(&f.CA, "nats-ca", "", "use TLS to NATS, and trust the authorities in `FILE`")
	return f
}

// connect waits for a server that is not up yet, but not for one that refuses.
func (f *natsFlags) connect(ctx context.Context, name string, log zerolog.Logger) (conn *nats.Conn, err error) {
	if f.Token == "" {
		if f.Token, err = f.token.read(); err != nil {
			return nil, err
		}
	}
	// A task changes its working folder, and reads these files again for each connection.
	for _, path := range []*string{&f.Credentials, &f.CA} {
		if *path == "" {
			continue
		}
		if *path, err = filepath.Abs(*path); err != nil {
			return nil, err
		}
	}
	const patience = 30 * time.Second
	for began := time.Now(); ; time.Sleep(200 * time.Millisecond) {
		conn, err = bus.Connect(f.Address, name, f.login.handlers(log)...)
		if !errors.Is(err, bus.ErrUnreachable) || ctx.Err() != nil {
			break
		}
		if time.Since(began) > patience {
			return nil, command.Machinery(err)
		}
	}
	if err != nil || conn.AuthRequired() || conn.TLSRequired() && f.Credentials != "" {
		return conn, err
	}
	// Whoever reaches such a server can read and change every team's jobs.
	if host, _, _ := net.SplitHostPort(conn.ConnectedAddr()); !net.ParseIP(host).IsLoopback() {
		conn.Close()
		return nil, fmt.Errorf("the NATS server at %s lets anybody in; give it a token or users first", f.Address)
	}
	log.Warn().Msg("the NATS server lets anybody on this machine in")
	return conn, nil
}

func addTLSFlags(cmd *cobra.Command, of string) *broker.TLS {
	t := new(broker.TLS)
	cmd.Flags().StringVar(&t.Cert, "tls-cert", "", "switch TLS on for "+of+", with the certificate in `FILE`")
	cmd.Flags().StringVar(&t.Key, "tls-key", "", "that certificate's key is in `FILE`")
	return t
}

// logFlag adds --verbose, and returns a function that makes the command's log: JSON lines on standard error.
func logFlag(cmd *cobra.Command) func() zerolog.Logger {
	verbose := cmd.Flags().Bool("verbose", false, "log every request and task")
	return func() zerolog.Logger {
		level := zerolog.InfoLevel
		if *verbose {
			level = zerolog.DebugLevel
		}
		return zerolog.New(os.Stderr).Level(level).With().Timestamp().Logger()
	}
}

func listen(address string) (net.Listener, error) {
	listener, err := net.Listen("tcp", command.OnLoopback(address))
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w; choose another HOST:PORT", address, err)
	}
	return listener, nil
}

// serveHTTP serves in the background, and returns a function that stops the server.
func serveHTTP(listener net.Listener, handler http.Handler, config *tls.Config, log zerolog.Logger) (stop func()) {
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 2 * time.Minute, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 1 << 16, ErrorLog: stdlog.New(log, "", 0),
	}
	if config != nil {
		listener = tls.NewListener(listener, config)
	}
	go func() { _ = server.Serve(listener) }() // it retries what can be retried, and a probe finds the rest
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
		defer cancel()
		if server.Shutdown(ctx) != nil {
			_ = server.Close()
		}
	}
}

// maxStoreFlag adds --max-store, and returns a function that reads it.
func maxStoreFlag(cmd *cobra.Command, server string) func() (int64, error) {
	text := cmd.Flags().String("max-store", "", "let "+server+" store `SIZE` (default: two thirds of the free disk space)")
	return func() (int64, error) {
		if *text == "" {
			return 0, nil
		}
		size, err := humanize.ParseBytes(*text)
		if err != nil || size < 1<<20 || size > math.MaxInt64/4 {
			return 0, fmt.Errorf("--max-store %s is not a size of at least 1MiB; write one such as 50GiB", *text)
		}
		return int64(size), nil
	}
}

// lockData makes a folder that only this user can enter, and keeps other processes out of it.
func lockData(dir string) (unlock func(), err error) {
	if err = os.MkdirAll(dir, 0o700); err == nil {
		unlock, err = durable.Lock(dir)
	}
	if err != nil {
		return nil, command.BadUnlessFull(fmt.Errorf("--data: %w", err))
	}
	return unlock, nil
}
