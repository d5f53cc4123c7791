package k8s

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/k8s/internal/rig"
)

func TestEveryJobEndsOnceWithItsLocalDigestWhateverDies(t *testing.T) {
	needDocker(t)
	repository, tag, _ := strings.Cut(*image, ":")
	const values = "{image: {repository: %s, tag: %s}, tlsSecret: certificate, worker: {slots: 1, autoscaling: {enabled: false}}}"
	r := render(t, "lab", fmt.Sprintf(values, repository, tag))
	certificate := rig.Certificate(t, "lab-service", "*.lab-nats")
	network := rig.NewNetwork(t)
	pods := append(r, certificate).start(t, network)
	servers, services, workers := pods["nats"], pods["service"], pods["worker"]
	for _, p := range slices.Concat(servers, services, workers) {
		p.WaitUntilReady(t)
	}
	client := network.NewClient(t, *image, "https://lab-service:8470", certificate)
	ask := func(token, command string) rig.Document { return client.Ask(t, token, command) }
	admin := string(r.tokens()["admin-token"])
	type job struct {
		token, command string
		rig.Document
	}
	red, blue := ask(admin, "team add red").Token, ask(admin, "team add blue").Token
	jobs := []*job{
		{token: red, command: "run grid --duration 150s --workers 2"},
		{token: blue, command: "run modes --duration 90m --set record.interval=1s"},
		{token: red, command: "soak fallback --duration 30m"},
		{token: blue, command: "sweep stabilize --duration 5m --seeds 30"},
	}
	for _, j := range jobs {
		j.Document = ask(j.token, "submit "+j.command)
	}
	unfinished := func(j *job) bool { return ask(j.token, "jobs "+j.ID).EndedAt == "" }
	busyWorker := func() *rig.Container {
		var i int
		rig.Eventually(t, "a worker is at work", func() bool {
			i = slices.IndexFunc(workers, (*rig.Container).Busy)
			// A fast machine can finish all jobs before the last fault is injected. Submit one more then.
			if i < 0 && !slices.ContainsFunc(jobs, unfinished) {
				again := jobs[len(jobs)-1]
				jobs = append(jobs, &job{again.token, again.command, ask(again.token, "submit "+again.command)})
			}
			return i >= 0
		})
		workers[0], workers[i] = workers[i], workers[0]
		workers = append(workers[1:], workers[0]) // so that the next fault hits another worker
		return workers[len(workers)-1]
	}
	rig.Eventually(t, "the split run is saved", func() bool { return ask(red, "jobs "+jobs[0].ID).Progress > 0 })

	t.Log("a worker is killed")
	victim := busyWorker()
	rig.Docker(t, "kill", victim.Name)
	rig.Docker(t, "start", victim.Name)

	t.Log("a worker is cut off for longer than its lease, and returns")
	victim = busyWorker()
	rig.Docker(t, "network", "disconnect", network.Name, victim.Name)
	rig.Eventually(t, "it gives its task up", func() bool { return !victim.Busy() })
	rig.Docker(t, "network", "connect", network.Name, victim.Name)

	t.Log("every service is killed, and then a NATS server")
	for _, p := range append(services, servers[0]) {
		rig.Docker(t, "kill", p.Name)
	}
	for _, p := range services {
		rig.Docker(t, "start", p.Name)
	}
	for _, p := range services {
		p.WaitUntilReady(t)
	}
	busyWorker()
	rig.Docker(t, "start", servers[0].Name)
	servers[0].WaitUntilReady(t)

	t.Log("another NATS server and a worker are restarted in good order")
	rig.Docker(t, "restart", servers[1].Name, busyWorker().Name)
	for _, j := range jobs {
		rig.Eventually(t, j.command+" ends", func() bool {
			j.Document = ask(j.token, "jobs "+j.ID)
			return j.EndedAt != ""
		})
	}
	for _, p := range slices.Concat(servers, services, workers) {
		p.WaitUntilReady(t)
	}
	for _, j := range jobs {
		want := rig.Local(t, binary, strings.TrimSuffix(j.command, " --workers 2")).Digest
		fetched := ask(j.token, "fetch "+j.ID+" --out /tmp/result")
		if j.Status != "ok" || j.Digest != want || fetched.Digest != want || fetched.EndedAt != j.EndedAt {
			t.Errorf("%s: %+v, then %+v; want the digest %s", j.command, j.Document, fetched, want)
		}
	}
	for token, count := range map[string]int{red: 2, blue: len(jobs) - 2} {
		if listed := ask(token, "jobs").Jobs; len(listed) != count {
			t.Errorf("a team has the jobs %+v", listed)
		}
	}
}

func TestTheComposeFileRunsAJob(t *testing.T) {
	needDocker(t)
	tool := []string{"docker", "compose"}
	if exec.Command("docker", "compose", "version").Run() != nil {
		tool = []string{"docker-compose"}
	}
	admin := rand.Text()
	project := "floodloop-test-" + strings.ToLower(rand.Text()[:8])
	environment := append(os.Environ(), "FLOODLOOP_IMAGE="+*image, "FLOODLOOP_PUBLISH=127.0.0.1:",
		"FLOODLOOP_ADMIN_TOKEN="+admin, "FLOODLOOP_NATS_TOKEN="+rand.Text())
	compose := func(args ...string) string {
		cmd := exec.Command(tool[0], slices.Concat(tool[1:], []string{"-f", "compose.yaml", "-p", project}, args)...)
		cmd.Env = environment
		return must(rig.Output(cmd))
	}
	t.Cleanup(func() { compose("down", "--volumes") })
	compose("up", "-d", "--scale", "worker=2")
	server := compose("port", "service", "8470")
	ask := func(token, command string) (string, error) {
		cmd := exec.Command(binary, append(strings.Fields(command), "--json", "--server", server)...)
		cmd.Env = append(os.Environ(), "FLOODLOOP_TOKEN="+token)
		return rig.Output(cmd)
	}
	rig.Eventually(t, "the service answers", func() bool {
		_, err := ask(admin, "team list")
		return err == nil
	})
	token := rig.Parse(t, must(ask(admin, "team add lab"))).Token
	submitted := rig.Parse(t, must(ask(token, "submit stabilize --duration 5s --workers 2 --wait")))
	if submitted.Digest != rig.Local(t, binary, "run stabilize --duration 5s").Digest {
		t.Errorf("%+v", submitted)
	}
}
