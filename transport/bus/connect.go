// Package bus carries a run's messages between processes over core NATS.
//
// Core NATS may lose, repeat or delay a message. A Group turns it into ordered streams that do none
// of these, so that trouble on the wire costs time and never changes a result.
package bus

import (
	"crypto/rand"
	"errors"
	"fmt"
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
}

var credentials = regexp.MustCompile(`(^|//|,)[^/,]*@`)

// String gives the URL without any credentials in it.
func (a Address) String() string { return credentials.ReplaceAllString(a.URL, "$1") }

// Connect opens a connection for Groups.
func Connect(a Address, name string) (*nats.Conn, error) {
	options := []nats.Option{
		nats.Name(name), nats.NoEcho(), nats.Timeout(connectTimeout),
		nats.MaxReconnects(-1), nats.ReconnectWait(100 * time.Millisecond),
		// A dropped message is asked for again, so the library need not print it.
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
	}
	if a.Token != "" {
		options = append(options, nats.Token(a.Token))
	}
	conn, err := nats.Connect(a.URL, options...)
	if err != nil {
		// The cause may quote the URL.
		return nil, fmt.Errorf("cannot connect to NATS at %s: %s", a, credentials.ReplaceAllString(err.Error(), "$1"))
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
