// Package broker runs a NATS server with JetStream inside this program, alone or as one of a cluster.
// Call Start, connect to Broker.Address, and call Close at the end.
package broker

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/transport/bus"
)

// Config is one server.
type Config struct {
	Name, Dir, Listen string
	Token             string // for clients and for the other servers
	TLS               TLS
	// MaxStore is how many bytes the server may store. With 0 it follows from the free disk space.
	MaxStore int64
	// ClusterListen and Routes are the HOST:PORT of this server and of all in its cluster, for one another.
	ClusterListen string
	Routes        []string
	Log           zerolog.Logger
}

// Broker is a running server.
type Broker struct {
	// Address is for clients on this machine.
	Address bus.Address
	server  *server.Server
	log     *logger
}

func splitPort(address string) (host string, port int, err error) {
	host, text, err := net.SplitHostPort(address)
	if err == nil {
		port, err = strconv.Atoi(text)
	}
	if err != nil {
		return "", 0, fmt.Errorf("%q is no HOST:PORT", address)
	}
	return host, cmp.Or(port, server.RANDOM_PORT), nil
}

func (c Config) options() (*server.Options, error) {
	if c.Token == "" {
		return nil, errors.New("a NATS server needs a token; set FLOODLOOP_NATS_TOKEN or --nats-token-file")
	}
	o := &server.Options{
		ServerName:             c.Name,
		Authorization:          c.Token,
		NoSigs:                 true,
		JetStream:              true,
		StoreDir:               c.Dir,
		SyncAlways:             true, // by default JetStream acknowledges writes before they are on disk
		DisableJetStreamBanner: true,
		PingInterval:           5 * time.Second,
	}
	var err error
	if o.Host, o.Port, err = splitPort(c.Listen); err != nil {
		return nil, err
	}
	if o.TLSConfig, err = c.TLS.Config(c.Log); err != nil || c.ClusterListen == "" {
		return o, err
	}
	const user = "floodloop"
	// Servers do not advertise their addresses, which may change. Clients are given all servers by name.
	o.Cluster = server.ClusterOpts{Name: "floodloop", Username: user, Password: c.Token, NoAdvertise: true}
	if o.Cluster.Host, o.Cluster.Port, err = splitPort(c.ClusterListen); err != nil {
		return nil, err
	}
	for _, route := range c.Routes {
		o.Routes = append(o.Routes, &url.URL{Scheme: "nats-route", User: url.UserPassword(user, c.Token), Host: route})
	}
	if o.TLSConfig != nil {
		o.Cluster.TLSConfig, err = c.TLS.routeConfig(o.TLSConfig, c.Routes)
	}
	return o, err
}

// Start starts a server and waits until it takes connections.
func Start(c Config) (*Broker, error) {
	o, err := c.options()
	if err != nil {
		return nil, err
	}
	s, err := server.NewServer(o)
	if err != nil {
		return nil, fmt.Errorf("cannot set up the NATS server: %w", err)
	}
	log := &logger{Logger: c.Log}
	s.SetLogger(log, false, false)
	s.Start()
	for !s.ReadyForConnections(100*time.Millisecond) || log.fatal.Load() != nil {
		if cause := log.fatal.Load(); cause != nil {
			s.Shutdown()
			return nil, fmt.Errorf("cannot start the NATS server: %s", *cause)
		}
	}
	if err := c.limitStore(s); err != nil {
		s.Shutdown()
		return nil, fmt.Errorf("cannot limit the NATS server's store: %w", err)
	}
	host := o.Host
	if ip := net.ParseIP(host); ip != nil && ip.IsUnspecified() {
		host = "127.0.0.1"
	}
	port := strconv.Itoa(s.Addr().(*net.TCPAddr).Port)
	b := &Broker{Address: bus.Address{URL: "nats://" + net.JoinHostPort(host, port), Token: c.Token}, server: s, log: log}
	if o.TLSConfig != nil {
		// The certificate may not name the local address. So local clients trust it directly, and expect its first name.
		pair, _ := o.TLSConfig.GetCertificate(nil) // it falls back on the pair that it has loaded
		leaf := pair.Leaf
		b.Address.CA = c.TLS.Cert
		if len(leaf.DNSNames) > 0 {
			b.Address.ServerName = leaf.DNSNames[0]
		} else if len(leaf.IPAddresses) > 0 {
			b.Address.ServerName = leaf.IPAddresses[0].String()
		}
	}
	return b, nil
}

// Broken reports why the server needs a restart, or nil. After a failed write, as on a full disk, JetStream stops
// the stream or all of itself, and does not try again.
func (b *Broker) Broken() error {
	if cause := b.log.writeError.Load(); cause != nil {
		return errors.New(*cause)
	}
	if !b.server.JetStreamEnabled() {
		return errors.New("JetStream has stopped")
	}
	return nil
}

// Ready reports why the server has not caught up with its cluster, or nil.
func (b *Broker) Ready() error {
	if health := b.server.Healthz(nil); health.Error != "" {
		return errors.New(health.Error)
	}
	return nil
}

// Close stops the server, which first passes the leadership of its streams to other servers.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

// logger passes on the server's warnings and errors.
type logger struct {
	zerolog.Logger
	fatal, writeError atomic.Pointer[string]
}

func (l *logger) Noticef(string, ...any) {}
func (l *logger) Debugf(string, ...any)  {}
func (l *logger) Tracef(string, ...any)  {}

func (l *logger) Warnf(format string, args ...any) {
	// The server cannot know that verifyRoute checks the certificates.
	if !strings.Contains(format, "solicited routes will not be verified") {
		l.Warn().Msgf(format, args...)
	}
}

func (l *logger) Errorf(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	// Only the log tells a failed write from the faults that pass, such as an election.
	if strings.Contains(strings.ToLower(message), "critical write error") {
		l.writeError.Store(&message)
	}
	l.Error().Msg(message)
}

func (l *logger) Fatalf(format string, args ...any) {
	l.fatal.Store(new(fmt.Sprintf(format, args...)))
	l.Errorf(format, args...)
}
