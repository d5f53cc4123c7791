package cli

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

const (
	podsNATSToken  = "nats-token"
	podsAdminToken = "admin-token"
	podsMaxStore   = 16 << 20
)

// pod is a process with its children, which can be killed and started again with the same arguments.
type pod struct {
	t            testing.TB
	name         string
	url          string // of its probes, and a service's API
	args         []string
	scratch, log string
	cmd          *exec.Cmd
}

func (p *pod) start() {
	log, err := os.OpenFile(p.log, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o666)
	if err != nil {
		p.t.Error(err)
		return
	}
	p.cmd = exec.Command("floodloop", p.args...)
	p.cmd.Env = append(os.Environ(), "TMPDIR="+p.scratch, "FLOODLOOP_NATS_TOKEN="+podsNATSToken, "FLOODLOOP_ADMIN_TOKEN="+podsAdminToken)
	p.cmd.Stderr = logWriter{log} // through a pipe, which a limit on file sizes does not reach
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	if err := p.cmd.Start(); err != nil {
		p.t.Error(err)
	}
}

type logWriter struct{ file *os.File }

func (w logWriter) Write(data []byte) (int, error) { return w.file.Write(data) }

func (p *pod) signal(signal syscall.Signal) { _ = syscall.Kill(-p.cmd.Process.Pid, signal) }

// stop ends the pod by a signal. A pod must not have ended by itself.
func (p *pod) stop(signal syscall.Signal) {
	if p.cmd.ProcessState != nil {
		return
	}
	p.signal(signal)
	_ = p.cmd.Wait()
	_ = p.cmd.Stderr.(logWriter).file.Close()
	if p.cmd.ProcessState.ExitCode() > 0 {
		p.t.Errorf("%s ended by itself with %v:\n%s", p.name, p.cmd.ProcessState, p.logTail())
	}
}

func (p *pod) logTail() []byte {
	text, _ := os.ReadFile(p.log)
	return text[max(0, len(text)-1500):]
}

// limitFiles makes writes beyond a size fail, as they would on a full disk. It returns a function that lifts the limit.
func limitFiles(t testing.TB, pid int, size uint64) (lift func()) {
	var before unix.Rlimit
	if err := unix.Prlimit(pid, unix.RLIMIT_FSIZE, nil, &before); err != nil {
		t.Error(err)
	}
	if err := unix.Prlimit(pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: before.Max}, nil); err != nil {
		t.Error(err)
	}
	return func() { _ = unix.Prlimit(pid, unix.RLIMIT_FSIZE, &before, nil) }
}

// probe returns the status of a health check, or 0 if there is no answer.
func probe(url string) int {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	request, _ := http.NewRequestWithContext(ctx, "GET", url, nil)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0
	}
	_ = response.Body.Close()
	return response.StatusCode
}

func probeBecomes(t testing.TB, url string, status int) {
	t.Helper()
	eventually(t, fmt.Sprint(url, " answers ", status), func() bool {
		time.Sleep(50 * time.Millisecond)
		return probe(url) == status
	})
}

// pods is a cluster as the chart makes it: three NATS servers, two services, and workers. All talk through proxies.
type pods struct {
	t                       testing.TB
	network                 *network
	dir, logs               string
	nats, services, workers []*pod
	natsAddresses           []string
	underFaults             atomic.Bool
}

// startPods starts all pods at once, and waits until they are ready. It writes their logs to a folder, if one is given.
func startPods(t testing.TB, workers int, logs string) *pods {
	t.Helper()
	c := &pods{t: t, network: newNetwork(t), dir: t.TempDir(), logs: cmp.Or(logs, t.TempDir())}
	c.addNATS()
	for i := range 2 {
		name, address := fmt.Sprint("service-", i), fixedAddress(t)
		c.services = append(c.services, c.pod(name, address, "serve", "--listen", address, "--nats", c.natsFor(name)))
	}
	for i := range workers {
		name, address := fmt.Sprint("worker-", i), fixedAddress(t)
		args := []string{"worker", "--name", name, "--slots", "1", "--health-listen", address, "--nats", c.natsFor(name)}
		c.workers = append(c.workers, c.pod(name, address, args...))
	}
	for _, p := range c.all() {
		p.start()
	}
	t.Cleanup(func() {
		for _, p := range c.all() {
			p.stop(syscall.SIGKILL)
			if t.Failed() && logs == "" {
				t.Logf("%s:\n%s", p.name, p.logTail())
			}
		}
	})
	c.ready()
	return c
}

func (c *pods) all() []*pod { return slices.Concat(c.nats, c.services, c.workers) }

func (c *pods) ready() {
	c.t.Helper()
	for _, p := range c.all() {
		probeBecomes(c.t, p.url+"/readyz", http.StatusOK)
	}
}

func (c *pods) pod(name, address string, args ...string) *pod {
	return &pod{t: c.t, name: name, url: "http://" + address, args: args, scratch: c.t.TempDir(), log: filepath.Join(c.logs, name+".log")}
}

func (c *pods) addNATS() {
	// A server also dials the others where it sees them: on 127.0.0.1, at the port that they listen on. So the proxies are there.
	var routes, listens []string
	for len(routes) < 3 {
		address := fixedAddress(c.t)
		route := strings.Replace(address, fixedHost, "127.0.0.1", 1)
		if listener, err := net.Listen("tcp", route); err == nil {
			c.network.proxy(listener, "", fmt.Sprint("nats-", len(routes)), address)
			routes = append(routes, route)
			listens = append(listens, address)
		}
	}
	for i, listen := range listens {
		name, clients, health := fmt.Sprint("nats-", i), fixedAddress(c.t), fixedAddress(c.t)
		c.natsAddresses = append(c.natsAddresses, clients)
		c.nats = append(c.nats, c.pod(name, health, "nats", "--name", name, "--data", filepath.Join(c.dir, name),
			"--max-store", fmt.Sprint(podsMaxStore), "--health-listen", health,
			"--listen", clients, "--cluster-listen", listen, "--routes", strings.Join(routes, ",")))
	}
}

// natsFor returns the URLs by which one pod reaches the NATS servers.
func (c *pods) natsFor(name string) string {
	var urls []string
	for i, address := range c.natsAddresses {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			c.t.Fatal(err)
		}
		c.network.proxy(listener, name, c.nats[i].name, address)
		urls = append(urls, "nats://"+listener.Addr().String())
	}
	return strings.Join(urls, ",")
}
