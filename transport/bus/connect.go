// Package bus carries a run's messages between processes over core NATS.
//
// Core NATS may lose, repeat or delay a message. A Group turns it into ordered streams that do none
// of these, so that trouble on the wire costs time and never changes a result.
package bus

import (
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

const connectTimeout = 5 * time.Second

// Address is where a NATS server is and how to get in.
type Address struct {
	URL   string
	Token string
	// Credentials and CA are files: a NATS user's, and the authorities that TLS is to trust.
	Credentials, CA string
	// ServerName is what the server's certificate must say, if that is not the URL's host.
	ServerName string
}

var credentials = regexp.MustCompile(`(^|//|,)[^/,]*@`)

// String gives the URL without any credentials in it.
func (a Address) String() string { return credentials.ReplaceAllString(a.URL, "$1") }

// ErrUnreachable says that no server answered, so that a later try may succeed.
var ErrUnreachable = errors.New("cannot connect to NATS")

var errRefused = errors.New("cannot get into NATS")

// Connect opens a connection that outlasts its server's restarts, and does not hear itself.
func Connect(a Address, name string, more ...nats.Option) (*nats.Conn, error) {
	options := []nats.Option{
		nats.Name(name), nats.NoEcho(), nats.Timeout(connectTimeout),
		nats.MaxReconnects(-1), nats.ReconnectWait(100 * time.Millisecond),
		nats.PingInterval(2 * time.Second), nats.MaxPingsOutstanding(3), // by default a dead connection goes unnoticed for minutes
		// A dropped message is asked for again, so the library need not print it.
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
	}
	if a.Token != "" {
		options = append(options, nats.Token(a.Token))
	}
	if a.Credentials != "" {
		options = append(options, nats.UserCredentials(a.Credentials))
	}
	if a.CA != "" {
		options = append(options, nats.Secure(&tls.Config{ServerName: a.ServerName, MinVersion: tls.VersionTLS12}), nats.RootCAs(a.CA))
	}
	conn, err := nats.Connect(a.URL, append(options, more...)...)
	if err != nil {
		kind := errRefused
		if _, isNetwork := errors.AsType[*net.OpError](err); isNetwork || errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF) {
			kind = ErrUnreachable
		}
		// The cause may quote the URL.
		return nil, fmt.Errorf("%w at %s: %s", kind, a, credentials.ReplaceAllString(err.Error(), "$1"))
	}
	return conn, nil
}

// Server is a NATS server inside this process.
type Server struct {
	Address Address
	server  *server.Server
}

// StartServer starts a server on a free loopback port, closed to all who lack its random token.
func StartServer() (*Server, error) {
	token := rand.Text()
	s, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, Authorization: token, NoSigs: true, NoLog: true,
	})
	if err != nil {
		return nil, fmt.Errorf("cannot set up the embedded NATS server: %w", err)
	}
	s.Start()
	if !s.ReadyForConnections(connectTimeout) {
		s.Shutdown()
		return nil, errors.New("the embedded NATS server cannot listen on 127.0.0.1")
	}
	return &Server{Address: Address{URL: s.ClientURL(), Token: token}, server: s}, nil
}

// Close stops the server and waits until it has.
func (s *Server) Close() {
	s.server.Shutdown()
	s.server.WaitForShutdown()
}
