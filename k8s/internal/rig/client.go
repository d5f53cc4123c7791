package rig

import (
	"encoding/json"
	"os/exec"
	"slices"
	"strings"
	"testing"

	core "k8s.io/api/core/v1"
)

// Document is the fields that the tests need from the JSON output of Floodloop's commands.
type Document struct {
	ID, Status, Digest, Token, Detail string
	Progress                          float64
	EndedAt                           string `json:"ended_at"`
	Jobs                              []Document
}

// Parse reads a command's JSON output.
func Parse(t *testing.T, text string) (d Document) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &d); err != nil {
		t.Fatal(err, " in ", text)
	}
	return d
}

// Local runs a command of a Floodloop binary on this machine.
func Local(t *testing.T, binary, command string) Document {
	t.Helper()
	args := append(strings.Fields(command), "--json", "--out", t.TempDir())
	text, err := Output(exec.Command(binary, args...))
	if err != nil {
		t.Fatal(err)
	}
	return Parse(t, text)
}

// Client runs Floodloop's commands against a service, each in a container on the service's network.
type Client struct{ dockerArgs []string }

// NewClient returns a client of the service at a URL, which trusts the authority in a Secret.
func (n *Network) NewClient(t *testing.T, image, url string, certificate *core.Secret) Client {
	t.Helper()
	dir, err := n.writeSecret(certificate.Data, []core.KeyToPath{{Key: "ca.crt", Path: "ca.crt"}})
	if err != nil {
		t.Fatal(err)
	}
	return Client{[]string{
		"--network", n.Name,
		"--volume", dir + ":/tls:ro",
		"--env", "FLOODLOOP_CA=/tls/ca.crt",
		"--env", "FLOODLOOP_SERVER=" + url,
		image,
	}}
}

// Ask runs a command that must succeed.
func (c Client) Ask(t *testing.T, token, command string) Document {
	t.Helper()
	run := []string{"run", "--rm", "--env", "FLOODLOOP_TOKEN=" + token}
	args := slices.Concat(run, c.dockerArgs, strings.Fields(command), []string{"--json"})
	return Parse(t, Docker(t, args...))
}
