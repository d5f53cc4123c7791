package k8s

import (
	"strings"
	"testing"

	autoscaling "k8s.io/api/autoscaling/v2"
	core "k8s.io/api/core/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
)

const withKEDA = `
serviceMonitor: {enabled: true}
worker: {slots: 4, autoscaling: {minReplicas: 1, maxReplicas: 9, keda: {enabled: true, prometheusURL: "http://prometheus:9090"}}}`

func TestKEDAAloneScalesTheWorkersByTheirTasks(t *testing.T) {
	r := render(t, "one", withKEDA)
	if len(all[*autoscaling.HorizontalPodAutoscaler](r)) != 0 || r.workloads()[1].replicas != nil {
		t.Error("KEDA would fight another autoscaler, or a fixed count")
	}
	spec := all[*scaledObject](r)[0].Spec
	if spec.ScaleTargetRef.Name != "one-worker" || spec.MinReplicaCount != 1 || spec.MaxReplicaCount != 9 {
		t.Errorf("%+v", spec)
	}
	const matchers = `namespace="lab",service="one-service"`
	want := prometheusTrigger{
		ServerAddress:    "http://prometheus:9090",
		Query:            `max(floodloop_slots_waiting{` + matchers + `}) + max(floodloop_slots{` + matchers + `,state="busy"})`,
		Threshold:        "4",
		IgnoreNullValues: "false",
	}
	if got := spec.Triggers[0]; got.Type != "prometheus" || got.MetricType != "AverageValue" || got.Metadata != want {
		t.Errorf("%+v, want %+v", got, want)
	}

	r = render(t, "one", `worker: {autoscaling: {keda: {enabled: true, prometheusURL: "http://p", matchers: 'job="own"'}}}`)
	if query := all[*scaledObject](r)[0].Spec.Triggers[0].Metadata.Query; strings.Count(query, `{job="own"`) != 2 {
		t.Error(query)
	}
}

func TestKEDAIsRefusedWithoutWhatItNeeds(t *testing.T) {
	for scaling, want := range map[string]string{
		"{keda: {enabled: true}}":                            "set worker.autoscaling.keda.prometheusURL",
		"{keda: {enabled: true, prometheusURL: 'http://p'}}": "set serviceMonitor.enabled",
		"{enabled: false, keda: {enabled: true}}":            "set worker.autoscaling.enabled",
	} {
		if _, err := tryRender("lab", "worker: {autoscaling: "+scaling+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", scaling, err)
		}
	}
}

func TestTheServiceMonitorScrapesTheAPIWithTheMetricsToken(t *testing.T) {
	r := render(t, "lab", "serviceMonitor: {enabled: true, labels: {release: prometheus}}")
	monitor := all[*serviceMonitor](r)[0]
	endpoint := monitor.Spec.Endpoints[0]
	selector := must(meta.LabelSelectorAsSelector(&monitor.Spec.Selector))
	for _, service := range all[*core.Service](r) {
		isScraped := selector.Matches(labels.Set(service.Labels)) && service.Spec.Ports[0].Name == endpoint.Port
		if isScraped != (service.Name == "lab-service") {
			t.Errorf("%s is scraped: %v", service.Name, isScraped)
		}
	}
	if monitor.Labels["release"] != "prometheus" || endpoint.Path != "/metrics" || endpoint.Scheme != "" {
		t.Errorf("%+v", monitor)
	}
	if r.secret(&endpoint.Authorization.Credentials) != string(r.tokens()["metrics-token"]) {
		t.Errorf("it sends the token %v", endpoint.Authorization.Credentials)
	}

	r = render(t, "lab", "{serviceMonitor: {enabled: true}, tlsSecret: certificate, existingSecret: own}")
	endpoint = all[*serviceMonitor](r)[0].Spec.Endpoints[0]
	authority := endpoint.TLSConfig.CA.Secret
	if endpoint.Scheme != "https" || endpoint.TLSConfig.ServerName != "lab-service" {
		t.Errorf("%+v", endpoint)
	}
	if authority.Name != "certificate" || authority.Key != "ca.crt" || endpoint.Authorization.Credentials.Name != "own" {
		t.Errorf("%+v", endpoint)
	}
}
