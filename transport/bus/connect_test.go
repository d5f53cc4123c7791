package bus

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

func TestAConnectionOutlastsRefusedLogins(t *testing.T) {
	server, err := StartServer()
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	var logins atomic.Int32
	token := nats.TokenHandler(func() string {
		if login := logins.Add(1); login >= 2 && login <= 5 {
			return "outdated"
		}
		return server.Address.Token
	})
	conn, err := Connect(Address{URL: server.Address.URL}, "test", token)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if err := conn.ForceReconnect(); err != nil {
		t.Fatal(err)
	}
	for began := time.Now(); logins.Load() <= 5 || !conn.IsConnected(); time.Sleep(10 * time.Millisecond) {
		if conn.IsClosed() || time.Since(began) > time.Minute {
			t.Fatalf("it is %v after %d logins", conn.Status(), logins.Load())
		}
	}
}
