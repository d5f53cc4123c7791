package k8s

import (
	"crypto/rand"
	"encoding/pem"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/x509roots/fallback/bundle"

	"github.com/floodloop/floodloop/k8s/internal/rig"
)

const rootsPath = "/etc/ssl/certs/ca-certificates.crt"

func TestTheImageTrustsThePublicRootCertificates(t *testing.T) {
	needDocker(t)
	dir := t.TempDir()
	certificate := rig.Certificate(t, "localhost")
	for name, data := range certificate.Data {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.Chmod(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	token := rand.Text()
	id := rig.Docker(t, "run", "--detach", "--network=none", "--volume", dir+":/tls:ro",
		"--env", "FLOODLOOP_ADMIN_TOKEN="+token, "--env", "FLOODLOOP_TOKEN="+token,
		*image, "serve", "--tls-cert=/tls/tls.crt", "--tls-key=/tls/tls.key")
	t.Cleanup(func() { rig.Docker(t, "rm", "--force", id) })

	copied := filepath.Join(dir, "roots.crt")
	rig.Docker(t, "cp", id+":"+rootsPath, copied)
	if mode := must(os.Stat(copied)).Mode(); mode&0o004 == 0 {
		t.Errorf("the image's user cannot read the roots: %v", mode)
	}
	roots := string(must(os.ReadFile(copied)))
	for root := range bundle.Roots() {
		encoded := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Certificate})
		if want := root.Constraint == nil; strings.Contains(roots, string(encoded)) != want {
			t.Errorf("want present = %v for the root\n%s", want, encoded)
		}
	}

	// No public authority signs for a test. So add a root to that file, to show that the binary reads it.
	listTeams := func() error {
		_, err := rig.Output(exec.Command("docker", "exec", id, "/floodloop", "team", "list", "--server=https://localhost:8470"))
		return err
	}
	rig.Eventually(t, "the client refuses the certificate", func() bool {
		err := listTeams()
		if err == nil {
			t.Fatal("the client trusts an unknown authority")
		}
		return strings.Contains(err.Error(), "unknown authority")
	})
	if err := os.WriteFile(copied, append([]byte(roots), certificate.Data["ca.crt"]...), 0o644); err != nil {
		t.Fatal(err)
	}
	rig.Docker(t, "cp", copied, id+":"+rootsPath)
	if err := listTeams(); err != nil {
		t.Error(err)
	}
}
