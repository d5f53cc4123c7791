package k8s

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"flag"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	core "k8s.io/api/core/v1"
)

var image = flag.String("image", "", "run the tests that start containers, from this image")

func output(cmd *exec.Cmd) (string, error) {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%v: %w\n%s%s", cmd.Args, err, out, &stderr)
	}
	return strings.TrimSpace(string(out)), err
}

func docker(args ...string) string { return must(output(exec.Command("docker", args...))) }

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(5 * time.Minute); !holds(); time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// dockerCluster stands in for Kubernetes: it starts a release's pods as containers on a private network, with
// their rendered arguments, environment, names, volumes and security settings.
type dockerCluster struct {
	t       *testing.T
	release release
	network string
	tlsDir  string // holds what the TLS secret would
	trust   *tls.Config
}

func newDockerCluster(t *testing.T, r release, serverNames ...string) *dockerCluster {
	t.Helper()
	s := &dockerCluster{t: t, release: r, network: "floodloop-test-" + strings.ToLower(rand.Text()[:8]), tlsDir: t.TempDir()}
	docker("network", "create", "--internal", s.network)
	t.Cleanup(func() { docker("network", "rm", s.network) })

	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), DNSNames: serverNames}
	der := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	private := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))})
	for name, data := range map[string][]byte{"ca.crt": certificate, "tls.crt": certificate, "tls.key": private} {
		if err := os.WriteFile(filepath.Join(s.tlsDir, name), data, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	s.trust = &tls.Config{RootCAs: x509.NewCertPool(), ServerName: serverNames[0]}
	s.trust.RootCAs.AppendCertsFromPEM(certificate)
	return s
}

// pod is a container.
type pod struct {
	workload
	cluster *dockerCluster
	id      string
}

func (s *dockerCluster) start(w workload, i int) pod {
	security, own := w.Spec.SecurityContext, w.SecurityContext
	p := pod{w, s, s.network + "-" + w.pod(i)}
	args := []string{
		"run", "--detach", "--name", p.id, "--hostname", w.pod(i), "--network", s.network,
		"--user", fmt.Sprint(*security.RunAsUser, ":", *security.RunAsGroup), fmt.Sprint("--read-only=", *own.ReadOnlyRootFilesystem),
		fmt.Sprint("--security-opt=no-new-privileges:", !*own.AllowPrivilegeEscalation), "--cap-drop", string(own.Capabilities.Drop[0]),
		"--memory", fmt.Sprint(w.Resources.Limits.Memory().Value()), "--stop-timeout", fmt.Sprint(*w.Spec.TerminationGracePeriodSeconds),
	}
	for _, service := range all[*core.Service](s.release) {
		if service.Name == w.subdomain {
			args = append(args, "--network-alias", w.pod(i)+"."+service.Name)
		} else if service.Spec.Selector["app.kubernetes.io/component"] == w.Labels["app.kubernetes.io/component"] {
			args = append(args, "--network-alias", service.Name)
		}
	}
	for _, mount := range w.VolumeMounts {
		args = append(args, s.mounts(w, mount)...)
	}
	command := slices.Clone(w.Args)
	for _, variable := range w.Env {
		value := w.pod(i) // the pod's name is the only field that the chart refers to
		if ref := variable.ValueFrom.SecretKeyRef; ref != nil {
			value = s.release.secret(ref)
		}
		args = append(args, "--env", variable.Name+"="+value)
		for j := range command {
			command[j] = strings.ReplaceAll(command[j], "$("+variable.Name+")", value)
		}
	}
	s.t.Cleanup(func() {
		if s.t.Failed() {
			log, _ := exec.Command("docker", "logs", "--tail", "40", p.id).CombinedOutput()
			s.t.Logf("%s:\n%s", p.id, log)
		}
		docker("rm", "--force", "--volumes", p.id)
	})
	docker(slices.Concat(args, []string{w.Image}, command)...)
	return p
}

func (s *dockerCluster) mounts(w workload, mount core.VolumeMount) (args []string) {
	i := slices.IndexFunc(w.Spec.Volumes, func(v core.Volume) bool { return v.Name == mount.Name })
	if i < 0 || w.Spec.Volumes[i].Secret == nil {
		return []string{"--volume", mount.MountPath}
	}
	items := w.Spec.Volumes[i].Secret.Items
	for _, key := range []string{"ca.crt", "tls.crt", "tls.key"} {
		if items == nil || slices.ContainsFunc(items, func(item core.KeyToPath) bool { return item.Key == key }) {
			args = append(args, "--volume", filepath.Join(s.tlsDir, key)+":"+mount.MountPath+"/"+key+":ro")
		}
	}
	return args
}

// ready waits until the pod passes its rendered probes.
func (p pod) ready() {
	p.cluster.t.Helper()
	client := &http.Client{Timeout: 3 * time.Second, Transport: &http.Transport{TLSClientConfig: p.cluster.trust, DisableKeepAlives: true}}
	for _, probe := range []*core.Probe{p.StartupProbe, p.LivenessProbe, p.ReadinessProbe} {
		eventually(p.cluster.t, p.id+" answers "+probe.HTTPGet.Path, func() bool {
			address := docker("inspect", "--format", "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}", p.id)
			if address == "" {
				p.cluster.t.Fatalf("%s has stopped", p.id)
			}
			scheme := strings.ToLower(string(probe.HTTPGet.Scheme))
			port := p.port(probe.HTTPGet.Port.StrVal)
			response, err := client.Get(fmt.Sprintf("%s://%s:%d%s", scheme, address, port, probe.HTTPGet.Path))
			return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
		})
	}
}

// busy reports whether a worker has a task's process.
func (p pod) busy() bool { return strings.Contains(docker("top", p.id), "run-task") }
