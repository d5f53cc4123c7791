package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// cluster is a service with its embedded NATS server, on loopback.
type cluster struct {
	*process
	url, nats string
	args      []string
	admin     *team
}

// daemon starts a command that runs until it is stopped, at the latest with the test.
func daemon(t testing.TB, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.Command("floodloop", args...), t: t}
	p.Stderr, p.Env = &p.stderr, append(os.Environ(), "TMPDIR="+t.TempDir())
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if p.ProcessState == nil {
			_ = p.Process.Signal(syscall.SIGTERM)
			_ = p.Wait()
		}
		if t.Failed() {
			t.Logf("%v:\n%s", args, &p.stderr)
		}
	})
	return p
}

func serve(t testing.TB, args ...string) *cluster {
	t.Helper()
	return serveFrom(t, t.TempDir(), args...)
}

// serveFrom is serve with a folder that may hold a cluster's data.
func serveFrom(t testing.TB, dir string, args ...string) *cluster {
	t.Helper()
	c := &cluster{process: &process{t: t, dir: dir}, args: append([]string{"serve", "--data", dir}, args...)}
	c.launch("127.0.0.1:0", "127.0.0.1:0")
	c.admin = c.as(strings.TrimSpace(string(c.file("admin-token"))))
	return c
}

func (c *cluster) launch(listen, natsListen string) {
	c.t.Helper()
	dir := c.dir
	c.process = daemon(c.t, append(c.args, "--listen", listen, "--nats-listen", natsListen)...)
	c.dir, c.url, c.nats = dir, c.printed(`"url":"([^"]+)"`), c.printed(`"nats":"([^"]+)"`)
}

// restart kills the service and starts it again, on the same ports.
func (c *cluster) restart() {
	c.t.Helper()
	_ = c.Process.Kill()
	_ = c.Wait()
	c.launch(strings.TrimPrefix(c.url, "http://"), strings.TrimPrefix(c.nats, "nats://"))
}

func (c *cluster) worker(args ...string) *process {
	c.t.Helper()
	p := daemon(c.t, append([]string{"worker", "--nats", c.nats, "--nats-token-file", filepath.Join(c.dir, "nats-token")}, args...)...)
	p.printed(`(worker joined)`)
	return p
}

// team is the holder of a token.
type team struct {
	*api.Client
	cluster *cluster
	token   string
}

func (c *cluster) as(token string) *team {
	c.t.Helper()
	client, err := api.NewClient(c.url, token, nil)
	if err != nil {
		c.t.Fatal(err)
	}
	return &team{client, c, token}
}

func (c *cluster) team(name string, quota ...string) *team {
	c.t.Helper()
	return c.as(decode[api.Team](c.t, c.admin.runs(0, append([]string{"team", "add", name}, quota...)...).stdout.Bytes()).Token)
}

// runs runs a client's command to its end.
func (m *team) runs(status int, args ...string) *process {
	t := m.cluster.t
	t.Helper()
	p := &process{Cmd: exec.CommandContext(t.Context(), "floodloop", append(args, "--json")...), t: t}
	p.Stdout, p.Stderr, p.Env = &p.stdout, &p.stderr, append(os.Environ(), "FLOODLOOP_SERVER="+m.cluster.url, "FLOODLOOP_TOKEN="+m.token)
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	return p.exits(status)
}

func (m *team) submit(args ...string) string {
	m.cluster.t.Helper()
	return decode[api.Job](m.cluster.t, m.runs(0, append([]string{"submit"}, args...)...).stdout.Bytes()).ID
}

// until returns a job once something holds of it. The job must not end otherwise.
func (m *team) until(id, what string, holds func(api.Job) bool) (job api.Job) {
	t := m.cluster.t
	t.Helper()
	eventually(t, "job "+id+" "+what, func() bool {
		var err error
		if job, err = m.Job(t.Context(), id, 20*time.Millisecond); err != nil || job.Ended() && !holds(job) {
			t.Fatalf("%+v, %v", job, err)
		}
		return holds(job)
	})
	return job
}

func (m *team) ended(id string) api.Job {
	m.cluster.t.Helper()
	return m.until(id, "ends", func(j api.Job) bool { return j.Ended() })
}

func (m *team) running(id string) api.Job {
	m.cluster.t.Helper()
	return m.until(id, "runs", func(j api.Job) bool { return j.Status == api.Running })
}

func (m *team) fetch(id string) *process {
	m.cluster.t.Helper()
	dir := filepath.Join(m.cluster.t.TempDir(), "fetched")
	p := m.runs(0, "fetch", id, "--wait", "--out", dir)
	p.dir = dir
	return p
}

// brief is the shortest of jobs.
var brief = api.Submission{Scenario: "network: {topology: {line: {nodes: 2}}}",
	Overrides: []scenario.Override{{Path: "duration", Value: "1s"}}}

// endless is a job that outlasts any test.
var endless = []string{"loss", "--duration", "300d", "--set", "record.interval=0s"}
