// Package bus carries a run's messages between processes over core NATS.
//
// Core NATS may lose, repeat or delay a message. A Group turns it into ordered streams that do none
// of these, so that trouble on the wire costs time and never changes a result.
//
// Each member calls Connect and then Join. In every step it calls Group.Send once, and Group.Receive
// once for each other member. StartServer starts an embedded server for members on one machine. For
// plain requests and replies, use an Asker.
package bus

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
	"time"

	"github.com/nats-io/nats.go"
)

const connectTimeout = 5 * time.Second

// Address is where a NATS server is and how to authenticate.
type Address struct {
	URL   string
	Token string
	// Credentials is the path of a NATS user's credentials file. CA is the path of the certificates that TLS is to trust.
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

// Connect opens a connection that reconnects when its server restarts, and does not receive its own messages.
// It reads the files of the Address again for each login, so they can be renewed.
func Connect(a Address, name string, more ...nats.Option) (*nats.Conn, error) {
	options := []nats.Option{
		nats.Name(name), nats.NoEcho(), nats.Timeout(connectTimeout),
		nats.MaxReconnects(-1), nats.ReconnectWait(100 * time.Millisecond),
		// By default, two refused logins in a row close the connection for good.
		nats.IgnoreAuthErrorAbort(),
		// With the default pings, a dead connection goes unnoticed for minutes.
		nats.PingInterval(2 * time.Second), nats.MaxPingsOutstanding(3),
		// Receivers request a dropped message again, so the library need not print an error for it.
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
	}
	if a.Token != "" {
		options = append(options, nats.Token(a.Token))
	}
	if a.Credentials != "" {
		options = append(options, nats.UserCredentials(a.Credentials))
	}
	if a.CA != "" {
		config := &tls.Config{ServerName: a.ServerName, MinVersion: tls.VersionTLS12}
		options = append(options, nats.Secure(config), nats.RootCAs(a.CA))
	}
	conn, err := nats.Connect(a.URL, append(options, more...)...)
	if err != nil {
		kind := errRefused
		_, isNetwork := errors.AsType[*net.OpError](err)
		if isNetwork || errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF) {
			kind = ErrUnreachable
		}
		// The library's error may quote the URL, with its credentials.
		return nil, fmt.Errorf("%w at %s: %s", kind, a, credentials.ReplaceAllString(err.Error(), "$1"))
	}
	return conn, nil
}
