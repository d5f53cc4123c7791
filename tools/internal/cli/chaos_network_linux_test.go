package cli

import (
	"net"
	"regexp"
	"sync"
	"testing"
	"time"
)

// fixedHost is where processes listen that come back on the same port. Outgoing connections take their ports on
// 127.0.0.1, and so cannot take one of these in between.
const fixedHost = "127.0.0.2"

var portsTaken sync.Map

// fixedAddress returns a free HOST:PORT that no other test gets.
func fixedAddress(t testing.TB) string {
	t.Helper()
	for {
		listener, err := net.Listen("tcp", fixedHost+":0")
		if err != nil {
			t.Fatal(err)
		}
		address := listener.Addr().String()
		_ = listener.Close()
		if _, taken := portsTaken.LoadOrStore(address, true); !taken {
			return address
		}
	}
}

// network is proxies between named processes. While a process is cut off, its connections carry nothing.
type network struct {
	t     testing.TB
	mu    sync.Mutex
	cut   map[string]bool
	links map[*proxiedLink]bool
}

// proxiedLink is one connection through a proxy.
type proxiedLink struct {
	from, to string
	near     net.Conn
}

func newNetwork(t testing.TB) *network {
	return &network{t: t, cut: map[string]bool{}, links: map[*proxiedLink]bool{}}
}

// proxy forwards a listener's connections to the address of the process named to. If from is empty, the caller is a
// NATS server, and is known by the name that it sends.
func (n *network) proxy(listener net.Listener, from, to, address string) {
	n.t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			go n.forward(&proxiedLink{from, to, near}, address)
		}
	}()
}

func (n *network) forward(link *proxiedLink, address string) {
	defer link.near.Close()
	far, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	n.mu.Lock()
	n.links[link] = true
	n.mu.Unlock()
	go n.copy(link, link.near, far)
	n.copy(link, far, link.near)
	n.mu.Lock()
	delete(n.links, link)
	n.mu.Unlock()
}

var serverName = regexp.MustCompile(`"server_name":"([^"]+)"`)

func (n *network) copy(link *proxiedLink, to, from net.Conn) {
	defer to.Close()
	buffer := make([]byte, 64<<10)
	for {
		size, err := from.Read(buffer)
		n.mu.Lock()
		if link.from == "" && from == link.near {
			if match := serverName.FindSubmatch(buffer[:size]); match != nil {
				link.from = string(match[1])
			}
		}
		for n.cut[link.from] || n.cut[link.to] {
			n.mu.Unlock()
			time.Sleep(20 * time.Millisecond)
			n.mu.Lock()
		}
		n.mu.Unlock()
		if _, writeErr := to.Write(buffer[:size]); err != nil || writeErr != nil {
			return
		}
	}
}

// cutOff stops a process's traffic for a time. With reset its connections break, and otherwise their data comes late.
func (n *network) cutOff(name string, lasts time.Duration, reset bool) {
	n.mu.Lock()
	n.cut[name] = true
	for link := range n.links {
		if reset && (link.from == name || link.to == name) {
			_ = link.near.Close()
		}
	}
	n.mu.Unlock()
	time.Sleep(lasts)
	n.mu.Lock()
	delete(n.cut, name)
	n.mu.Unlock()
}
