// Package lossynats gives tests a bad network: a proxy in front of a real NATS server that drops,
// repeats and delays messages on their way to subscribers. Call Start, and connect to Proxy.URL.
package lossynats

import (
	"bufio"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/transport/bus"
)

// Proxy drops, repeats and delays messages, each with the probability given to Start, and counts them.
type Proxy struct {
	// URL has the server's token in it.
	URL                        string
	Dropped, Repeated, Delayed atomic.Int64

	share   float64
	seen    atomic.Int64
	running sync.WaitGroup
}

// Start starts a server and its proxy on loopback. They stop with the test, after its clients have closed.
func Start(t testing.TB, share float64) *Proxy {
	t.Helper()
	server, err := bus.StartServer()
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &Proxy{URL: "nats://" + server.Address.Token + "@" + listener.Addr().String(), share: share}
	t.Cleanup(func() {
		_ = listener.Close()
		server.Close()
		p.running.Wait()
	})
	p.running.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			p.running.Go(func() { p.serve(client, strings.TrimPrefix(server.Address.URL, "nats://")) })
		}
	})
	return p
}

func (p *Proxy) serve(client net.Conn, address string) {
	defer client.Close()
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	p.running.Go(func() {
		_, _ = io.Copy(server, client)
		_ = server.Close()
	})
	from := bufio.NewReader(server)
	for {
		frame, err := from.ReadBytes('\n')
		if err != nil {
			return
		}
		words := strings.Fields(string(frame))
		if len(words) == 0 || words[0] != "MSG" {
			_, _ = client.Write(frame)
			continue
		}
		size, _ := strconv.Atoi(words[len(words)-1])
		payload := make([]byte, size+len("\r\n"))
		if _, err := io.ReadFull(from, payload); err != nil {
			return
		}
		p.forward(client, append(frame, payload...))
	}
}

// forward sends a message to the client, or drops, delays or repeats it. Delayed messages need no lock,
// because concurrent writes to a connection do not interleave.
func (p *Proxy) forward(client net.Conn, frame []byte) {
	key := draw.Key(1).With(p.seen.Add(1))
	sendLater := func() {
		p.running.Go(func() {
			time.Sleep(time.Duration(key.With(0).Uniform() * float64(20*time.Millisecond)))
			_, _ = client.Write(frame)
		})
	}
	switch u := key.Uniform(); {
	case u < p.share:
		p.Dropped.Add(1)
	case u < 2*p.share:
		p.Delayed.Add(1)
		sendLater()
	case u < 3*p.share:
		p.Repeated.Add(1)
		sendLater()
		fallthrough
	default:
		_, _ = client.Write(frame)
	}
}
