package controlplane

import (
	"crypto/rand"
	"reflect"
	"slices"
	"strings"
	"testing"

	"helm.sh/helm/v4/pkg/kube"
	core "k8s.io/api/core/v1"
	policy "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/api/errors"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/floodloop/floodloop/k8s/internal/rig"
)

// Each step starts from the state that the one before it left.
func TestTheChartFromInstallToUninstall(t *testing.T) {
	// The first install runs the same image under another tag, so that the upgrade replaces every pod.
	oldImage := "floodloop:before-" + strings.ToLower(rand.Text()[:8])
	l := newLab(t)
	rig.Docker(t, "tag", *image, oldImage)
	t.Cleanup(func() { rig.Docker(t, "rmi", "--force", oldImage) })
	step := func(name string, run func(*testing.T)) {
		if !t.Run(name, run) {
			t.FailNow()
		}
	}
	step("an unrestricted pod is refused", l.refuseUnrestrictedPod)
	step("install the released chart", func(t *testing.T) { l.installReleased(t, oldImage) })
	step("upgrade", l.upgrade)
	step("no render draws new tokens", l.refuseNewTokens)
	step("scale", l.scale)
	step("evict", l.evict)
	step("switch the autoscaler on", l.autoscale)
	step("uninstall", l.uninstall)
	step("install again", l.reinstall)
	step("install with the defaults in a new namespace", l.installElsewhere)
}

func (l *lab) refuseUnrestrictedPod(t *testing.T) {
	pod := &core.Pod{ObjectMeta: meta.ObjectMeta{Name: "plain"}}
	pod.Spec.Containers = []core.Container{{Name: "plain", Image: *image}}
	_, err := l.CoreV1().Pods(namespace).Create(t.Context(), pod, meta.CreateOptions{DryRun: []string{meta.DryRunAll}})
	wantError(t, err, `violates PodSecurity "restricted`)
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

func (l *lab) installReleased(t *testing.T, image string) {
	check(t, l.helm.install(releasedChart, values(image)))
	l.settle(t, 2)
	hosts := map[string]bool{}
	for _, pod := range l.pods(t, "nats") {
		hosts[pod.Spec.NodeName] = true
	}
	if len(hosts) != 3 {
		t.Errorf("the NATS servers share the nodes %v", hosts)
	}
	l.tokens = l.tokenSecret(t, namespace).Data
	l.teamToken = l.client.Ask(t, string(l.tokens["admin-token"]), "team add red").Token
	const command = "run stabilize --duration 5s"
	l.firstJob = l.finish(t, l.ask(t, "submit "+command).ID, command)
}

// checkNothingIsLost checks that the first tokens are kept and accepted, and that the first result is there.
func (l *lab) checkNothingIsLost(t *testing.T) {
	t.Helper()
	if !reflect.DeepEqual(l.tokenSecret(t, namespace).Data, l.tokens) {
		t.Error("the tokens have changed")
	}
	l.client.Ask(t, string(l.tokens["admin-token"]), "team list")
	if fetched := l.ask(t, "fetch "+l.firstJob.ID+" --out /tmp/result"); fetched.Digest != l.firstJob.Digest {
		t.Errorf("%+v, want %+v", fetched, l.firstJob)
	}
}

func (l *lab) upgrade(t *testing.T) {
	const command = "sweep stabilize --duration 5m --seeds 10"
	job := l.ask(t, "submit "+command)
	upgraded := make(chan error, 1)
	go func() { upgraded <- l.helm.upgrade(values(*image)) }()
	fewestServers := 3
	for len(upgraded) == 0 && pause(t.Context()) {
		fewestServers = min(fewestServers, len(l.readyPods(t, "nats")))
	}
	check(t, <-upgraded)
	if fewestServers != 2 {
		t.Errorf("the fewest ready NATS servers were %d, want 2", fewestServers)
	}
	l.settle(t, 2)
	for _, pod := range slices.Concat(l.pods(t, "nats"), l.pods(t, "service"), l.pods(t, "worker")) {
		if pod.Spec.Containers[0].Image != *image {
			t.Errorf("%s was not replaced", pod.Name)
		}
	}
	l.checkNothingIsLost(t)
	l.finish(t, job.ID, command)
}

func (l *lab) refuseNewTokens(t *testing.T) {
	wantError(t, l.helm.template(""), "set existingSecret")
	check(t, l.helm.template("existingSecret: own"))

	secrets := l.CoreV1().Secrets(namespace)
	secret := l.tokenSecret(t, namespace)
	check(t, secrets.Delete(t.Context(), secret.Name, meta.DeleteOptions{}))
	wantError(t, l.helm.upgrade(""), "is not in the Secret lab-tokens")
	secret.ResourceVersion = ""
	must(secrets.Create(t.Context(), secret, meta.CreateOptions{}))
}

func (l *lab) scale(t *testing.T) {
	check(t, l.helm.upgrade("worker: {replicas: 4}"))
	l.settle(t, 4)
	// Each worker has one slot, so this run ends only if all four have joined.
	const command = "run grid --duration 2s"
	l.finish(t, l.ask(t, "submit "+command+" --workers 4").ID, command)
}

func (l *lab) evict(t *testing.T) {
	const command = "run modes --duration 90m --set record.interval=1s"
	job := l.ask(t, "submit "+command)
	workers := l.pods(t, "worker")
	busy := -1
	rig.Eventually(t, "a worker is at work", func() bool {
		busy = slices.IndexFunc(workers, func(pod core.Pod) bool { return l.nodes.container(pod).Busy() })
		return busy >= 0
	})
	workers[0], workers[busy] = workers[busy], workers[0]
	groups := [][]core.Pod{workers, l.pods(t, "service"), l.pods(t, "nats")}

	// No replacement can start on closed nodes, so each budget stays used up.
	l.nodes.cordon(t, true)
	for _, pods := range groups {
		rig.Eventually(t, pods[0].Name+" is evicted", func() bool { return l.tryEviction(t, pods[0]) == nil })
		if err := l.tryEviction(t, pods[1]); !errors.HasStatusCause(err, policy.DisruptionBudgetCause) {
			t.Errorf("the budget did not refuse the eviction of %s: %v", pods[1].Name, err)
		}
	}
	l.nodes.cordon(t, false)
	l.settle(t, 4)
	for _, pods := range groups {
		rig.Eventually(t, pods[1].Name+" may be evicted", func() bool { return l.tryEviction(t, pods[1], meta.DryRunAll) == nil })
	}
	l.finish(t, job.ID, command)
}

func (l *lab) tryEviction(t *testing.T, pod core.Pod, dryRun ...string) error {
	eviction := &policy.Eviction{
		ObjectMeta:    meta.ObjectMeta{Name: pod.Name, Namespace: namespace},
		DeleteOptions: &meta.DeleteOptions{DryRun: dryRun},
	}
	return l.CoreV1().Pods(namespace).EvictV1(t.Context(), eviction)
}

// There is no metrics server, so the autoscaler can only keep the workers within its bounds.
func (l *lab) autoscale(t *testing.T) {
	check(t, l.helm.upgrade("worker: {autoscaling: {enabled: true, minReplicas: 2, maxReplicas: 2}}"))
	l.settle(t, 2)
}

func (l *lab) uninstall(t *testing.T) {
	check(t, l.helm.uninstall())
	rig.Eventually(t, "all pods are gone", func() bool {
		return len(must(l.CoreV1().Pods(namespace).List(t.Context(), meta.ListOptions{})).Items) == 0
	})
	if claims := must(l.CoreV1().PersistentVolumeClaims(namespace).List(t.Context(), meta.ListOptions{})).Items; len(claims) != 3 {
		t.Errorf("%d volume claims are left, want 3", len(claims))
	}
}

func (l *lab) reinstall(t *testing.T) {
	check(t, l.helm.install(chart, values(*image)))
	l.settle(t, 2)
	l.checkNothingIsLost(t)
}

// The nodes run no pods of this namespace, so Helm does not wait for them.
func (l *lab) installElsewhere(t *testing.T) {
	install := helm{l.adminConfig, "other", kube.HookOnlyStrategy}.newInstall()
	install.CreateNamespace = true
	check(t, runInstall(install, chart, ""))
	drawn := l.tokenSecret(t, "other").Data
	for key, token := range l.tokens {
		if len(drawn[key]) != 32 || slices.Equal(drawn[key], token) {
			t.Errorf("the new cluster has no %s of its own", key)
		}
	}
}
