package k8s

import (
	"flag"
	"fmt"
	"slices"
	"testing"

	core "k8s.io/api/core/v1"

	"github.com/floodloop/floodloop/k8s/internal/rig"
)

// binary is the one in the image.
const binary = "../bin/floodloop"

var image = flag.String("image", "", "run the tests that start containers, from this image")

func needDocker(t *testing.T) {
	t.Helper()
	if *image == "" {
		t.Skip("make test-cluster runs this")
	}
}

// start runs all pods of a release, and returns their containers by component.
func (r release) start(t *testing.T, network *rig.Network) map[string][]*rig.Container {
	t.Helper()
	var namespace rig.Namespace
	for _, service := range all[*core.Service](r) {
		namespace.Services = append(namespace.Services, *service)
	}
	for _, secret := range all[*core.Secret](r) {
		namespace.Secrets = append(namespace.Secrets, *secret)
	}
	containers := map[string][]*rig.Container{}
	for _, w := range slices.Backward(r.workloads()) {
		component := w.Labels["app.kubernetes.io/component"]
		for i := range int(*w.replicas) {
			container, err := network.Start(w.pod(i), namespace)
			if err != nil {
				t.Fatal(err)
			}
			containers[component] = append(containers[component], container)
		}
	}
	return containers
}

// pod returns one of the pods that a controller would make of the workload.
func (w workload) pod(i int) *core.Pod {
	pod := &core.Pod{ObjectMeta: w.ObjectMeta, Spec: *w.Spec.DeepCopy()}
	pod.Name = fmt.Sprint(w.name, "-", i)
	pod.Spec.Subdomain = w.subdomain
	for _, claim := range w.claims {
		volume := core.Volume{Name: claim.Name}
		volume.PersistentVolumeClaim = &core.PersistentVolumeClaimVolumeSource{ClaimName: claim.Name + "-" + pod.Name}
		pod.Spec.Volumes = append(pod.Spec.Volumes, volume)
	}
	return pod
}
