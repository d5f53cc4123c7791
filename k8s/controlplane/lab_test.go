package controlplane

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"helm.sh/helm/v4/pkg/kube"
	core "k8s.io/api/core/v1"
	rbac "k8s.io/api/rbac/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/floodloop/floodloop/k8s/internal/rig"
)

const namespace = "floodloop"

// lab is a namespace that enforces the restricted pod security level, and what the steps of the test learn in it.
type lab struct {
	*plane
	nodes  *nodes
	helm   helm
	client rig.Client

	tokens    map[string][]byte // as the first install drew them
	teamToken string
	firstJob  rig.Document
}

// newLab gives Helm the rights of the namespace's administrator, and none outside it.
func newLab(t *testing.T) *lab {
	t.Helper()
	ctx := t.Context()
	p := startPlane(t)
	restricted := meta.ObjectMeta{Name: namespace, Labels: map[string]string{"pod-security.kubernetes.io/enforce": "restricted"}}
	must(p.CoreV1().Namespaces().Create(ctx, &core.Namespace{ObjectMeta: restricted}, meta.CreateOptions{}))
	binding := &rbac.RoleBinding{
		ObjectMeta: meta.ObjectMeta{Name: installer},
		Subjects:   []rbac.Subject{{Kind: rbac.UserKind, Name: installer}},
		RoleRef:    rbac.RoleRef{Kind: "ClusterRole", Name: "admin"},
	}
	must(p.RbacV1().RoleBindings(namespace).Create(ctx, binding, meta.CreateOptions{}))
	rig.Eventually(t, "the controllers have made the default account and filled the admin role", func() bool {
		_, err := p.CoreV1().ServiceAccounts(namespace).Get(ctx, "default", meta.GetOptions{})
		role := must(p.RbacV1().ClusterRoles().Get(ctx, "admin", meta.GetOptions{}))
		coversSecrets := func(rule rbac.PolicyRule) bool { return slices.Contains(rule.Resources, "secrets") }
		return err == nil && slices.ContainsFunc(role.Rules, coversSecrets)
	})
	certificate := rig.Certificate(t, "lab-service", "*.lab-nats")
	must(p.CoreV1().Secrets(namespace).Create(ctx, certificate, meta.CreateOptions{}))
	l := &lab{plane: p, nodes: startNodes(t, p), helm: helm{p.installerConfig, namespace, kube.StatusWatcherStrategy}}
	l.client = l.nodes.network.NewClient(t, *image, "https://lab-service:8470", certificate)
	return l
}

// values returns the values of an install with an image.
func values(image string) string {
	const format = `
image: {repository: %q, tag: %q}
tlsSecret: certificate
worker: {slots: 1, replicas: 2, autoscaling: {enabled: false}}`
	repository, tag, _ := strings.Cut(image, ":")
	return fmt.Sprintf(format, repository, tag)
}

func (l *lab) pods(t *testing.T, component string) []core.Pod {
	t.Helper()
	options := meta.ListOptions{LabelSelector: "app.kubernetes.io/component=" + component}
	return must(l.CoreV1().Pods(namespace).List(t.Context(), options)).Items
}

func (l *lab) readyPods(t *testing.T, component string) []core.Pod {
	t.Helper()
	return slices.DeleteFunc(l.pods(t, component), func(pod core.Pod) bool { return !isReady(pod) })
}

// settle waits until three NATS servers, two services and some workers are ready, and there is no other pod.
func (l *lab) settle(t *testing.T, workers int) {
	t.Helper()
	for component, count := range map[string]int{"nats": 3, "service": 2, "worker": workers} {
		rig.Eventually(t, fmt.Sprint("there are just ", count, " ready pods of ", component), func() bool {
			return len(l.readyPods(t, component)) == count && len(l.pods(t, component)) == count
		})
	}
}

func (p *plane) tokenSecret(t *testing.T, namespace string) *core.Secret {
	t.Helper()
	return must(p.CoreV1().Secrets(namespace).Get(t.Context(), "lab-tokens", meta.GetOptions{}))
}

// ask runs a command as the team.
func (l *lab) ask(t *testing.T, command string) rig.Document {
	t.Helper()
	return l.client.Ask(t, l.teamToken, command)
}

// finish waits for a job, which must end with the digest of the same command on this machine.
func (l *lab) finish(t *testing.T, id, command string) (job rig.Document) {
	t.Helper()
	rig.Eventually(t, command+" ends", func() bool {
		job = l.ask(t, "jobs "+id)
		return job.EndedAt != ""
	})
	want := rig.Local(t, "../../bin/floodloop", command).Digest
	if job.Status != "ok" || job.Digest != want {
		t.Errorf("%s: %+v; want the digest %s", command, job, want)
	}
	return job
}
