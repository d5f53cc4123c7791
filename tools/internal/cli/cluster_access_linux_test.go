package cli

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/result"
)

func (m *team) send(status int, method, path, body string, headers ...string) string {
	m.cluster.t.Helper()
	if m.token != "" {
		headers = append(headers, "Authorization", "Bearer "+m.token)
	}
	return send(m.cluster.t, status, method, m.cluster.url+path, body, headers...)
}

func TestNoRouteGivesAnythingAwayToAStrangerOrAnotherTeam(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "2")
	lab, other, removed := c.team("lab"), c.team("other"), c.team("removed")
	done, busy, leftBehind := lab.submit("loss", "--duration", "1s", "--wait"), lab.submit(endless...),
		removed.submit("loss", "--duration", "1s", "--wait")
	rotated := lab
	lab = c.as(decode[api.Team](t, c.admin.runs(0, "team", "rotate", "lab").stdout.Bytes()).Token)
	c.admin.runs(0, "team", "remove", "removed")
	c.team("removed").send(http.StatusNotFound, "GET", "/v1/jobs/"+leftBehind, "") // a namesake inherits nothing

	var described struct {
		Paths map[string]map[string]yaml.Node
	}
	if err := yaml.Unmarshal([]byte(lab.send(http.StatusOK, "GET", "/v1/openapi.yaml", "")), &described); err != nil ||
		len(described.Paths) < 10 {
		t.Fatal(err, described)
	}
	for pattern, methods := range described.Paths {
		delete(methods, "parameters")
		for method := range methods {
			for _, id := range []string{done, busy} {
				method, path := strings.ToUpper(method), strings.NewReplacer("{id}", id, "{name}", "lab").Replace(pattern)
				try := func(m *team, status int) string {
					return m.send(status, method, path, "cancel="+id, "Content-Type", "application/x-www-form-urlencoded")
				}
				refused, toOther := http.StatusUnauthorized, http.StatusOK
				switch {
				case path == "/healthz" || path == "/readyz":
					refused = http.StatusOK
				case path == "/metrics" || strings.HasPrefix(path, "/v1/teams"):
					toOther = http.StatusForbidden
				case strings.Contains(path, id) || path == "/" && method == "POST":
					toOther = http.StatusNotFound
					try(c.admin, http.StatusForbidden)
				case method == "POST":
					toOther = http.StatusBadRequest
				}
				for _, m := range []*team{c.as(""), c.as("guess"), rotated, removed} {
					try(m, refused)
				}
				if answer := try(other, toOther); toOther == http.StatusOK && strings.Contains(answer, id) {
					t.Errorf("%s %s shows another team's job", method, path)
				}
			}
		}
	}
	c.as("").send(http.StatusUnauthorized, "GET", "/anything", "")
	lab.send(http.StatusForbidden, "POST", "/v1/jobs/"+busy+"/cancel", "", "Origin", "https://other.example")
	lab.running(busy)
	if !strings.Contains(lab.send(http.StatusOK, "GET", "/v1/jobs/"+done+"/report", ""), "all held") {
		t.Error("the report is not served")
	}
	if metrics := c.admin.send(http.StatusOK, "GET", "/metrics", ""); !strings.Contains(metrics,
		`floodloop_team_used{resource="slots",team="lab"} 1`) {
		t.Error(metrics)
	}

	// Nor does the disk or the log know a team's token, nor NATS let anybody in.
	if err := filepath.WalkDir(c.dir, func(path string, _ fs.DirEntry, _ error) error {
		if data, _ := os.ReadFile(path); bytes.Contains(data, []byte(lab.token)) {
			t.Errorf("%s holds a token", path)
		}
		return nil
	}); err != nil || strings.Contains(c.stderr.String(), lab.token) {
		t.Error("the log holds a token", err)
	}
	if info, err := os.Stat(filepath.Join(c.dir, "admin-token")); err != nil || info.Mode().Perm() != 0o600 {
		t.Error(info.Mode(), err)
	}
	daemon(t, "worker", "--nats", c.nats).exits(result.ExitBadInput).printed("(Authorization Violation)")
}

func TestTheServiceRefusesClearlyAndOpensNothingThatAScenarioNames(t *testing.T) {
	t.Parallel()
	c := serve(t, "--workers", "1")
	lab, links := c.team("lab"), filepath.Join(t.TempDir(), "links.csv")
	if err := os.WriteFile(links, []byte("src,dst,delivery\na,b,1\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	bait := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a URL was opened") }))
	defer bait.Close()
	naming := func(path string) string {
		return fmt.Sprintf(`{"scenario": "network: {topology: {file: '%s'}}"}`, path)
	}
	for body, cause := range map[string]string{
		naming(links): "did not come with the scenario", naming(bait.URL): "did not come with the scenario",
		`{"scenario": "netwrk: {}"}`: `scenario:1: unknown key`, `{"scenaro": ""}`: "unknown field", `{"scenario": "a"} {}`: "more follows",
		`{"scenario": "{network: {topology: {preset: office}}, ` +
			`modes: {m: {loops: [{type: remote, plants: [A], interval: 1s, law: external}]}}}"}`: "refuses law: external",
		`{"scenario": "", "kind": "sweep", "seeds": 2000000}`:                 "more runs than the limit",
		`{"scenario": "` + strings.Repeat("#", api.MaxScenarioBytes+1) + `"}`: "larger than the limit",
	} {
		if answer := lab.send(http.StatusBadRequest, "POST", "/v1/jobs", body); !strings.Contains(answer, cause) {
			t.Errorf("%.80s: %s", body, answer)
		}
	}
	varied := `{"kind": "sweep", "scenario": "duration: 1s", "vary": [{"path": "network.topology.file", "values": ["` + links + `"]}]}`
	id := decode[api.Job](t, []byte(lab.send(http.StatusCreated, "POST", "/v1/jobs", varied, "Idempotency-Key", "once"))).ID
	if again := lab.send(http.StatusCreated, "POST", "/v1/jobs", varied, "Idempotency-Key", "once"); !strings.Contains(again, id) {
		t.Errorf("one key gave two jobs: %s", again)
	}
	if runs := lab.fetch(id).file(result.RunsFile); !bytes.Contains(runs, []byte("did not come with the scenario")) {
		t.Errorf("%s", runs)
	}
	unplanned, _ := lab.Submit(t.Context(), api.Submission{Scenario: "network: {topology: {preset: office}, host: 99}"})
	if job := lab.ended(unplanned.ID); *job.ExitStatus != result.ExitBadInput || !strings.Contains(job.Detail, `no node "99"`) {
		t.Errorf("%+v", job)
	}
	lab.send(http.StatusRequestEntityTooLarge, "POST", "/v1/jobs", strings.Repeat(" ", api.MaxRequestBytes+1), "Expect", "100-continue")

	eventually(t, "the rate is limited", func() bool {
		for range api.RequestBurst {
			request, _ := http.NewRequestWithContext(t.Context(), "GET", c.url+"/page.css", nil)
			request.SetBasicAuth("any", lab.token)
			if response, err := http.DefaultClient.Do(request); err == nil && response.Body.Close() == nil &&
				response.StatusCode == http.StatusTooManyRequests {
				return true
			}
		}
		return false
	})
	c.admin.send(http.StatusOK, "GET", "/v1/teams", "")
	lab.runs(0, "jobs") // the client waits its turn
	for line := range strings.Lines(c.stderr.String()) {
		if !json.Valid([]byte(line)) {
			t.Errorf("the log has %q", line)
		}
	}
}

func TestTLSCoversTheAPIAndNATS(t *testing.T) {
	t.Parallel()
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), DNSNames: []string{"lab.example"},
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	private, _ := x509.MarshalPKCS8PrivateKey(key)
	path := filepath.Join(t.TempDir(), "both.pem")
	if err != nil || os.WriteFile(path, append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})...), 0o600) != nil {
		t.Fatal(err)
	}
	c := serve(t, "--tls-cert", path, "--tls-key", path, "--workers", "1")
	c.worker("--nats-ca", path, "--slots", "1")
	c.admin.runs(result.ExitMachinery, "team", "list").printed("(certificate)")
	c.team("lab", "--ca", path).submit("loss", "--duration", "1s", "--workers", "2", "--wait", "--ca", path)
	daemon(t, "worker", "--nats", c.nats, "--nats-token-file", filepath.Join(c.dir, "nats-token")).exits(result.ExitBadInput).
		printed("(certificate)")
}

func TestABrowserListsATeamsJobsAndOpensAReport(t *testing.T) {
	tab := browse(t)
	c := serve(t, "--workers", "1")
	lab := c.team("<b>lab</b>")
	lab.submit("loss", "--duration", "1s", "--wait")
	lab.running(lab.submit(endless...))
	lab.submit("stabilize", "--seeds", "100")
	tab.MustSetExtraHeaders("Authorization", "Bearer "+lab.token)
	tab.MustNavigate(c.url).MustElementR("h1", "Jobs of <b>lab</b>")
	fits(t, tab, "jobs")
	tab.MustEval(`() => document.querySelector('button').click()`)
	tab.MustElement(".cancelled")
	tab.MustEval(`() => document.querySelector('a').click()`)
	tab.MustElementR("h1", "all held")
}
