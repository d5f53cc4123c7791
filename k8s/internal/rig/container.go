package rig

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	core "k8s.io/api/core/v1"
)

// Container is a pod that was started.
type Container struct {
	Name string // Docker's name for it
	Spec core.Container
}

// Address returns the container's IP address, or "" if it has stopped.
func (c *Container) Address() (string, error) {
	return docker("inspect", "--format", "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}", c.Name)
}

// Passes tries a probe once, at the container's address. Like the kubelet, it does not check the certificate.
func (c *Container) Passes(probe *core.Probe, address string) bool {
	client := &http.Client{
		Timeout:   time.Duration(max(1, probe.TimeoutSeconds)) * time.Second,
		Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, DisableKeepAlives: true},
	}
	scheme := strings.ToLower(string(probe.HTTPGet.Scheme))
	for _, port := range c.Spec.Ports {
		if port.Name == probe.HTTPGet.Port.StrVal {
			response, err := client.Get(fmt.Sprintf("%s://%s:%d%s", scheme, address, port.ContainerPort, probe.HTTPGet.Path))
			return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
		}
	}
	return false
}

// WaitUntilReady waits until the container has passed each of its probes.
func (c *Container) WaitUntilReady(t *testing.T) {
	t.Helper()
	for _, probe := range []*core.Probe{c.Spec.StartupProbe, c.Spec.LivenessProbe, c.Spec.ReadinessProbe} {
		Eventually(t, c.Name+" answers "+probe.HTTPGet.Path, func() bool {
			address, err := c.Address()
			if address == "" {
				t.Fatalf("%s has stopped: %v", c.Name, err)
			}
			return c.Passes(probe, address)
		})
	}
}

// Busy reports whether a worker has a task's process.
func (c *Container) Busy() bool {
	processes, err := docker("top", c.Name)
	return err == nil && strings.Contains(processes, "run-task")
}

// Restart stops the container if it runs, within its grace period, and starts it again.
func (c *Container) Restart() error {
	_, err := docker("restart", c.Name)
	return err
}

// Remove stops the container within its grace period, and removes it with its scratch volumes.
func (c *Container) Remove() error {
	if _, err := docker("stop", c.Name); err != nil {
		return err
	}
	_, err := docker("rm", "--volumes", c.Name)
	return err
}
