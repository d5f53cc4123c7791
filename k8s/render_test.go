package k8s

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"helm.sh/helm/v4/pkg/chart/common"
	"helm.sh/helm/v4/pkg/chart/common/util"
	chart "helm.sh/helm/v4/pkg/chart/v2"
	"helm.sh/helm/v4/pkg/chart/v2/loader"
	"helm.sh/helm/v4/pkg/engine"
	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	apimeta "k8s.io/apimachinery/pkg/api/meta"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/dynamic/fake"
	"k8s.io/client-go/kubernetes/scheme"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// release is the objects of a rendered chart.
type release []runtime.Object

// GetClientFor lets a chart look the release's objects up, as if they were in Kubernetes.
func (r release) GetClientFor(apiVersion, kind string) (dynamic.NamespaceableResourceInterface, bool, error) {
	resource, _ := apimeta.UnsafeGuessKindToResource(schema.FromAPIVersionAndKind(apiVersion, kind))
	return fake.NewSimpleDynamicClient(scheme.Scheme, r...).Resource(resource), true, nil
}

// rendering is the input of Helm's engine.
type rendering struct {
	chart        *chart.Chart
	name, values string
	existing     release // what Kubernetes holds already
	offline      bool    // as under "helm template" and Argo CD
}

// run renders the chart with Helm's own engine, and decodes it strictly: an unknown or repeated field is an error.
func (in rendering) run() (release, error) {
	options := common.ReleaseOptions{Name: in.name, Namespace: "lab", IsInstall: true}
	given := must(common.ReadValues([]byte(in.values)))
	values := must(util.ToRenderValues(in.chart, given, options, common.DefaultCapabilities))
	var files map[string]string
	var err error
	if in.offline {
		files, err = engine.Render(in.chart, values)
	} else {
		files, err = engine.RenderWithClientProvider(in.chart, values, in.existing)
	}
	if err != nil {
		return nil, err
	}
	var r release
	decoder := serializer.NewCodecFactory(scheme.Scheme, serializer.EnableStrict).UniversalDeserializer()
	for _, path := range slices.Sorted(maps.Keys(files)) {
		for document := range strings.SplitSeq(files[path], "\n---") {
			if strings.TrimSpace(document) == "" || !strings.HasSuffix(path, ".yaml") {
				continue
			}
			object, _, err := decoder.Decode([]byte(document), nil, nil)
			if err != nil {
				return nil, err
			}
			r = append(r, object)
		}
	}
	return r, nil
}

// tryRender renders the chart as for a first install.
func tryRender(name, values string) (release, error) {
	return rendering{chart: must(loader.Load("chart")), name: name, values: values}.run()
}

func render(t *testing.T, name, values string) release {
	t.Helper()
	r, err := tryRender(name, values)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func all[T runtime.Object](r release) (objects []T) {
	for _, object := range r {
		if typed, is := object.(T); is {
			objects = append(objects, typed)
		}
	}
	return objects
}

// workload is a Deployment or a StatefulSet, whose pods have one container.
type workload struct {
	core.PodTemplateSpec
	core.Container
	name, subdomain string
	replicas        *int32
	selector        *meta.LabelSelector
	claims          []core.PersistentVolumeClaim
}

func (r release) workloads() (workloads []workload) {
	for _, d := range all[*apps.Deployment](r) {
		workloads = append(workloads, workload{
			PodTemplateSpec: d.Spec.Template,
			Container:       d.Spec.Template.Spec.Containers[0],
			name:            d.Name,
			replicas:        d.Spec.Replicas,
			selector:        d.Spec.Selector,
		})
	}
	for _, s := range all[*apps.StatefulSet](r) {
		workloads = append(workloads, workload{
			PodTemplateSpec: s.Spec.Template,
			Container:       s.Spec.Template.Spec.Containers[0],
			name:            s.Name,
			subdomain:       s.Spec.ServiceName,
			replicas:        s.Spec.Replicas,
			selector:        s.Spec.Selector,
			claims:          s.Spec.VolumeClaimTemplates,
		})
	}
	return workloads
}

// port returns the number of a named port, or 0.
func (w workload) port(name string) int32 {
	for _, p := range w.Ports {
		if p.Name == name {
			return p.ContainerPort
		}
	}
	return 0
}

// flag returns the value of one of the container's flags.
func (w workload) flag(name string) string {
	for _, arg := range w.Args {
		if value, found := strings.CutPrefix(arg, "--"+name+"="); found {
			return value
		}
	}
	return ""
}
