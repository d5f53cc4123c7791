package bus_test

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/goleak"

	"github.com/floodloop/floodloop/internal/lossynats"
	"github.com/floodloop/floodloop/transport/bus"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func join(t *testing.T, url string, config bus.Config, options ...nats.Option) *bus.Group {
	t.Helper()
	conn, err := bus.Connect(bus.Address{URL: url}, "test", options...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	config.Run, config.Name = "test", "group"
	g, err := bus.Join(conn, config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(g.Close)
	return g
}

func TestStreamsSurviveLossRepeatsAndDelay(t *testing.T) {
	proxy := lossynats.Start(t, 0.1)
	members := []string{"a", "b", "c"}
	message := func(member int, round int64) []byte {
		text := fmt.Append(nil, member, " ", round)
		switch round % 50 {
		case 7:
			return nil
		case 20:
			return bytes.Repeat(text, 500_000) // larger than NATS allows
		}
		return text
	}
	var running sync.WaitGroup
	for self := range members {
		g := join(t, proxy.URL, bus.Config{Members: members, Self: self, PushBytes: self << 20})
		running.Go(func() {
			for round := range int64(100) {
				g.Send(bus.Tag{Round: round}, message(self, round))
				for _, peer := range []int{(self + 1) % 3, (self + 2) % 3} {
					got, err := g.Receive(t.Context(), peer, bus.Tag{Round: round})
					if err != nil || !bytes.Equal(got, message(peer, round)) {
						t.Errorf("%d from %d in round %d: %d bytes, %v", self, peer, round, len(got), err)
						return
					}
				}
			}
		})
	}
	running.Wait()
	if proxy.Dropped.Load() == 0 || proxy.Repeated.Load() == 0 || proxy.Delayed.Load() == 0 {
		t.Error("the proxy did no harm")
	}
}

func TestAWaitEndsWithTheSilentMembersName(t *testing.T) {
	url := lossynats.Start(t, 0).URL
	members := []string{"worker 1", "worker 2"}
	g := join(t, url, bus.Config{Members: members, Patience: 50 * time.Millisecond})
	// What a member of another epoch sends does not count.
	join(t, url, bus.Config{Members: members, Self: 1, Epoch: 1}).Send(bus.Tag{}, []byte("stale"))
	_, err := g.Receive(t.Context(), 1, bus.Tag{})
	if silent, ok := errors.AsType[*bus.SilentError](err); !ok || silent.Member != "worker 2" || silent.Stalled {
		t.Errorf("got %v", err)
	}
}

// stuckDialer connects once. After that it hangs, like a DNS lookup on a machine that is cut off.
type stuckDialer struct {
	first           net.Conn
	stuck, released chan struct{}
}

func (d *stuckDialer) Dial(network, address string) (conn net.Conn, err error) {
	if d.first == nil {
		d.first, err = net.Dial(network, address)
		return d.first, err
	}
	select {
	case d.stuck <- struct{}{}:
		<-d.released
	case <-d.released:
	}
	return nil, net.ErrClosed
}

func TestAWaitEndsWhileTheConnectionHangsInReconnecting(t *testing.T) {
	dialer := &stuckDialer{stuck: make(chan struct{}), released: make(chan struct{})}
	config := bus.Config{Members: []string{"a", "b"}, Patience: 50 * time.Millisecond}
	g := join(t, lossynats.Start(t, 0).URL, config, nats.SetCustomDialer(dialer))
	defer close(dialer.released)
	_ = dialer.first.Close()
	<-dialer.stuck
	_, err := g.Receive(t.Context(), 1, bus.Tag{})
	if err == nil || !strings.Contains(err.Error(), "connection to NATS is lost, and b has been silent") {
		t.Errorf("got %v", err)
	}
}

func TestASlowMemberIsWaitedFor(t *testing.T) {
	const patience = time.Second
	url := lossynats.Start(t, 0).URL
	members := []string{"quick", "slow"}
	quick := join(t, url, bus.Config{Members: members, Patience: patience})
	slow := join(t, url, bus.Config{Members: members, Self: 1})
	time.AfterFunc(3*patience/2, func() { slow.Send(bus.Tag{Step: 1}, nil) })
	// Its message has the wrong tag, which can only be found out by waiting for it.
	if _, err := quick.Receive(t.Context(), 1, bus.Tag{}); err == nil || !strings.Contains(err.Error(), "slow is out of step") {
		t.Errorf("got %v", err)
	}
}

func TestTheEmbeddedServerIsOnLoopbackAndNeedsItsToken(t *testing.T) {
	server, err := bus.StartServer()
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	port, onLoopback := strings.CutPrefix(server.Address.URL, "nats://127.0.0.1:")
	if !onLoopback {
		t.Fatal(server.Address)
	}
	for _, url := range []string{server.Address.URL, "nats://user:hunter2@127.0.0.1:" + port} {
		if conn, err := bus.Connect(bus.Address{URL: url}, "stranger"); err == nil {
			conn.Close()
			t.Errorf("%s got in", url)
		} else if strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the error shows the password: %v", err)
		}
	}
}
