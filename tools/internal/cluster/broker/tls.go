package broker

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"github.com/rs/zerolog"
)

// TLS is the files of a certificate. With none, connections are plain.
type TLS struct {
	Cert, Key string
	CA        string // what the other servers' certificates are checked against
}

// Config returns what a server needs to present the certificate, or nil if there is none. The files are read for each
// new connection, so a renewed certificate needs no restart.
func (t TLS) Config(log zerolog.Logger) (*tls.Config, error) {
	if t.Cert == "" && t.Key == "" {
		return nil, nil
	}
	if t.Cert == "" || t.Key == "" {
		return nil, errors.New("TLS needs both --tls-cert and --tls-key")
	}
	c := &certificate{files: t, log: log}
	if err := c.load(); err != nil {
		return nil, err
	}
	return &tls.Config{GetCertificate: c.get, MinVersion: tls.VersionTLS12}, nil
}

// certificate is the last valid pair that the files held.
type certificate struct {
	files TLS
	log   zerolog.Logger

	mu     sync.Mutex
	pem    string // of both files
	pair   *tls.Certificate
	warned time.Time
}

func (c *certificate) load() error {
	cert, certErr := os.ReadFile(c.files.Cert)
	key, keyErr := os.ReadFile(c.files.Key)
	err := errors.Join(certErr, keyErr)
	pem := string(cert) + string(key)
	if err == nil && c.pair != nil && pem == c.pem {
		return nil
	}
	var pair tls.Certificate
	if err == nil {
		pair, err = tls.X509KeyPair(cert, key)
	}
	if err != nil {
		return fmt.Errorf("cannot load the certificate %s: %w", c.files.Cert, err)
	}
	if c.pair != nil {
		c.log.Info().Time("expires", pair.Leaf.NotAfter).Msg("loaded a renewed certificate")
	}
	c.pem = pem
	c.pair = &pair
	return nil
}

// get keeps the last pair while the files hold none, as when only one of them has been replaced yet.
func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.load(); err != nil && time.Since(c.warned) > time.Minute {
		c.warned = time.Now()
		c.log.Warn().Err(err).Msg("keeping the last certificate")
	}
	return c.pair, nil
}

// routeConfig returns the configuration for connections between servers, which both accept and dial.
func (t TLS) routeConfig(accepting *tls.Config, routes []string) (*tls.Config, error) {
	config := accepting.Clone()
	if t.CA == "" {
		return config, nil
	}
	if _, err := t.authorities(); err != nil {
		return nil, err
	}
	config.GetConfigForClient = func(*tls.ClientHelloInfo) (*tls.Config, error) { return accepting, nil }
	// The standard check has a fixed set of authorities. verifyRoute takes its place, and reads them each time.
	config.InsecureSkipVerify = true
	config.VerifyConnection = func(state tls.ConnectionState) error { return t.verifyRoute(state, routes) }
	return config, nil
}

func (t TLS) authorities() (*x509.CertPool, error) {
	pem, err := os.ReadFile(t.CA)
	pool := x509.NewCertPool()
	if err != nil || !pool.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("cannot read a certificate from %s", t.CA)
	}
	return pool, nil
}

// verifyRoute checks the certificate of a server that this one has dialled.
func (t TLS) verifyRoute(state tls.ConnectionState, routes []string) error {
	roots, err := t.authorities()
	if err != nil {
		return err
	}
	options := x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool(), DNSName: state.ServerName}
	for _, intermediate := range state.PeerCertificates[1:] {
		options.Intermediates.AddCert(intermediate)
	}
	leaf := state.PeerCertificates[0]
	if _, err := leaf.Verify(options); err != nil || state.ServerName != "" {
		return err
	}
	// The state does not say which IP address was dialled, so the certificate must name one of the cluster's servers.
	for _, route := range routes {
		if host, _, _ := net.SplitHostPort(route); leaf.VerifyHostname(host) == nil {
			return nil
		}
	}
	return errors.New("the certificate names none of the servers in --routes")
}
