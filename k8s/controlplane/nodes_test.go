package controlplane

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	core "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/floodloop/floodloop/k8s/internal/rig"
)

var nodeNames = []string{"node-a", "node-b", "node-c"}

// nodes stands in for the kubelets of three nodes. It runs the scheduled pods of one namespace as containers.
type nodes struct {
	plane      *plane
	network    *rig.Network
	containers sync.Map // of *rig.Container, by the name of the pod
}

func startNodes(t *testing.T, p *plane) *nodes {
	t.Helper()
	for _, name := range nodeNames {
		p.addNode(t, name)
		p.addVolume(t, name)
	}
	n := &nodes{plane: p, network: rig.NewNetwork(t)}
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() {
		seen := map[types.UID]bool{}
		for pause(t.Context()) {
			pods, err := p.CoreV1().Pods(namespace).List(t.Context(), meta.ListOptions{FieldSelector: "spec.nodeName!="})
			if err != nil {
				continue
			}
			for _, pod := range pods.Items {
				if !seen[pod.UID] {
					seen[pod.UID] = true
					running.Go(func() { n.run(t, &pod) })
				}
			}
		}
	})
	return n
}

// pause waits a moment, and reports whether the context is still alive.
func pause(ctx context.Context) bool {
	time.Sleep(500 * time.Millisecond)
	return ctx.Err() == nil
}

func (p *plane) addNode(t *testing.T, name string) {
	t.Helper()
	room := core.ResourceList{"cpu": resource.MustParse("8"), "memory": resource.MustParse("16Gi"), "pods": resource.MustParse("20")}
	node := &core.Node{
		ObjectMeta: meta.ObjectMeta{Name: name, Labels: map[string]string{core.LabelHostname: name}},
		Status: core.NodeStatus{
			Capacity:   room,
			Conditions: []core.NodeCondition{{Type: core.NodeReady, Status: core.ConditionTrue}},
		},
	}
	must(p.CoreV1().Nodes().Create(t.Context(), node, meta.CreateOptions{}))
}

// addVolume gives a claim something to be bound to. The path is never used: the rig keeps a claim's data in a Docker volume.
func (p *plane) addVolume(t *testing.T, name string) {
	t.Helper()
	volume := &core.PersistentVolume{
		ObjectMeta: meta.ObjectMeta{Name: name},
		Spec: core.PersistentVolumeSpec{
			Capacity:               core.ResourceList{"storage": resource.MustParse("50Gi")},
			AccessModes:            []core.PersistentVolumeAccessMode{core.ReadWriteOnce},
			PersistentVolumeSource: core.PersistentVolumeSource{HostPath: &core.HostPathVolumeSource{Path: p.dir}},
		},
	}
	must(p.CoreV1().PersistentVolumes().Create(t.Context(), volume, meta.CreateOptions{}))
}

// cordon closes all nodes to new pods, or opens them again.
func (n *nodes) cordon(t *testing.T, closed bool) {
	t.Helper()
	patch := fmt.Appendf(nil, `{"spec": {"unschedulable": %v}}`, closed)
	for _, name := range nodeNames {
		must(n.plane.CoreV1().Nodes().Patch(t.Context(), name, types.MergePatchType, patch, meta.PatchOptions{}))
	}
}

func (n *nodes) container(pod core.Pod) *rig.Container {
	container, _ := n.containers.Load(pod.Name)
	return container.(*rig.Container)
}

func (n *nodes) run(t *testing.T, pod *core.Pod) {
	err := n.runUntilDeleted(t, pod)
	if err != nil && t.Context().Err() == nil {
		t.Errorf("pod %s: %v", pod.Name, err)
	}
}

func (n *nodes) runUntilDeleted(t *testing.T, pod *core.Pod) error {
	ctx := t.Context()
	pods := n.plane.CoreV1().Pods(namespace)
	container, err := n.start(ctx, pod)
	if err != nil {
		return err
	}
	n.containers.Store(pod.Name, container)
	health := &health{container: container}
	for pod.DeletionTimestamp == nil && pause(ctx) {
		if err := health.update(t); err != nil {
			return err
		}
		if err := n.report(ctx, pod, health); err != nil {
			return err
		}
		if pod, err = pods.Get(ctx, pod.Name, meta.GetOptions{}); err != nil {
			return err
		}
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err := container.Remove(); err != nil {
		return err
	}
	return pods.Delete(ctx, pod.Name, *meta.NewDeleteOptions(0))
}

func (n *nodes) start(ctx context.Context, pod *core.Pod) (*rig.Container, error) {
	services, err := n.plane.CoreV1().Services(namespace).List(ctx, meta.ListOptions{})
	if err != nil {
		return nil, err
	}
	secrets, err := n.plane.CoreV1().Secrets(namespace).List(ctx, meta.ListOptions{})
	if err != nil {
		return nil, err
	}
	return n.network.Start(pod, rig.Namespace{Services: services.Items, Secrets: secrets.Items})
}

const statusPatch = `{"status": {"phase": "Running", "conditions": [{"type": "Ready", "status": %q, "lastTransitionTime": %q}]}}`

// report writes a pod's status, if it has changed.
func (n *nodes) report(ctx context.Context, pod *core.Pod, h *health) error {
	if pod.Status.Phase == core.PodRunning && isReady(*pod) == h.readiness.passing {
		return nil
	}
	ready := core.ConditionFalse
	if h.readiness.passing {
		ready = core.ConditionTrue
	}
	patch := fmt.Appendf(nil, statusPatch, ready, time.Now().UTC().Format(time.RFC3339))
	_, err := n.plane.CoreV1().Pods(namespace).Patch(ctx, pod.Name, types.StrategicMergePatchType, patch, meta.PatchOptions{}, "status")
	return err
}

func isReady(pod core.Pod) bool {
	for _, condition := range pod.Status.Conditions {
		if condition.Type == core.PodReady {
			return condition.Status == core.ConditionTrue && pod.DeletionTimestamp == nil
		}
	}
	return false
}
