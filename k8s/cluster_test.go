package k8s

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	core "k8s.io/api/core/v1"
)

type document struct {
	ID, Status, Digest, Token, Detail string
	Progress                          float64
	EndedAt                           string `json:"ended_at"`
	Jobs                              []document
}

func parse(text string) (d document) {
	if err := json.Unmarshal([]byte(text), &d); err != nil {
		panic(fmt.Sprint(err, " in ", text))
	}
	return d
}

// local runs a command with the image's binary, on this machine.
func local(t *testing.T, command string) document {
	t.Helper()
	return parse(must(output(exec.Command("../bin/floodloop", append(strings.Fields(command), "--json", "--out", t.TempDir())...))))
}

func needDocker(t *testing.T) {
	t.Helper()
	if *image == "" {
		t.Skip("make test-cluster runs this")
	}
}

func TestEveryJobEndsOnceWithItsLocalDigestWhateverDies(t *testing.T) {
	needDocker(t)
	repository, tag, _ := strings.Cut(*image, ":")
	const values = "{image: {repository: %s, tag: %s}, tlsSecret: certificate, worker: {slots: 1, autoscaling: {enabled: false}}}"
	r := render(t, "lab", fmt.Sprintf(values, repository, tag))
	s := newDockerCluster(t, r, "lab-service", "*.lab-nats")
	pods := map[string][]pod{}
	for _, w := range slices.Backward(r.workloads()) {
		for i := range int(*w.replicas) {
			component := w.Labels["app.kubernetes.io/component"]
			pods[component] = append(pods[component], s.start(w, i))
		}
	}
	servers, services, workers := pods["nats"], pods["service"], pods["worker"]
	for _, p := range slices.Concat(servers, services, workers) {
		p.ready()
	}
	ask := func(token, command string) document {
		return parse(docker(slices.Concat([]string{
			"run", "--rm", "--network", s.network,
			"--volume", filepath.Join(s.tlsDir, "ca.crt") + ":/ca.crt:ro", "--env", "FLOODLOOP_CA=/ca.crt",
			"--env", "FLOODLOOP_SERVER=https://lab-service:8470", "--env", "FLOODLOOP_TOKEN=" + token, *image,
		}, strings.Fields(command), []string{"--json"})...))
	}
	admin := string(all[*core.Secret](r)[0].Data["admin-token"])
	type job struct {
		token, command string
		document
	}
	red, blue := ask(admin, "team add red").Token, ask(admin, "team add blue").Token
	jobs := []*job{
		{token: red, command: "run grid --duration 150s --workers 2"},
		{token: blue, command: "run modes --duration 90m --set record.interval=1s"},
		{token: red, command: "soak fallback --duration 30m"},
		{token: blue, command: "sweep stabilize --duration 5m --seeds 30"},
	}
	for _, j := range jobs {
		j.document = ask(j.token, "submit "+j.command)
	}
	unfinished := func(j *job) bool { return ask(j.token, "jobs "+j.ID).EndedAt == "" }
	busyWorker := func() pod {
		var i int
		eventually(t, "a worker is at work", func() bool {
			i = slices.IndexFunc(workers, pod.busy)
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
	eventually(t, "the split run is saved", func() bool { return ask(red, "jobs "+jobs[0].ID).Progress > 0 })

	t.Log("a worker is killed")
	victim := busyWorker()
	docker("kill", victim.id)
	docker("start", victim.id)

	t.Log("a worker is cut off for longer than its lease, and returns")
	victim = busyWorker()
	docker("network", "disconnect", s.network, victim.id)
	eventually(t, "it gives its task up", func() bool { return !victim.busy() })
	docker("network", "connect", s.network, victim.id)

	t.Log("every service is killed, and then a NATS server")
	for _, p := range append(services, servers[0]) {
		docker("kill", p.id)
	}
	for _, p := range services {
		docker("start", p.id)
	}
	for _, p := range services {
		p.ready()
	}
	busyWorker()
	docker("start", servers[0].id)
	servers[0].ready()

	t.Log("another NATS server and a worker are restarted in good order")
	docker("restart", servers[1].id, busyWorker().id)
	for _, j := range jobs {
		eventually(t, j.command+" ends", func() bool {
			j.document = ask(j.token, "jobs "+j.ID)
			return j.EndedAt != ""
		})
	}
	for _, p := range slices.Concat(servers, services, workers) {
		p.ready()
	}
	for _, j := range jobs {
		want := local(t, strings.TrimSuffix(j.command, " --workers 2")).Digest
		fetched := ask(j.token, "fetch "+j.ID+" --out /tmp/result")
		if j.Status != "ok" || j.Digest != want || fetched.Digest != want || fetched.EndedAt != j.EndedAt {
			t.Errorf("%s: %+v, then %+v; want the digest %s", j.command, j.document, fetched, want)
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
		return must(output(cmd))
	}
	t.Cleanup(func() { compose("down", "--volumes") })
	compose("up", "-d", "--scale", "worker=2")
	server := compose("port", "service", "8470")
	ask := func(token, command string) (string, error) {
		cmd := exec.Command("../bin/floodloop", append(strings.Fields(command), "--json", "--server", server)...)
		cmd.Env = append(os.Environ(), "FLOODLOOP_TOKEN="+token)
		return output(cmd)
	}
	eventually(t, "the service answers", func() bool {
		_, err := ask(admin, "team list")
		return err == nil
	})
	token := parse(must(ask(admin, "team add lab"))).Token
	submitted := parse(must(ask(token, "submit stabilize --duration 5s --workers 2 --wait")))
	if submitted.Digest != local(t, "run stabilize --duration 5s").Digest {
		t.Errorf("%+v", submitted)
	}
}
