package cli

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/transport/bus"
)

func orPanic[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// replaceFile replaces a file in one step, as Kubernetes does.
func replaceFile(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path+".new", data, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Rename(path+".new", path); err != nil {
		t.Fatal(err)
	}
}

// operatorNATS starts a NATS server that takes only credentials files. It returns the key of an account with JetStream.
func operatorNATS(t *testing.T) (*server.Server, nkeys.KeyPair) {
	operator := orPanic(nkeys.CreateOperator())
	resolver := new(server.MemAccResolver)
	addAccount := func(storage int64) nkeys.KeyPair {
		key := orPanic(nkeys.CreateAccount())
		claims := jwt.NewAccountClaims(orPanic(key.PublicKey()))
		claims.Limits.DiskStorage = storage
		if err := resolver.Store(claims.Subject, orPanic(claims.Encode(operator))); err != nil {
			t.Fatal(err)
		}
		return key
	}
	system, account := addAccount(0), addAccount(jwt.NoLimit)
	trusted := orPanic(jwt.NewOperatorClaims(orPanic(operator.PublicKey())).Encode(operator))
	s := orPanic(server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: t.TempDir(), AuthTimeout: 30,
		TrustedOperators: []*jwt.OperatorClaims{orPanic(jwt.DecodeOperatorClaims(trusted))},
		AccountResolver:  resolver,
		SystemAccount:    orPanic(system.PublicKey()),
	}))
	s.Start()
	t.Cleanup(s.WaitForShutdown)
	t.Cleanup(s.Shutdown)
	eventually(t, "NATS starts", func() bool { return s.ReadyForConnections(time.Second) })
	return s, account
}

func credentialsOf(account nkeys.KeyPair) []byte {
	user := orPanic(nkeys.CreateUser())
	token := orPanic(jwt.NewUserClaims(orPanic(user.PublicKey())).Encode(account))
	return orPanic(jwt.FormatUserConfig(token, orPanic(user.Seed())))
}

func TestCredentialsFilesWorkAndRefusedLoginsPass(t *testing.T) {
	t.Parallel()
	outside, account := operatorNATS(t)
	creds := filepath.Join(t.TempDir(), "user.creds")
	replaceFile(t, creds, credentialsOf(account))
	creds = "testdata/../" + orPanic(filepath.Rel(orPanic(os.Getwd()), creds)) // valid only from this folder, which a task leaves
	login := []string{"--nats", outside.ClientURL(), "--nats-creds", creds}
	dir := t.TempDir()
	c := &cluster{process: daemon(t, append([]string{"serve", "--listen", "127.0.0.1:0", "--data", dir}, login...)...)}
	c.dir = dir
	c.url = c.printed(`"url":"([^"]+)"`)
	c.admin = c.as(strings.TrimSpace(string(c.file("admin-token"))))
	health := fixedAddress(t)
	w := daemon(t, append([]string{"worker", "--slots", "2", "--health-listen", health}, login...)...)
	lab := c.team("lab")
	lab.submit("loss", "--duration", "1s", "--workers", "2", "--wait")
	id := lab.submit(endless...)
	lab.running(id)

	replaceFile(t, creds, credentialsOf(orPanic(nkeys.CreateAccount())))
	for _, conn := range orPanic(outside.Connz(nil)).Conns {
		_ = outside.DisconnectClientByID(conn.Cid)
	}
	eventually(t, "the logins are refused many times", func() bool {
		return orPanic(outside.Connz(&server.ConnzOptions{State: server.ConnClosed})).Total > 30
	})
	probes := []string{c.url + "/healthz", "http://" + health + "/healthz", c.url + "/readyz", "http://" + health + "/readyz"}
	for _, url := range probes {
		probeBecomes(t, url, http.StatusServiceUnavailable)
	}
	replaceFile(t, creds, credentialsOf(account))
	for _, url := range probes {
		probeBecomes(t, url, http.StatusOK)
	}
	saved := lab.running(id).Progress
	lab.until(id, "goes on", func(j api.Job) bool { return j.Progress > saved })
	if strings.Contains(w.stderr.String(), "crashed") {
		t.Error("a task crashed")
	}
	replaceFile(t, creds, []byte("no credentials"))
	daemon(t, append([]string{"worker"}, login...)...).exits(result.ExitBadInput).printed("(cannot get into NATS)")
}

// newCertificate returns a certificate for loopback that is its own authority, and its key.
func newCertificate() (cert, key []byte) {
	private := orPanic(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}, net.ParseIP(fixedHost)}}
	signed := orPanic(x509.CreateCertificate(rand.Reader, template, template, private.Public(), private))
	cert = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})
	key = pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: orPanic(x509.MarshalPKCS8PrivateKey(private))})
	return cert, key
}

// certificateFiles is a certificate and its key.
type certificateFiles struct{ cert, key string }

func newCertificateFiles(t *testing.T) certificateFiles {
	dir := t.TempDir()
	f := certificateFiles{filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem")}
	f.renew(t)
	return f
}

func (f certificateFiles) renew(t *testing.T) {
	cert, key := newCertificate()
	replaceFile(t, f.cert, cert)
	replaceFile(t, f.key, key)
}

func TestARenewedCertificateServesTheAPIAndNATSAtOnce(t *testing.T) {
	t.Parallel()
	files := newCertificateFiles(t)
	c := serve(t, "--tls-cert", files.cert, "--tls-key", files.key, "--workers", "1")
	c.worker("--nats-ca", files.cert, "--slots", "1")
	lab := c.team("lab", "--ca", files.cert)

	_, otherKey := newCertificate()
	replaceFile(t, files.key, otherKey)
	lab.runs(0, "jobs", "--ca", files.cert) // half a renewal leaves the last pair in use

	files.renew(t)
	lab.submit("loss", "--duration", "1s", "--workers", "2", "--wait", "--ca", files.cert)
}

func TestNATSServersRenewCertificatesAndAuthoritiesAmongThemselves(t *testing.T) {
	t.Parallel()
	files := newCertificateFiles(t)
	token := filepath.Join(t.TempDir(), "token")
	replaceFile(t, token, []byte("test"))
	routes := []string{fixedAddress(t), fixedAddress(t), fixedAddress(t)}
	join := func(i int, f certificateFiles, authority string) *process {
		return daemon(t, "nats", "--name", strconv.Itoa(i), "--data", t.TempDir(), "--nats-token-file", token, "--listen", "127.0.0.1:0",
			"--cluster-listen", routes[i], "--routes", strings.Join(routes, ","),
			"--tls-cert", f.cert, "--tls-key", f.key, "--tls-ca", authority)
	}
	first := join(0, files, files.cert)
	first.printed(`"nats":"([^"]+)"`)
	other := newCertificateFiles(t)
	second := join(1, other, other.cert)
	first.printed(`(unknown authority)`)
	_ = second.Process.Signal(syscall.SIGTERM)
	second.exits(0)

	// The new server trusts nobody whom it dials, so only the first can make the route, by its renewed authority.
	files.renew(t)
	second = join(1, files, other.cert)
	connect := func(p *process) *nats.Conn {
		conn, err := bus.Connect(bus.Address{URL: p.printed(`"nats":"([^"]+)"`), Token: "test", CA: files.cert}, "test")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(conn.Close)
		return conn
	}
	sender, receiver := connect(first), connect(second)
	messages := orPanic(receiver.SubscribeSync("hello"))
	eventually(t, "the servers have a route", func() bool {
		_ = sender.Publish("hello", nil)
		_, err := messages.NextMsg(100 * time.Millisecond)
		return err == nil
	})
}
