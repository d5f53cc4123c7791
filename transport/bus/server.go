package bus

import (
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/nats-io/nats-server/v2/server"
)

// Server is a NATS server inside this process.
type Server struct {
	Address Address
	server  *server.Server
}

// StartServer starts a server on a free loopback port. Clients need the random token in its Address.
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
