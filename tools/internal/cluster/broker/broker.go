// Package broker runs a NATS server with JetStream inside this program, alone or as one of a cluster.
// Call Start, connect to Broker.Address, and call Close at the end.
package broker

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/transport/bus"
)

// TLS is the files of a certificate. With none, connections are plain.
type TLS struct {
	Cert, Key string
	CA        string // what the other servers' certificates are checked against
}

// Config returns what a server needs to present the certificate, or nil if there is none.
func (t TLS) Config() (*tls.Config, error) {
	if t.Cert == "" && t.Key == "" {
		return nil, nil
	}
	if t.Cert == "" || t.Key == "" {
		return nil, errors.New("TLS needs both --tls-cert and --tls-key")
	}
	pair, err := tls.LoadX509KeyPair(t.Cert, t.Key)
	if err != nil {
		return nil, fmt.Errorf("cannot load the certificate %s: %w", t.Cert, err)
	}
	return &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, nil
}

// Config is one server.
type Config struct {
	Name, Dir, Listen string
	Token             string // for clients and for the other servers
	TLS               TLS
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
	if o.TLSConfig, err = c.TLS.Config(); err != nil || c.ClusterListen == "" {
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
		o.Cluster.TLSConfig = o.TLSConfig.Clone()
	}
	if o.TLSConfig != nil && c.TLS.CA != "" {
		pem, err := os.ReadFile(c.TLS.CA)
		o.Cluster.TLSConfig.RootCAs = x509.NewCertPool()
		if err != nil || !o.Cluster.TLSConfig.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("cannot read a certificate from %s", c.TLS.CA)
		}
	}
	return o, nil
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
	host := o.Host
	if ip := net.ParseIP(host); ip != nil && ip.IsUnspecified() {
		host = "127.0.0.1"
	}
	port := strconv.Itoa(s.Addr().(*net.TCPAddr).Port)
	b := &Broker{Address: bus.Address{URL: "nats://" + net.JoinHostPort(host, port), Token: c.Token}, server: s}
	if o.TLSConfig != nil {
		// The certificate may not name the local address. So local clients trust it directly, and expect its first name.
		leaf := o.TLSConfig.Certificates[0].Leaf
		b.Address.CA = c.TLS.Cert
		if len(leaf.DNSNames) > 0 {
			b.Address.ServerName = leaf.DNSNames[0]
		} else if len(leaf.IPAddresses) > 0 {
			b.Address.ServerName = leaf.IPAddresses[0].String()
		}
	}
	return b, nil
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
	fatal atomic.Pointer[string]
}

func (l *logger) Noticef(string, ...any)            {}
func (l *logger) Debugf(string, ...any)             {}
func (l *logger) Tracef(string, ...any)             {}
func (l *logger) Warnf(format string, args ...any)  { l.Warn().Msgf(format, args...) }
func (l *logger) Errorf(format string, args ...any) { l.Error().Msgf(format, args...) }

func (l *logger) Fatalf(format string, args ...any) {
	l.fatal.Store(new(fmt.Sprintf(format, args...)))
	l.Errorf(format, args...)
}
