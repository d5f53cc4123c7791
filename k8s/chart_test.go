package k8s

import (
	"fmt"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"

	autoscaling "k8s.io/api/autoscaling/v2"
	core "k8s.io/api/core/v1"
	networking "k8s.io/api/networking/v1"
	disruption "k8s.io/api/policy/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/validation"
	security "k8s.io/pod-security-admission/api"
	"k8s.io/pod-security-admission/policy"
)

// releasedVariants is values that change each option of the released chart, by the name of their Helm release.
var releasedVariants = map[string]string{
	"defaults": "",
	"tls":      "{tlsSecret: certificate, worker: {slots: 8, autoscaling: {enabled: false}}, nats: {storageClass: fast}}",
	"outside":  "{existingSecret: own, nats: {url: 'nats://a:4222,nats://b:4222'}}",
	"credentials": "{nats: {url: 'tls://a:4222', credentialsSecret: user}, " +
		"networkPolicy: {from: [{podSelector: {}}], natsTo: [{ipBlock: {cidr: 10.0.0.0/8}}]}}",
	strings.Repeat("x", 53): "{service: {port: 80}, image: {tag: 2, pullSecrets: [{name: registry}]}}",
}

// eachVariant checks the chart with its defaults and with each of its options changed.
func eachVariant(t *testing.T, check func(*testing.T, release)) {
	t.Helper()
	variants := maps.Clone(releasedVariants)
	variants["keda"] = withKEDA
	for name, values := range variants {
		t.Run(name, func(t *testing.T) { check(t, render(t, name, values)) })
	}
}

func selects(selector *meta.LabelSelector, w workload) bool {
	return must(meta.LabelSelectorAsSelector(selector)).Matches(labels.Set(w.Labels))
}

// selected requires that a selector picks the pods of exactly one workload.
func (r release) selected(t *testing.T, by string, selector *meta.LabelSelector) workload {
	t.Helper()
	picked := slices.DeleteFunc(r.workloads(), func(w workload) bool { return !selects(selector, w) })
	if len(picked) != 1 {
		t.Fatalf("%s selects %d workloads", by, len(picked))
	}
	return picked[0]
}

func TestEveryPodIsRestrictedProbedAndSized(t *testing.T) {
	evaluator := must(policy.NewEvaluator(policy.DefaultChecks(), nil))
	restricted := func(w workload) policy.AggregateCheckResult {
		level := security.LevelVersion{Level: security.LevelRestricted, Version: security.LatestVersion()}
		return policy.AggregateCheckResults(evaluator.EvaluatePod(level, &w.ObjectMeta, &w.Spec))
	}
	eachVariant(t, func(t *testing.T, r release) {
		for _, w := range r.workloads() {
			if verdict := restricted(w); !verdict.Allowed {
				t.Errorf("%s: %s", w.name, verdict.ForbiddenDetail())
			}
			w.Spec.SecurityContext = nil
			if restricted(w).Allowed {
				t.Errorf("%s passes without its security context", w.name)
			}
			for _, probe := range []*core.Probe{w.StartupProbe, w.LivenessProbe, w.ReadinessProbe} {
				if w.port(probe.HTTPGet.Port.StrVal) == 0 {
					t.Errorf("%s is probed on the unknown port %v", w.name, probe.HTTPGet.Port)
				}
			}
			if w.Resources.Requests.Cpu().IsZero() || w.Resources.Requests.Memory().IsZero() || w.Resources.Limits.Memory().IsZero() {
				t.Errorf("%s has the resources %v", w.name, w.Resources)
			}
			var listening []int32
			for _, flag := range []string{"listen", "cluster-listen", "health-listen"} {
				if _, port, err := net.SplitHostPort(w.flag(flag)); err == nil {
					listening = append(listening, int32(must(strconv.Atoi(port))))
				}
			}
			if !slices.EqualFunc(w.Ports, listening, func(p core.ContainerPort, number int32) bool { return p.ContainerPort == number }) {
				t.Errorf("%s listens on %v and declares %v", w.name, listening, w.Ports)
			}
		}
	})
}

// A restart cures a closed connection, which fails /healthz. It does not cure an outage of NATS, which fails only /readyz.
func TestOnlyHealthzRestartsAPodAndReadyzTakesItOutOfService(t *testing.T) {
	eachVariant(t, func(t *testing.T, r release) {
		for _, w := range r.workloads() {
			paths := []string{w.StartupProbe.HTTPGet.Path, w.LivenessProbe.HTTPGet.Path, w.ReadinessProbe.HTTPGet.Path}
			if !slices.Equal(paths, []string{"/healthz", "/healthz", "/readyz"}) {
				t.Errorf("%s is probed for start, life and readiness at %q", w.name, paths)
			}
		}
	})
}

// The kubelet updates a Secret's files only in a volume that is mounted whole.
func TestARenewedSecretReachesThePods(t *testing.T) {
	eachVariant(t, func(t *testing.T, r release) {
		for _, w := range r.workloads() {
			for _, mount := range w.VolumeMounts {
				if mount.SubPath != "" || mount.SubPathExpr != "" {
					t.Errorf("%s mounts a part of %s", w.name, mount.Name)
				}
			}
		}
	})
}

func TestNamesAreValidAndEveryReferenceLeadsSomewhere(t *testing.T) {
	eachVariant(t, func(t *testing.T, r release) {
		seen := map[string]bool{}
		for _, object := range r {
			name := object.(meta.Object).GetName()
			// A StatefulSet's pods get a label with its name and 11 characters more.
			if key := fmt.Sprintf("%T %s", object, name); seen[key] || validation.IsDNS1035Label(name) != nil || len(name) > 52 {
				t.Errorf("%s is taken, or no valid name", key)
			} else {
				seen[key] = true
			}
		}
		for _, s := range all[*core.Service](r) {
			w := r.selected(t, s.Name, &meta.LabelSelector{MatchLabels: s.Spec.Selector})
			for _, p := range s.Spec.Ports {
				if w.port(p.TargetPort.StrVal) == 0 {
					t.Errorf("service %s leads to the unknown port %v", s.Name, p.TargetPort)
				}
			}
		}
		for _, h := range all[*autoscaling.HorizontalPodAutoscaler](r) {
			isScaled := func(w workload) bool { return w.name == h.Spec.ScaleTargetRef.Name && w.replicas == nil }
			if !slices.ContainsFunc(r.workloads(), isScaled) {
				t.Errorf("%s scales nothing, or fights a fixed count", h.Name)
			}
		}
		for _, w := range r.workloads() {
			if r.selected(t, w.name, w.selector).name != w.name || w.subdomain != "" && !seen["*v1.Service "+w.subdomain] {
				t.Errorf("%s lacks its own pods or its service", w.name)
			}
			if !slices.ContainsFunc(all[*disruption.PodDisruptionBudget](r), func(b *disruption.PodDisruptionBudget) bool {
				return r.selected(t, b.Name, b.Spec.Selector).name == w.name
			}) {
				t.Errorf("%s has no disruption budget", w.name)
			}
			r.checkMountsAndSecrets(t, w)
		}
	})
}

func (r release) checkMountsAndSecrets(t *testing.T, w workload) {
	t.Helper()
	for _, mount := range w.VolumeMounts {
		if !slices.ContainsFunc(w.Spec.Volumes, func(v core.Volume) bool { return v.Name == mount.Name }) &&
			!slices.ContainsFunc(w.claims, func(c core.PersistentVolumeClaim) bool { return c.Name == mount.Name }) {
			t.Errorf("%s mounts the unknown volume %s", w.name, mount.Name)
		}
	}
	for _, arg := range w.Args {
		_, path, _ := strings.Cut(arg, "=")
		holdsPath := func(m core.VolumeMount) bool { return strings.HasPrefix(path, m.MountPath) }
		if strings.HasPrefix(path, "/") && !slices.ContainsFunc(w.VolumeMounts, holdsPath) {
			t.Errorf("%s: %s lies on no volume", w.name, arg)
		}
	}
	for _, variable := range w.Env {
		if ref := variable.ValueFrom.SecretKeyRef; ref != nil && ref.Name != "own" && len(r.secret(ref)) < 32 {
			t.Errorf("%s: %s has no long token", w.name, variable.Name)
		}
	}
}

func (r release) secret(ref *core.SecretKeySelector) string {
	for _, s := range all[*core.Secret](r) {
		if s.Name == ref.Name {
			return string(s.Data[ref.Key])
		}
	}
	return ""
}

// allows reports whether the network policies let one workload's pods connect to a port of another's.
func (r release) allows(from, to workload, port int32) bool {
	covers := func(peers []networking.NetworkPolicyPeer, ports []networking.NetworkPolicyPort, other workload) bool {
		isPeer := func(p networking.NetworkPolicyPeer) bool { return selects(p.PodSelector, other) }
		isPort := func(p networking.NetworkPolicyPort) bool { return p.Port.IntVal == port }
		return (len(peers) == 0 || slices.ContainsFunc(peers, isPeer)) && slices.ContainsFunc(ports, isPort)
	}
	out, in := true, true
	for _, p := range all[*networking.NetworkPolicy](r) {
		if selects(&p.Spec.PodSelector, from) {
			out = slices.ContainsFunc(p.Spec.Egress, func(rule networking.NetworkPolicyEgressRule) bool {
				return covers(rule.To, rule.Ports, to)
			})
		}
		if selects(&p.Spec.PodSelector, to) {
			in = slices.ContainsFunc(p.Spec.Ingress, func(rule networking.NetworkPolicyIngressRule) bool {
				return covers(rule.From, rule.Ports, from)
			})
		}
	}
	return out && in
}

func TestTheNetworkPoliciesAllowExactlyWhatIsUsed(t *testing.T) {
	r := render(t, "lab", "")
	var allowed []string
	for _, from := range append(r.workloads(), workload{name: "stranger"}) {
		for _, to := range r.workloads() {
			for _, port := range to.Ports {
				if r.allows(from, to, port.ContainerPort) {
					allowed = append(allowed, fmt.Sprint(from.name, " to ", to.name, ":", port.ContainerPort))
				}
			}
		}
	}
	want := []string{
		"lab-service to lab-nats:4222",
		"lab-worker to lab-nats:4222",
		"lab-nats to lab-nats:6222",
		"stranger to lab-service:8470",
	}
	if !slices.Equal(allowed, want) {
		t.Errorf("%q, want %q", allowed, want)
	}
}

func TestAnOutsideNATSNeedsCredentialsAndGetsNoServers(t *testing.T) {
	if _, err := tryRender("lab", "nats: {url: 'nats://a:4222'}"); err == nil || !strings.Contains(err.Error(), "needs its credentials") {
		t.Error(err)
	}
	if _, err := tryRender("lab", "worker: {tolerations: [{misspelt: key}]}"); err == nil {
		t.Error("the decoding is not strict")
	}
	w := render(t, "lab", "{existingSecret: own, nats: {url: 'nats://a:4222'}}").workloads()
	if len(w) != 2 || w[1].flag("nats") != "nats://a:4222" {
		t.Error(w)
	}
}
