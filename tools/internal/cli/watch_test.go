package cli

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/result"
)

// viewer is a browser without a screen.
type viewer struct {
	*process
	url    string
	frames *bufio.Scanner
	stream io.Closer
}

type liveFrame struct {
	TimeS   float64 `json:"time_s"`
	Rounds  int64
	Paused  bool
	Log     []string
	Verdict string
}

func watched(t *testing.T, args ...string) *viewer {
	t.Helper()
	v := &viewer{process: start(t, append(args, "--watch")...)}
	v.url = v.printed(`watch it at (\S+)\n`)
	return v
}

func (v *viewer) connect() {
	v.t.Helper()
	response, err := http.Get(v.url + "frames") //nolint:bodyclose // it stays open for the test
	if err != nil {
		v.t.Fatal(err)
	}
	v.frames, v.stream = bufio.NewScanner(response.Body), response.Body
	v.t.Cleanup(func() { _ = v.stream.Close() })
}

func (v *viewer) await(holds func(liveFrame) bool) liveFrame {
	v.t.Helper()
	for v.frames.Scan() {
		if data, isFrame := bytes.CutPrefix(v.frames.Bytes(), []byte("data: ")); isFrame {
			if f := decode[liveFrame](v.t, data); holds(f) {
				return f
			}
		}
	}
	v.t.Fatalf("the frames ended early\n%s", &v.stderr)
	return liveFrame{}
}

// send makes a request, with headers as pairs of name and value, and requires its status.
func send(t testing.TB, status int, method, address, body string, headers ...string) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
		if headers[i] == "Host" {
			request.Host = headers[i+1]
		}
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	answer, _ := io.ReadAll(response.Body)
	if response.StatusCode != status {
		t.Fatalf("%s %s %s: status %d, want %d: %s", method, address, body, response.StatusCode, status, answer)
	}
	return string(answer)
}

func (v *viewer) post(path, body string) {
	v.t.Helper()
	send(v.t, http.StatusNoContent, "POST", v.url+path, body)
}

func TestWhatIsDoneInTheLiveViewIsRepeatedByItsScenario(t *testing.T) {
	t.Parallel()
	for _, workers := range []string{"1", "2"} {
		v := watched(t, "run", "modes", "--duration", "8s", "--speed", "0.2", "--workers", workers)
		v.connect()
		for _, action := range []string{
			`{"mode": "two-controllers", "rounds": 2}`, `{"push": {"plant": "C", "force": 0.5}}`,
			`{"drop": {"probability": 0.1, "for": "1s"}}`,
			`{"crash": {"node": 7, "for": "0.3s"}}`, `{"drop": {"burst": 2}}`, `{"cut": {"nodes": [4], "for": "0.2s"}}`,
		} {
			v.post("actions", action)
			added := v.await(func(f liveFrame) bool {
				return len(f.Log) > 0 && strings.Contains(strings.Join(f.Log, ""), "added to the scenario")
			})
			v.await(func(f liveFrame) bool { return f.TimeS > added.TimeS+0.02 })
		}
		v.post("control", `{"speed": 0}`)
		if end := v.await(func(f liveFrame) bool { return f.Verdict != "" }); end.Verdict != "all held" {
			t.Errorf("verdict %q", end.Verdict)
		}
		s := v.exits(0).summary()
		if s.ModeChanges.Count != 1 || s.Network.Lost.Injected == 0 || s.Network.Lost.NodeDown == 0 {
			t.Errorf("the actions left no mark: %+v, %+v", s.ModeChanges, s.Network.Lost)
		}
		again := start(t, "run", filepath.Join(v.dir, result.ScenarioFile)).exits(0)
		sameResult(t, v.process, again)
		if !bytes.Equal(v.file(result.ReportFile), again.file(result.ReportFile)) {
			t.Error("the reports differ")
		}
	}
}

func TestPausesAndStalledOrClosedBrowsersChangeNothing(t *testing.T) {
	t.Parallel()
	v := watched(t, "run", "stabilize", "--duration", "20s", "--speed", "0.1")
	v.connect()
	v.await(func(f liveFrame) bool { return f.Rounds > 0 })
	v.post("control", `{"step": true}`)
	last := v.await(func(f liveFrame) bool { return f.Paused })
	for settled := 0; settled < 2; { // a paused run repeats its frame
		next := v.await(func(liveFrame) bool { return true })
		settled++
		if next.TimeS != last.TimeS {
			last, settled = next, 0
		}
	}
	v.post("control", `{"step": true}`)
	if next := v.await(func(f liveFrame) bool { return f.TimeS > last.TimeS+0.044 }); next.Rounds != last.Rounds+1 {
		t.Errorf("a step went from %d rounds to %d", last.Rounds, next.Rounds)
	}
	v.post("control", `{"speed": 0}`)
	_ = v.stream.Close() // which ends the pause
	sameResult(t, v.exits(0), start(t, "run", "stabilize", "--duration", "20s").exits(0))

	// This browser asks for frames of 1,024 nodes and never reads one.
	v = watched(t, "run", "grid", "--duration", "10s", "--speed", "10")
	address, _ := url.Parse(v.url)
	stalled, err := net.Dial("tcp", address.Host)
	if err != nil {
		t.Fatal(err)
	}
	defer stalled.Close()
	_, _ = fmt.Fprintf(stalled, "GET %sframes HTTP/1.1\r\nHost: %s\r\n\r\n", address.Path, address.Host)
	sameResult(t, v.exits(0), start(t, "run", "grid", "--duration", "10s").exits(0))
}

func TestOnlyItsOwnPageOperatesTheLiveView(t *testing.T) {
	t.Parallel()
	v := watched(t, "run", "stabilize", "--speed", "0.01", "--listen", ":0")
	address, _ := url.Parse(v.url)
	if address.Hostname() != "127.0.0.1" {
		t.Errorf("it listens on %s", address.Host)
	}
	const action = `{"crash": {"node": 14}}`
	send(t, http.StatusNotFound, "POST", "http://"+address.Host+"/actions", action)
	send(t, http.StatusForbidden, "POST", v.url+"actions", action, "Origin", "https://other.example")
	send(t, http.StatusForbidden, "POST", v.url+"actions", action, "Sec-Fetch-Site", "same-site")
	send(t, http.StatusForbidden, "GET", v.url+"stage", "", "Host", "rebound.example:"+address.Port())
	for body, cause := range map[string]string{
		`{"mode": "remot"}`: `did you mean "remote"`, `{"at": "1s", "mode": "remote"}`: "has no at", `{`: "not valid YAML",
		`{"crash": {"node": 99}}`: `no node "99"`,
	} {
		if answer := send(t, http.StatusBadRequest, "POST", v.url+"actions", body); !strings.Contains(answer, cause) {
			t.Errorf("%s: %s", body, answer)
		}
	}
	send(t, http.StatusBadRequest, "POST", v.url+"control", `{"speed": -1}`)
	v.post("control", `{"speed": 0}`)
	if bytes.Contains(v.exits(0).file(result.ScenarioFile), []byte("events")) {
		t.Error("a refused action reached the scenario")
	}
}
