package controlplane

import (
	"testing"
	"time"

	core "k8s.io/api/core/v1"

	"github.com/floodloop/floodloop/k8s/internal/rig"
)

// health probes a container as the kubelet does, with the periods and thresholds of its pod.
type health struct {
	container                    *rig.Container
	address                      string
	startup, liveness, readiness probeState
}

type probeState struct {
	due      time.Time
	failures int32 // in a row
	passing  bool
	failed   bool // the failures have reached the probe's threshold
}

// update tries the probes that are due. It restarts a container that has stopped, or that fails its startup or liveness probe.
func (h *health) update(t *testing.T) (err error) {
	spec := h.container.Spec
	if h.address == "" {
		if h.address, err = h.container.Address(); err != nil {
			return err
		}
	}
	if !h.startup.passing {
		h.try(spec.StartupProbe, &h.startup)
	}
	if h.startup.passing {
		h.try(spec.LivenessProbe, &h.liveness)
		h.try(spec.ReadinessProbe, &h.readiness)
	}
	if h.address != "" && !h.startup.failed && !h.liveness.failed {
		return nil
	}
	t.Logf("restarting %s; failed liveness probes: %d", h.container.Name, h.liveness.failures)
	*h = health{container: h.container}
	return h.container.Restart()
}

func (h *health) try(probe *core.Probe, state *probeState) {
	if h.address == "" || time.Now().Before(state.due) {
		return
	}
	state.due = time.Now().Add(time.Duration(probe.PeriodSeconds) * time.Second)
	if h.container.Passes(probe, h.address) {
		state.failures = 0
		state.passing = true
		return
	}
	state.failures++
	state.failed = state.failures >= probe.FailureThreshold
	if state.failed {
		state.passing = false
	}
	// The address is empty if the container has stopped.
	if address, err := h.container.Address(); err == nil {
		h.address = address
	}
}
