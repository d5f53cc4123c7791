package controlplane

import (
	"crypto/rand"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/floodloop/floodloop/k8s/internal/rig"
)

var (
	components = flag.String("components", "", "the binary that is built from ./components")
	image      = flag.String("image", "", "Floodloop's image")
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// installer is a user without rights, until a test gives it some.
const installer = "installer"

// plane is a running control plane. Its client has all rights.
type plane struct {
	*kubernetes.Clientset
	dir string
	// These are the paths of two users' kubeconfig files.
	adminConfig, installerConfig string
}

func startPlane(t *testing.T) *plane {
	t.Helper()
	if *components == "" || *image == "" {
		t.Skip("make test-kubernetes runs this")
	}
	p := &plane{dir: t.TempDir()}
	p.startAPIServer(t, p.startEtcd(t))
	common := []string{"--kubeconfig=" + p.adminConfig, "--leader-elect=false", "--secure-port=0"}
	p.run(t, "scheduler", common...)
	p.run(t, "controller-manager", append(common,
		"--controllers=*,-node-lifecycle-controller", // the nodes send no heartbeats
		"--flex-volume-plugin-dir="+filepath.Join(p.dir, "plugins"),
	)...)
	return p
}

const etcdConfig = `
name: etcd
data-dir: %[1]s
listen-client-urls: %[2]s
advertise-client-urls: %[2]s
listen-peer-urls: %[3]s
initial-advertise-peer-urls: %[3]s
initial-cluster: etcd=%[3]s
log-level: error
`

func (p *plane) startEtcd(t *testing.T) (url string) {
	t.Helper()
	url = "http://127.0.0.1:" + freePort(t)
	peerURL := "http://127.0.0.1:" + freePort(t)
	config := fmt.Sprintf(etcdConfig, filepath.Join(p.dir, "etcd"), url, peerURL)
	p.run(t, "etcd", p.write(t, "etcd.yaml", config))
	return url
}

const kubeconfig = `
apiVersion: v1
kind: Config
clusters: [{name: test, cluster: {server: "https://127.0.0.1:%s", certificate-authority: %q}}]
users: [{name: test, user: {token: %q}}]
contexts: [{name: test, context: {cluster: test, user: test}}]
current-context: test
`

func (p *plane) startAPIServer(t *testing.T, etcdURL string) {
	t.Helper()
	port := freePort(t)
	certificate := rig.Certificate(t, "127.0.0.1")
	certificateFile := p.write(t, "tls.crt", string(certificate.Data["tls.crt"]))
	keyFile := p.write(t, "tls.key", string(certificate.Data["tls.key"]))
	adminToken, installerToken := rand.Text(), rand.Text()
	users := fmt.Sprintf("%s,admin,1,system:masters\n%s,%s,2\n", adminToken, installerToken, installer)
	p.run(t, "apiserver",
		"--etcd-servers="+etcdURL,
		"--bind-address=127.0.0.1",
		"--advertise-address=127.0.0.1",
		"--endpoint-reconciler-type=none", // an endpoint may not be on loopback
		"--secure-port="+port,
		"--tls-cert-file="+certificateFile,
		"--tls-private-key-file="+keyFile,
		"--token-auth-file="+p.write(t, "users.csv", users),
		"--authorization-mode=RBAC",
		"--service-account-issuer=https://127.0.0.1",
		"--service-account-key-file="+certificateFile,
		"--service-account-signing-key-file="+keyFile,
		"--service-cluster-ip-range=192.0.2.0/24",           // nothing connects to these addresses
		"--disable-admission-plugins=TaintNodesByCondition", // only the node lifecycle controller would remove its taint
	)
	p.adminConfig = p.write(t, "admin.yaml", fmt.Sprintf(kubeconfig, port, certificateFile, adminToken))
	p.installerConfig = p.write(t, "installer.yaml", fmt.Sprintf(kubeconfig, port, certificateFile, installerToken))
	config := must(clientcmd.BuildConfigFromFlags("", p.adminConfig))
	config.QPS = 200
	config.Burst = 200
	p.Clientset = must(kubernetes.NewForConfig(config))
	rig.Eventually(t, "the API server is ready", func() bool {
		return p.RESTClient().Get().AbsPath("/readyz").Do(t.Context()).Error() == nil
	})
	t.Log("Kubernetes", must(p.ServerVersion()))
}

// run starts a component, which ends with the test.
func (p *plane) run(t *testing.T, component string, args ...string) {
	t.Helper()
	log := must(os.Create(filepath.Join(p.dir, component+".log")))
	defer log.Close()
	cmd := exec.Command(*components, append([]string{component}, args...)...)
	cmd.Stdout = log
	cmd.Stderr = log
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} // a test that panics cleans nothing up
	check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		if t.Failed() {
			lines := strings.SplitAfter(string(must(os.ReadFile(log.Name()))), "\n")
			t.Logf("%s:\n%s", component, strings.Join(lines[max(0, len(lines)-20):], ""))
		}
	})
}

func (p *plane) write(t *testing.T, name, text string) (path string) {
	t.Helper()
	path = filepath.Join(p.dir, name)
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func freePort(t *testing.T) string {
	t.Helper()
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	check(t, listener.Close())
	return fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
}
