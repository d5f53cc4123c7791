package rig

import (
	"crypto/rand"
	"os/exec"
	"strings"
	"testing"
)

// Network is a Docker network with no way out, and the containers and volumes of its pods.
type Network struct {
	Name string
	dir  string // holds the files of mounted Secrets
}

// NewNetwork makes a network that is removed, with its containers and volumes, when the test ends.
func NewNetwork(t *testing.T) *Network {
	t.Helper()
	n := &Network{Name: "floodloop-test-" + strings.ToLower(rand.Text()[:8]), dir: t.TempDir()}
	Docker(t, "network", "create", "--internal", n.Name)
	t.Cleanup(func() { n.remove(t) })
	return n
}

// label marks the containers and volumes that belong to the network.
func (n *Network) label() string { return "floodloop-test=" + n.Name }

func (n *Network) remove(t *testing.T) {
	t.Helper()
	filter := "--filter=label=" + n.label()
	for name := range strings.FieldsSeq(Docker(t, "ps", "--all", "--format={{.Names}}", filter)) {
		if t.Failed() {
			log, _ := exec.Command("docker", "logs", "--tail", "40", name).CombinedOutput()
			t.Logf("%s:\n%s", name, log)
		}
		Docker(t, "rm", "--force", "--volumes", name)
	}
	for name := range strings.FieldsSeq(Docker(t, "volume", "ls", "--quiet", filter)) {
		Docker(t, "volume", "rm", name)
	}
	Docker(t, "network", "rm", n.Name)
}
